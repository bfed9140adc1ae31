//! The facts that routes give. Each enters the model once, and stays while any route claims it.

use std::collections::hash_map::Entry;
use std::rc::Rc;

use foldhash::HashMap;

use super::arguments::Arguments;
use super::attribute_set::{AttributeSet, OriginatorSrgb, PolicyVersion};
use super::origin;
use super::rib::Route;
use crate::finding::Finding;
use crate::limits::Limit;
use crate::model::{
    CandidatePath, Capability, Facts, Index, PathContent, PolicyKey, Prefix, PrefixAdvert,
    PrefixSid, Rejection, RouteType, RouterId, Sid,
};
use crate::source::Site;
use crate::state::{Advert, Sink};
use crate::wire::bgp::{ArgumentRole, Layout, PolicyAttribute, RouteKey, ServiceSid, Update};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Claim {
    Index(RouterId, Prefix, Index),
    Srgb(OriginatorSrgb),
    /// Names no router, so that a SID is one fact however many speakers pass it on. The number
    /// is the position of its TLV: 0 for L3, 1 for L2.
    Service(ServiceSid, usize),
    /// A shared set keeps its address while a route has it.
    Policy(RouteKey, Layout, *const AttributeSet),
    Argument((ArgumentRole, u8), *const AttributeSet),
}

#[derive(Debug)]
struct Held {
    holders: usize,
    advert: Advert,
    /// What it adds to `Claims::segments`.
    segments: usize,
}

#[derive(Debug, Default)]
pub struct Claims {
    held: HashMap<Claim, Held>,
    arguments: Arguments,
    /// The candidate paths, lists and segments of all headends. An UPDATE multiplies them by its
    /// routes and its targets.
    segments: usize,
}

impl Claims {
    /// `route` must come from `update`, which gives the sites.
    pub fn add(
        &mut self,
        layout: Layout,
        key: &RouteKey,
        route: &Route,
        update: &Update<'_>,
        sink: &mut Sink,
    ) {
        each_claim(layout, key, route, |claim| {
            self.acquire(claim, &route.set, update, sink)
        });
    }

    pub fn remove(&mut self, layout: Layout, key: &RouteKey, route: &Route, sink: &mut Sink) {
        each_claim(layout, key, route, |claim| {
            self.release(claim, &route.set, sink)
        });
    }

    /// For what a set gives whatever its routes are.
    pub fn add_set(&mut self, set: &AttributeSet, update: &Update<'_>, sink: &mut Sink) {
        if let Some(srgb) = &set.srgb {
            self.acquire(Claim::Srgb(srgb.clone()), set, update, sink);
        }
    }

    pub fn remove_set(&mut self, set: &AttributeSet, sink: &mut Sink) {
        if let Some(srgb) = &set.srgb {
            self.release(Claim::Srgb(srgb.clone()), set, sink);
        }
    }

    fn acquire(&mut self, claim: Claim, set: &AttributeSet, update: &Update<'_>, sink: &mut Sink) {
        let slot = match self.held.entry(claim) {
            Entry::Occupied(held) => return held.into_mut().holders += 1,
            Entry::Vacant(slot) => slot,
        };
        let mut held: Held = Held {
            holders: 1,
            advert: Advert::default(),
            segments: 0,
        };
        let l2 = update
            .prefix_sid
            .as_ref()
            .and_then(|sid| sid.services[1].as_ref());
        match (
            slot.key(),
            set.policy.as_ref().zip(update.policy.as_ref()),
            l2,
        ) {
            (Claim::Argument(length, _), _, Some(l2)) => {
                self.arguments.add(set, *length, &l2.site, sink)
            }
            (Claim::Policy(..), Some((version, policy)), _) => {
                let segments: usize = version.headends.len().saturating_mul(size(&policy.content));
                if self.segments.saturating_add(segments) > sink.limits.get(Limit::PolicySegments) {
                    sink.limit_reached(Limit::PolicySegments, policy.site.clone());
                } else {
                    self.segments += segments;
                    held.segments = segments;
                    held.advert = install(slot.key(), set, update, sink).unwrap_or_default();
                }
            }
            (claim, _, _) => held.advert = install(claim, set, update, sink).unwrap_or_default(),
        }
        slot.insert(held);
    }

