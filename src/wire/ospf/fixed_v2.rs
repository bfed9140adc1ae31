//! The fixed-format LSAs of OSPFv2 (RFC 2328 appendix A.4), with the topologies of RFC 4915.

use std::net::Ipv4Addr;

use super::codes::{LS_INFINITY, LsaKind, Subject, link_type};
use super::link::{attached_routers, role};
use super::prefix::external_route;
use super::{Context, LsaHeader, OspfDialect, Version};
use crate::model::{
    Capability, Facts, Folded, Interface, Lan, Link, Prefix, PrefixAdvert, RouteType, Seen,
    Topology, Vertex,
};
use crate::wire::{Cursor, Decoded, Decoder};

const BORDER: u8 = 0x01;
/// RFC 8770.
const HOST: u8 = 0x80;
const ROUTER_FLAGS: &[(u8, &str)] = &[
    (HOST, "H"),
    (0x10, "Nt"),
    (0x08, "W"),
    (0x04, "V"),
    (0x02, "E"),
    (BORDER, "B"),
];

/// What a fixed-format LSA holds.
enum Item {
    Capability(Capability),
    Link(Link),
    Prefix(PrefixAdvert),
}

pub fn lsa(
    lsa: &mut Cursor<'_>,
    context: Context,
    subject: Subject,
    facts: &mut Facts,
) -> Decoded<()> {
    // The table of Adj-SIDs reads from these whose address names a LAN, so they are not folded.
    if subject == Subject::Network {
        return network(lsa, context, facts);
    }
    let mut folded: Folded = Folded::new(unfold);
    items(lsa, context, subject, &mut |_, item| {
        folded.items += 1;
        folded.has_prefixes |= matches!(item, Item::Prefix(_));
    })?;
    if folded.items > 0 {
        facts.folded(lsa.site(), folded);
    }
    Ok(())
}

/// Reads again an LSA that `lsa` accepted, and whose faults it reported.
fn unfold(folded: &Seen<Folded>) -> Facts {
    let mut facts: Facts = Facts::new(folded.origin);
    let decoder: Decoder = Decoder::new(folded.site.source().clone(), false);
    let mut lsa: Cursor<'_> = decoder.root(folded.site.path().name());
    if let Some(octets) = lsa.peek().first_chunk()
        && let id = LsaHeader::read(Version::V2, octets).id
        && let LsaKind::Fixed(subject) = id.kind()
    {
        let context: Context = Context {
            id,
            origin: folded.origin,
            dialect: OspfDialect::Rfc,
        };
        lsa.skip(LsaHeader::LENGTH);
        let _ = items(&mut lsa, context, subject, &mut |at, item| match item {
            Item::Capability(value) => facts.capability(at.site(), value),
            Item::Link(value) => facts.link(at.site(), value),
            Item::Prefix(value) => facts.prefix(at.site(), value),
        });
    }
    facts
}

