//! The NLRI of each address family, and the inference of ADD-PATH.

use std::ops::Range;

use super::codes::evpn;
use super::{LabelField, Layout, Negotiation, RouteKey};
use crate::model::Family;
use crate::wire::{Cursor, Decoded};

#[derive(Clone, Debug)]
pub struct Nlri {
    pub key: RouteKey,
    /// The fields that hold the transposed bits of the L3 and of the L2 service SID.
    pub fields: [LabelField; 2],
    /// Where it lies among the NLRI, without its path identifier.
    pub(super) range: Range<usize>,
}

#[derive(Clone, Copy)]
struct Encoding {
    layout: Layout,
    withdrawal: bool,
    path_ids: bool,
    multiple_labels: Option<bool>,
}

/// The position of an NLRI that cannot be parsed, and what is wrong with it.
type Failure = (usize, &'static str);

/// An NLRI's key and label fields, and its length.
type Parsed = Result<(RouteKey, [LabelField; 2], usize), &'static str>;

const OVERRUN: &str = "is longer than what is left";
const BAD_LENGTH: &str = "has a length that its address family rules out";
const NO_SERVICE: [LabelField; 2] = [LabelField::NoService; 2];

/// Reads all that is left of `cursor`, without moving it.
pub(super) fn read(
    cursor: &Cursor<'_>,
    layout: Layout,
    withdrawal: bool,
    session: &mut Negotiation<'_>,
) -> Decoded<Vec<Nlri>> {
    let multiple_labels: Option<bool> = session.multiple_labels(layout);
    let attempt = |path_ids: bool| -> Result<Vec<Nlri>, Failure> {
        let encoding: Encoding = Encoding {
            layout,
            withdrawal,
            path_ids,
            multiple_labels,
        };
        split(cursor.peek(), encoding)
    };
    let list: Result<Vec<Nlri>, Failure> = match session.path_ids(layout) {
        Some(path_ids) if !session.monitored || cursor.is_empty() => attempt(path_ids),
        None if cursor.is_empty() => attempt(false),
        hint => {
            // A small path identifier would also parse as a run of default routes.
            let likely: bool = matches!(layout, Layout::Unicast(_))
                && cursor.peek().starts_with(&[0, 0])
                || session.guesses.get(&layout).copied().or(hint) == Some(true);
            (attempt(likely).map(|list| (likely, list)))
                .or_else(|failure| {
                    attempt(!likely)
                        .map(|list| (!likely, list))
                        .or(Err(failure))
                })
                .map(|(path_ids, list)| {
                    session.guesses.insert(layout, path_ids);
                    list
                })
        }
    };
    list.or_else(|(position, problem)| {
        let mut rest: Cursor<'_> = cursor.clone();
        rest.skip(position);
        let mut nlri: Cursor<'_> = rest.child("NLRI", rest.remaining())?;
        nlri.opaque();
        Err(nlri.malformed(format!("an NLRI of {layout} {problem}")))
    })
}

fn split(all: &[u8], encoding: Encoding) -> Result<Vec<Nlri>, Failure> {
    let mut list: Vec<Nlri> = Vec::with_capacity(all.len().div_ceil(8).min(16));
    let mut position: usize = 0;
    while let Some(rest @ [_, ..]) = all.get(position..) {
        let (id, start): ([u8; 4], usize) = match rest.first_chunk() {
            _ if !encoding.path_ids => ([0; 4], position),
            Some(id) => (*id, position + 4),
            None => return Err((position, OVERRUN)),
        };
        let (key, fields, length) =
            parse(id, &all[start..], encoding).map_err(|problem| (position, problem))?;
        position = start + length;
        list.push(Nlri {
            key,
            fields,
            range: start..position,
        });
    }
    Ok(list)
}

#[inline]
fn parse(id: [u8; 4], bytes: &[u8], encoding: Encoding) -> Parsed {
    let octet = |position: usize| -> Result<usize, &'static str> {
        bytes
            .get(position)
            .map(|octet| usize::from(*octet))
            .ok_or(OVERRUN)
    };
    let (header, length): (usize, usize) = match encoding.layout {
        Layout::Evpn => (2, octet(1)?),
        Layout::LinkState | Layout::VpnLinkState => (4, octet(2)? << 8 | octet(3)?),
        Layout::Flowspec(_) | Layout::VpnFlowspec(_) => match octet(0)? {
            long @ 0xf0.. => (2, (long & 0x0f) << 8 | octet(1)?),
            short => (1, short),
        },
        _ => (1, octet(0)?.div_ceil(8)),
    };
    let value: &[u8] = bytes.get(header..header + length).ok_or(OVERRUN)?;
    let first: usize = octet(0)?;
    let policy = |family: Family, fixed: usize| -> Option<(RouteKey, [LabelField; 2])> {
        (first == fixed + usize::from(family.bits()))
            .then(|| (RouteKey::new(id, value, &[]), NO_SERVICE))
    };
    let (key, fields): (RouteKey, [LabelField; 2]) = match encoding.layout {
        Layout::Unicast(family) => prefix(id, family, first, value, 0)
            .map(|key| (key, [LabelField::Absent, LabelField::NoService])),
        Layout::Labeled(family) => labeled(id, family, first, value, 0, encoding),
        Layout::Vpn(family) => labeled(id, family, first, value, 64, encoding),
        Layout::Evpn => ethernet(id, first as u8, value),
        Layout::Policy(family) => policy(family, 64),
        Layout::DraftPolicy(family) => policy(family, 32),
        Layout::LinkState | Layout::VpnLinkState => {
            (length > 0).then(|| (RouteKey::new(id, &bytes[..2], value), NO_SERVICE))
        }
        Layout::Flowspec(_) | Layout::VpnFlowspec(_) => {
            (length > 0).then(|| (RouteKey::new(id, value, &[]), NO_SERVICE))
        }
    }
    .ok_or(BAD_LENGTH)?;
    Ok((key, fields, header + length))
}