    fn release(&mut self, claim: Claim, set: &AttributeSet, sink: &mut Sink) {
        let Entry::Occupied(mut held) = self.held.entry(claim) else {
            return;
        };
        held.get_mut().holders -= 1;
        if held.get().holders == 0 {
            let (claim, held): (Claim, Held) = held.remove_entry();
            if let Claim::Argument(length, _) = claim {
                self.arguments.remove(set, length, sink);
            }
            self.segments -= held.segments;
            sink.remove(held.advert);
        }
    }
}

fn size(content: &PathContent) -> usize {
    let lists = content
        .segment_lists
        .iter()
        .map(|list| 1 + list.segments.len());
    1 + content.binding_sids.len() + lists.sum::<usize>()
}

#[inline]
fn each_claim(layout: Layout, key: &RouteKey, route: &Route, mut visit: impl FnMut(Claim)) {
    let set: &AttributeSet = &route.set;
    for (layer, sid) in route.service_sids() {
        visit(Claim::Service(sid, layer));
    }
    if let Some(role) = route.fields[1].argument_role()
        && let Some(length) = set.services[1].and_then(|l2| l2.filter_argument())
    {
        visit(Claim::Argument((role, length), Rc::as_ptr(&route.set)));
    }
    if let Some(index) = set.index
        && let Some(prefix) = key.prefix(layout)
    {
        visit(Claim::Index(set.router, prefix, index));
    }
    if set.policy.is_some() && matches!(layout, Layout::Policy(_) | Layout::DraftPolicy(_)) {
        visit(Claim::Policy(key.clone(), layout, Rc::as_ptr(&route.set)));
    }
}

fn install(
    claim: &Claim,
    set: &AttributeSet,
    update: &Update<'_>,
    sink: &mut Sink,
) -> Option<Advert> {
    let mut facts: Facts = Facts::new(origin(set.router));
    let mut faults: Vec<Finding> = Vec::new();
    let site: &Site = match claim {
        Claim::Index(_, prefix, index) => {
            let (_, site) = update.prefix_sid.as_ref()?.index.as_ref()?;
            let advert: PrefixAdvert = PrefixAdvert {
                metric: Some(0),
                sids: vec![PrefixSid::new(site.clone(), Sid::Index(*index))],
                ..PrefixAdvert::new(*prefix, RouteType::Unspecified)
            };
            facts.prefix(site.clone(), advert);
            site
        }
        Claim::Srgb(srgb) => {
            let (block, site) = update.prefix_sid.as_ref()?.srgb.as_ref()?;
            facts.origin = origin(srgb.owner);
            facts.capability(site.clone(), Capability::Srgb(block.clone()));
            site
        }
        Claim::Service(sid, layer) => {
            let tlv = update.prefix_sid.as_ref()?.services[*layer].as_ref()?;
            faults.extend(sid.fault(tlv).map(|fault| fault.blame(facts.origin)));
            if let Some(sid) = sid.to_fact(tlv) {
                facts.srv6_sid(sid);
            }
            &tlv.site
        }
        Claim::Argument(..) => return None,
        Claim::Policy(key, layout, _) => {
            let policy: &PolicyAttribute<'_> = update.policy.as_ref()?;
            let version: &PolicyVersion = set.policy.as_ref()?;
            let (distinguisher, color, endpoint) = key.policy(*layout)?;
            let zero_color: bool = color == 0 && distinguisher.is_some();
            for &headend in &version.headends {
                let path: CandidatePath = CandidatePath {
                    policy: PolicyKey {
                        headend,
                        color,
                        endpoint,
                    },
                    distinguisher,
                    originator: version.originator,
                    local_preference: version.local_preference,
                    rejection: version
                        .rejection
                        .or(zero_color.then_some(Rejection::ZeroColor)),
                    content: Rc::clone(&policy.content),
                };
                facts.policy(policy.site.clone(), path);
            }
            &policy.site
        }
    };
    Some(sink.install(facts, faults, site))
}
