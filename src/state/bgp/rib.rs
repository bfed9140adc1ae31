//! Tables of routes, and what announcing or withdrawing one does to the model.

use std::rc::Rc;

use indexmap::map::{Entry, IndexMap};

use super::attribute_set::{AttributeSet, AttributeSets};
use super::claims::Claims;
use super::colors::Colors;
use super::link_state::{self, Feed, LinkState};
use super::origin;
use super::route_hasher::RouteHashing;
use super::session::Speaker;
use crate::finding::Finding;
use crate::limits::Limit;
use crate::model::{Family, Protocol};
use crate::state::Sink;
use crate::wire::bgp::{LabelField, Layout, Nlri, RouteKey, Routes, ServiceSid, Update};

/// The routes of one family in one UPDATE, and the session that carried them.
pub struct Announcement<'u, 'a> {
    pub update: &'u Update<'a>,
    pub routes: &'u Routes<'a>,
    pub sender: &'u Speaker,
    pub receiver: &'u Speaker,
    pub external: Option<bool>,
    /// The session belongs to a VPN, so its label indexes are outside the SR domain.
    pub in_vrf: bool,
    /// They hold for as long as one of the routes does.
    pub faults: &'u [Finding],
}

#[derive(Debug)]
pub struct Route {
    pub set: Rc<AttributeSet>,
    pub fields: [LabelField; 2],
}

impl Route {
    /// Each with the position of its TLV.
    pub fn service_sids(&self) -> impl Iterator<Item = (usize, ServiceSid)> {
        (0..2).filter_map(|layer| {
            Some((
                layer,
                self.set.services[layer]
                    .as_ref()?
                    .complete(self.fields[layer])?,
            ))
        })
    }
}

/// What one speaker has told another about one family.
#[derive(Debug)]
pub struct Table {
    pub layout: Layout,
    pub routes: IndexMap<RouteKey, Route, RouteHashing>,
    pub feed: Feed,
}

impl Table {
    pub fn new(layout: Layout) -> Table {
        Table {
            layout,
            routes: IndexMap::default(),
            feed: Feed::default(),
        }
    }
}

/// What the tables of all sessions share.
#[derive(Debug, Default)]
pub struct Rib {
    pub keeps_plain_routes: bool,
    pub colors: Colors,
    pub link_state: LinkState,
    sets: AttributeSets,
    claims: Claims,
    pub routes: usize,
}

impl Rib {
    pub fn announce(&mut self, table: &mut Table, from: &Announcement<'_, '_>, sink: &mut Sink) {
        let most_colors: usize = sink.limits.get(Limit::Colors);
        if from.update.attributes.communities.colors.len() > most_colors {
            sink.limit_reached(Limit::Colors, from.routes.cursor.site());
        }
        let set: AttributeSet = AttributeSet::new(from, most_colors);
        // Each route reads, compares or copies the attributes anew.
        if set.size() * from.routes.list.len() > sink.limits.get(Limit::UpdateExpansion) {
            return sink.limit_reached(Limit::UpdateExpansion, from.routes.cursor.site());
        }
        // SR content that gives facts is counted when they are installed.
        let gives_facts: bool = set.index.is_some()
            || set.services.iter().any(Option::is_some)
            || matches!(table.layout, Layout::Policy(_) | Layout::DraftPolicy(_));
        if !gives_facts && (from.update.prefix_sid.is_some() || set.policy.is_some()) {
            sink.count_sr(Protocol::Bgp);
        }
        if table.layout == Layout::VpnLinkState && sink.wants_lines() {
            from.routes
                .list
                .iter()
                .for_each(|nlri| drop(link_state::decode(from, nlri, sink)));
        }
        // Any IPv6 route may be the one that reaches a service SID.
        let always_kept: bool = matches!(
            table.layout,
            Layout::LinkState | Layout::Unicast(Family::Ipv6) | Layout::Labeled(Family::Ipv6)
        );
        if set.is_plain() && !always_kept && !self.keeps_plain_routes {
            return self.withdraw(table, from.routes, sink);
        }
        let set: Rc<AttributeSet> = self.sets.share(set, from, &mut self.claims, sink);
        for nlri in &from.routes.list {
            if table.layout == Layout::LinkState && sink.wants_lines() {
                link_state::decode(from, nlri, sink);
            }
            let slot: Entry<'_, RouteKey, Route> = table.routes.entry(nlri.key.clone());
            match &slot {
                Entry::Occupied(old)
                    if Rc::ptr_eq(&old.get().set, &set) && old.get().fields == nlri.fields =>
                {
                    continue;
                }
                Entry::Vacant(_) if self.routes >= sink.limits.get(Limit::Routes) => {
                    sink.limit_reached(Limit::Routes, from.routes.cursor.site());
                    break;
                }
                _ => {}
            }
            if table.layout == Layout::LinkState
                && !self
                    .link_state
                    .add(&mut table.feed, nlri, &set.link_state, from, sink)
            {
                continue;
            }
            let route: Route = Route {
                set: Rc::clone(&set),
                fields: nlri.fields,
            };
            self.enter(table.layout, nlri, &route, from, sink);
            match slot {
                Entry::Vacant(slot) => drop(slot.insert(route)),
                Entry::Occupied(mut slot) => {
                    self.leave(table.layout, &nlri.key, slot.insert(route), sink)
                }
            }
        }
        self.sets.release(set, &mut self.claims, sink);
    }

    pub fn withdraw(&mut self, table: &mut Table, routes: &Routes<'_>, sink: &mut Sink) {
        for nlri in &routes.list {
            if let Some(route) = table.routes.swap_remove(&nlri.key) {
                self.leave(table.layout, &nlri.key, route, sink);
            }
        }
    }

    pub fn clear(&mut self, mut table: Table, sink: &mut Sink) {
        self.link_state.set_complete(&mut table.feed, false, sink);
        for (key, route) in table.routes {
            self.leave(table.layout, &key, route, sink);
        }
    }

    fn enter(
        &mut self,
        layout: Layout,
        nlri: &Nlri,
        route: &Route,
        from: &Announcement<'_, '_>,
        sink: &mut Sink,
    ) {
        self.routes += 1;
        self.claims.add(layout, &nlri.key, route, from.update, sink);
        if let Some(steering) = &route.set.steering
            && let Some(site) = &from.update.attributes.communities.color_site
        {
            self.colors
                .add(steering, layout, &nlri.key, origin(route.set.router), site);
        }
        note_reachability(layout, &nlri.key, true, sink);
    }

    fn leave(&mut self, layout: Layout, key: &RouteKey, route: Route, sink: &mut Sink) {
        self.routes -= 1;
        self.claims.remove(layout, key, &route, sink);
        if let Some(steering) = &route.set.steering {
            self.colors.remove(steering, layout, key);
        }
        if layout == Layout::LinkState {
            self.link_state.remove(key, &route.set.link_state, sink);
        }
        note_reachability(layout, key, false, sink);
        self.sets.release(route.set, &mut self.claims, sink);
    }
}

fn note_reachability(layout: Layout, key: &RouteKey, present: bool, sink: &mut Sink) {
    if matches!(
        layout,
        Layout::Unicast(Family::Ipv6) | Layout::Labeled(Family::Ipv6)
    ) && let Some(prefix) = key.prefix(layout)
    {
        sink.network.set_bgp_route(prefix, present);
    }
}