/// `value` holds `bits` bits: `skipped` of a route distinguisher, then the prefix.
#[inline]
fn prefix(
    id: [u8; 4],
    family: Family,
    bits: usize,
    value: &[u8],
    skipped: usize,
) -> Option<RouteKey> {
    let length: u8 = u8::try_from(bits.checked_sub(skipped)?).ok()?;
    (length <= family.bits()).then(|| {
        let mut key: RouteKey = RouteKey::new(id, &[length], value);
        if !bits.is_multiple_of(8) {
            key.clear_padding(8 - bits % 8);
        }
        key
    })
}

/// RFC 8277 section 2. Speakers that follow RFC 3107 send several labels with no capability, so
/// a stack is also tried where one label does not parse.
#[inline]
fn labeled(
    id: [u8; 4],
    family: Family,
    bits: usize,
    value: &[u8],
    skipped: usize,
    encoding: Encoding,
) -> Option<(RouteKey, [LabelField; 2])> {
    let after = |labels: usize| -> Option<RouteKey> {
        let rest: &[u8] = value.get(3 * labels..)?;
        prefix(id, family, bits.checked_sub(24 * labels)?, rest, skipped)
    };
    let stack = || -> Option<RouteKey> {
        after(1 + value.chunks_exact(3).position(|label| label[2] & 1 != 0)?)
    };
    let expects_stack: bool =
        !encoding.withdrawal && encoding.multiple_labels.unwrap_or(skipped == 0);
    let key: RouteKey = if expects_stack {
        stack().or_else(|| after(1))?
    } else {
        after(1).or_else(stack)?
    };
    Some((
        key,
        [
            LabelField::Mpls(*value.first_chunk()?),
            LabelField::NoService,
        ],
    ))
}

/// RFC 7432 section 7 and RFC 9136 section 3.1; RFC 9252 section 6 for the label fields.
fn ethernet(id: [u8; 4], kind: u8, value: &[u8]) -> Option<(RouteKey, [LabelField; 2])> {
    let label = |position: usize| -> Option<LabelField> {
        Some(LabelField::Evpn(*value.get(position..)?.first_chunk()?))
    };
    // The route distinguisher, and then a range of the other fields.
    let key = |fields: Range<usize>| -> Option<RouteKey> {
        let mut head: [u8; 9] = [kind; 9];
        head[1..].copy_from_slice(value.get(..8)?);
        Some(RouteKey::new(id, &head, value.get(fields)?))
    };
    let none: LabelField = LabelField::NoService;
    match (kind, value.len()) {
        (evpn::AUTO_DISCOVERY, 25) if value[18..22] == evpn::WHOLE_SEGMENT => {
            Some((key(8..22)?, [none, LabelField::EsiLabel(None)]))
        }
        (evpn::AUTO_DISCOVERY, 25) => Some((key(8..22)?, [none, label(22)?])),
        (evpn::MAC_IP, length @ 33..) if matches!(value[29], 0 | 32 | 128) => {
            let end: usize = 30 + usize::from(value[29] / 8);
            let l3: LabelField = match length.checked_sub(end)? {
                3 if end == 30 => none,
                3 => LabelField::Absent,
                6 => label(end + 3)?,
                _ => return None,
            };
            Some((key(18..end)?, [l3, label(end)?]))
        }
        (evpn::INCLUSIVE_MULTICAST, length @ (17 | 29)) => {
            Some((key(8..length)?, [none, LabelField::Pmsi(None)]))
        }
        (evpn::IP_PREFIX, 34) => Some((key(18..27)?, [label(31)?, none])),
        (evpn::IP_PREFIX, 58) => Some((key(18..39)?, [label(55)?, none])),
        (
            0 | evpn::AUTO_DISCOVERY | evpn::MAC_IP | evpn::INCLUSIVE_MULTICAST | evpn::IP_PREFIX,
            _,
        ) => None,
        _ => Some((RouteKey::new(id, &[kind], value), NO_SERVICE)),
    }
}
