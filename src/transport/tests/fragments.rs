//! IP fragments.

use craft::packet::{ethernet, fragments, tunnel, udp};

use super::*;

fn framed(packet: &[u8], id: u16) -> Vec<Vec<u8>> {
    fragments(packet, id, 64)
        .iter()
        .map(|fragment| ethernet(fragment))
        .collect()
}

#[test]
fn fragments_join_in_any_order_and_with_copies() {
    let message = ospf(180, 0);
    for packet in [over_ipv4(89, &message), over_ipv6(89, &message)] {
        let frames = framed(&packet, 7);
        for order in [&[0, 1, 2][..], &[2, 1, 0], &[1, 2, 0], &[0, 0, 1, 1, 2, 2]] {
            run(order.iter().map(|&at| frames[at].clone()))
                .expect(std::slice::from_ref(&message), &[]);
        }
    }
}

#[test]
fn a_late_copy_does_not_spoil_the_next_datagram_with_its_number() {
    let messages = [ospf(128, 1), ospf(128, 2)];
    let frames = messages
        .iter()
        .flat_map(|message| framed(&over_ipv4(89, message), 7));
    run(frames.flat_map(|frame| [frame.clone(), frame])).expect(&messages, &[]);
}

#[test]
fn a_fragmented_tunnel_may_hold_fragments() {
    let message = ospf(180, 0);
    let outer = |(inner, id): (&Vec<u8>, u16)| {
        framed(&tunnel(47, &bytes![[0, 0, 0x88, 0xbe], inner])[14..], id)
    };
    run(framed(&over_ipv6(89, &message), 9)
        .iter()
        .zip(1..)
        .flat_map(outer))
    .expect(&[message], &[]);
}

#[test]
fn a_lost_fragment_is_reported_only_of_routing_traffic() {
    run(framed(&over_ipv4(89, &ospf(180, 0)), 7).split_off(1)).expect(&[], &["traffic-unreadable"]);
    run(framed(&over_ipv4(17, &udp(53, &[0; 180])), 7).split_off(1)).expect(&[], &[]);
}

#[test]
fn unfinished_datagrams_expire_while_the_capture_runs() {
    let capture = Capture::of(framed(&over_ipv4(89, &ospf(180, 0)), 7).split_off(1));
    let later = (0..4).fold(capture, |capture, _| capture.wait(10).then([vec![0; 60]]));
    Setup {
        finishes: false,
        ..Setup::default()
    }
    .run(&later)
    .expect(&[], &["traffic-unreadable"]);
}

#[test]
fn a_cut_fragment_ends_the_message() {
    let message = ospf(180, 0);
    let setup = Setup {
        snap_length: 74,
        ..Setup::default()
    };
    let outcome = setup.run(&Capture::of(framed(&over_ipv4(89, &message), 7)));
    assert!(
        outcome
            .expect(&[message[..40].to_vec()], &["packet-snapped"])
            .messages[0]
            .snapped
    );
}

#[test]
fn a_flood_of_user_fragments_does_not_push_routing_out() {
    let setup = Setup::limited(Limit::FragmentBytes, 8000);
    let flood = |protocol: u8| {
        (100..200).map(move |id| framed(&over_ipv4(protocol, &[0; 128]), id).remove(0))
    };
    let message = ospf(128, 0);
    let [first, last] = <[Vec<u8>; 2]>::try_from(framed(&over_ipv4(89, &message), 7)).unwrap();
    setup
        .run(&Capture::of([first]).then(flood(17)).then([last]))
        .expect(&[message], &[]);
    assert!(
        setup
            .run(&Capture::of(flood(89)))
            .faults
            .contains(&"limit-reached")
    );
}