fn items(
    lsa: &mut Cursor<'_>,
    context: Context,
    subject: Subject,
    take: &mut impl FnMut(&Cursor<'_>, Item),
) -> Decoded<()> {
    match subject {
        Subject::Router => router(lsa, context, take),
        _ => summary_or_external(lsa, context, subject, take),
    }
}

/// What the Link ID of a link of type `kind` names, if it is a router or a transit network.
pub fn far_end(kind: u8, link_id: Ipv4Addr) -> Option<Vertex> {
    match kind {
        link_type::POINT_TO_POINT | link_type::VIRTUAL => Some(Vertex::Router(link_id.into())),
        link_type::TRANSIT => Some(Vertex::Lan(lan(link_id))),
        _ => None,
    }
}

pub fn interface(link_data: Ipv4Addr) -> Interface {
    Interface {
        local_address: Some(link_data.into()),
        ..Interface::default()
    }
}

fn lan(designated_address: Ipv4Addr) -> Lan {
    Lan {
        owner: designated_address.into(),
        number: 0,
    }
}

/// `None` for a mask with holes, which no prefix stands for.
fn masked(address: Ipv4Addr, mask: Ipv4Addr) -> Option<Prefix> {
    let length: u32 = mask.to_bits().leading_ones();
    Prefix::new(address.into(), length as u8).filter(|_| length == mask.to_bits().count_ones())
}

fn router(
    lsa: &mut Cursor<'_>,
    context: Context,
    take: &mut impl FnMut(&Cursor<'_>, Item),
) -> Decoded<()> {
    let flags: u8 = lsa.flags("Flags", ROUTER_FLAGS)?;
    lsa.reserved(1)?;
    take(
        lsa,
        Item::Capability(role(flags & BORDER != 0, flags & HOST != 0)),
    );
    for _ in 0..lsa.u16("Links")? {
        let topologies: usize = lsa.peek().get(9).map_or(0, |count| (*count).into());
        router_link(&mut lsa.child("link", 12 + 4 * topologies)?, context, take)?;
    }
    lsa.finish()
}

fn router_link(
    link: &mut Cursor<'_>,
    context: Context,
    take: &mut impl FnMut(&Cursor<'_>, Item),
) -> Decoded<()> {
    let link_id: Ipv4Addr = link.ipv4("Link ID")?;
    let link_data: Ipv4Addr = link.ipv4("Link Data")?;
    let kind: u8 = link.u8("Type")?;
    link.u8("Topologies")?;
    let mut topology: Topology = Topology::default();
    loop {
        let metric: Option<u32> = Some(link.u16("Metric")?.into());
        if let Some(to) = far_end(kind, link_id) {
            let value: Link = Link {
                from: Vertex::Router(context.origin.router),
                to,
                topology,
                metric,
                interface: interface(link_data),
                detail: None,
            };
            take(link, Item::Link(value));
        } else if let (link_type::STUB, Some(prefix)) = (kind, masked(link_id, link_data)) {
            let stub: PrefixAdvert = PrefixAdvert::new(prefix, RouteType::IntraArea);
            take(
                link,
                Item::Prefix(PrefixAdvert {
                    topology,
                    metric,
                    ..stub
                }),
            );
        }
        if link.is_empty() {
            return Ok(());
        }
        topology = Topology(link.u8("MT-ID")?.into());
        link.reserved(1)?;
    }
}

fn network(lsa: &mut Cursor<'_>, context: Context, facts: &mut Facts) -> Decoded<()> {
    let lan: Lan = lan(context.link_state_id());
    if let Some(prefix) = masked(context.link_state_id(), lsa.ipv4("Network Mask")?) {
        let advert: PrefixAdvert = PrefixAdvert {
            metric: Some(0),
            lan: Some(lan),
            ..PrefixAdvert::new(prefix, RouteType::IntraArea)
        };
        facts.prefix(lsa.site(), advert);
    }
    attached_routers(lsa, lan, facts)
}

/// These share one form: a mask, then a metric for each topology.
fn summary_or_external(
    lsa: &mut Cursor<'_>,
    context: Context,
    subject: Subject,
    take: &mut impl FnMut(&Cursor<'_>, Item),
) -> Decoded<()> {
    let prefix: Option<Prefix> = masked(context.link_state_id(), lsa.ipv4("Network Mask")?);
    let external: bool = matches!(subject, Subject::External | Subject::Nssa);
    loop {
        let first: u8 = lsa.u8(if external { "E bit and MT-ID" } else { "MT-ID" })?;
        let topology: Topology = Topology((first & 0x7f).into());
        let metric: Option<u32> = Some(lsa.u24("Metric")?).filter(|metric| *metric < LS_INFINITY);
        let mut route: RouteType = RouteType::InterArea;
        if external {
            route = external_route(first & 0x80 != 0);
            lsa.ipv4("Forwarding Address")?;
            lsa.u32("Route Tag")?;
        }
        if subject == Subject::InterAreaRouter {
            if let (Some(metric), Topology(0)) = (metric, topology) {
                let router = context.link_state_id().into();
                take(
                    lsa,
                    Item::Capability(Capability::RouteToRouter { router, metric }),
                );
            }
        } else if let Some(prefix) = prefix {
            let advert: PrefixAdvert = PrefixAdvert::new(prefix, route);
            take(
                lsa,
                Item::Prefix(PrefixAdvert {
                    topology,
                    metric,
                    ..advert
                }),
            );
        }
        if lsa.is_empty() {
            return Ok(());
        }
    }
}
