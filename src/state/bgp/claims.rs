//! The facts that routes give. Each enters the model once, and stays while any route claims it.

use std::collections::hash_map::Entry;
use std::rc::Rc;

use foldhash::HashMap;

use super::arguments::Arguments;
use super::attribute_set::{AttributeSet, PolicyVersion};
use super::origin;
use super::rib::Route;
use crate::finding::Finding;
use crate::limits::Limit;
use crate::model::{
    CandidatePath, Capability, Facts, Index, LabelRange, PathContent, PolicyKey, Prefix,
    PrefixAdvert, PrefixSid, Rejection, RouteType, RouterId, Sid,
};
use crate::source::Site;
use crate::state::{Advert, Sink};
use crate::wire::bgp::{ArgumentRole, Layout, PolicyAttribute, RouteKey, ServiceSid, Update};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Claim {
    Index(RouterId, Prefix, Index),
    Srgb(RouterId, Rc<[LabelRange]>),
    /// Names no router, so that a SID is one fact however many speakers pass it on. The number
    /// is the position of its TLV: 0 for L3, 1 for L2.
    Service(ServiceSid, usize),
    /// A shared set keeps its address while a route has it.
    Policy(RouteKey, Layout, *const AttributeSet),
    Argument((ArgumentRole, u8), *const AttributeSet),
}

#[derive(Debug)]
struct Held {
    routes: usize,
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
        each_claim(layout, key, route, |claim| match self.held.entry(claim) {
            Entry::Occupied(held) => held.into_mut().routes += 1,
            Entry::Vacant(slot) => {
                let mut segments: usize = 0;
                if let (Claim::Policy(..), Some(version), Some(policy)) =
                    (slot.key(), &route.set.policy, &update.policy)
                {
                    segments = version.headends.len().saturating_mul(size(&policy.content));
                    if self.segments.saturating_add(segments)
                        > sink.limits.get(Limit::PolicySegments)
                    {
                        sink.limit_reached(Limit::PolicySegments, policy.site.clone());
                        slot.insert(Held {
                            routes: 1,
                            advert: Advert::default(),
                            segments: 0,
                        });
                        return;
                    }
                }
                self.segments += segments;
                if let Claim::Argument(length, _) = slot.key()
                    && let Some(l2) = update
                        .prefix_sid
                        .as_ref()
                        .and_then(|sid| sid.services[1].as_ref())
                {
                    self.arguments.add(&route.set, *length, &l2.site, sink);
                }
                let advert: Advert =
                    install(slot.key(), &route.set, update, sink).unwrap_or_default();
                slot.insert(Held {
                    routes: 1,
                    advert,
                    segments,
                });
            }
        });
    }

    pub fn remove(&mut self, layout: Layout, key: &RouteKey, route: &Route, sink: &mut Sink) {
        each_claim(layout, key, route, |claim| {
            if let Entry::Occupied(mut held) = self.held.entry(claim) {
                held.get_mut().routes -= 1;
                if held.get().routes == 0 {
                    let (claim, held): (Claim, Held) = held.remove_entry();
                    if let Claim::Argument(length, _) = claim {
                        self.arguments.remove(&route.set, length, sink);
                    }
                    self.segments -= held.segments;
                    sink.remove(held.advert);
                }
            }
        });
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
        match &set.srgb {
            Some(srgb) if !srgb.relayed => visit(Claim::Srgb(set.router, Rc::clone(&srgb.ranges))),
            // All that is known of an originator in another AS is the address that it announces.
            Some(srgb) if prefix.is_host() => {
                visit(Claim::Srgb(
                    RouterId::Ip(prefix.address()),
                    Rc::clone(&srgb.ranges),
                ));
            }
            _ => {}
        }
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
        Claim::Srgb(router, _) => {
            let (block, site) = update.prefix_sid.as_ref()?.srgb.as_ref()?;
            facts.origin = origin(*router);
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
