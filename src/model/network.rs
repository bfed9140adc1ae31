//! All current facts, indexed by the keys that rules ask for.

use std::collections::{BTreeMap, BTreeSet};
use std::net::{IpAddr, Ipv6Addr};

use foldhash::HashMap;
use triomphe::Arc;

use super::{
    Area, Bag, CandidatePath, Capability, ColoredRoutes, Database, Fact, FactList, Family, Folded,
    Link, Locator, NodeKey, Prefix, PrefixAdvert, Protocol, RouteType, Seen, Srv6Sid, Vertex,
};
use crate::dense_map::DenseMap;
use crate::prefetch;

/// What one router advertises in one protocol.
#[derive(Debug, Default)]
pub struct Router {
    /// These three lack what is still folded.
    pub capabilities: Bag<Capability>,
    pub links: Bag<Link>,
    pub prefixes: Bag<PrefixAdvert, 1>,
    pub locators: Bag<Locator, 1>,
    pub srv6_sids: Bag<Srv6Sid, 1>,
    folded: Bag<Folded>,
    /// What `folded` holds is in the model too.
    is_unfolded: bool,
}

impl Router {
    fn is_empty(&self) -> bool {
        self.capabilities.is_empty()
            && self.links.is_empty()
            && self.prefixes.is_empty()
            && self.locators.is_empty()
            && self.srv6_sids.is_empty()
            && self.folded.is_empty()
    }
}

/// What all routers advertise about one prefix. A range is filed under its first prefix.
#[derive(Debug, Default)]
pub struct PrefixFacts {
    pub adverts: Bag<PrefixAdvert>,
    pub locators: Bag<Locator>,
    /// How many of `adverts` say more than that the prefix is reachable.
    notable: u32,
}

/// How many facts have what most lack, so that a report need not search for what is not there.
#[derive(Clone, Copy, Debug, Default)]
pub struct Census {
    pub bindings: usize,
    pub end_x_sids: usize,
    pub lan_links: usize,
}

fn step(present: bool) -> isize {
    if present { 1 } else { -1 }
}

/// What a database or table does to the model.
#[derive(Debug)]
pub enum Edit {
    Announce(FactList),
    /// They must have been announced.
    Withdraw(FactList),
    Whole(Database, bool),
    /// Counts one BGP route to a global IPv6 prefix in or out. Such a route is no fact: all that
    /// is asked of it is whether it reaches a service SID.
    BgpRoute(Prefix, bool),
}

impl Edit {
    pub fn facts(&self) -> &[Fact] {
        match self {
            Edit::Announce(facts) | Edit::Withdraw(facts) => facts,
            Edit::Whole(..) | Edit::BgpRoute(..) => &[],
        }
    }
}

/// A key whose facts changed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Change {
    Capabilities(NodeKey),
    Links(NodeKey),
    Prefix(Prefix),
    Locator(NodeKey, Prefix),
    Srv6Sid(NodeKey, Ipv6Addr),
    /// Only shortest paths can tell.
    Topology,
    Policies,
    Wholeness(Database),
}

#[derive(Debug, Default)]
pub struct Network {
    routers: DenseMap<NodeKey, Router>,
    prefixes: DenseMap<Prefix, PrefixFacts>,
    /// How many IPv6 prefixes there are of each length, for longest-match look-ups.
    ipv6_lengths: BTreeMap<u8, usize>,
    srv6_sids: BTreeMap<Ipv6Addr, Bag<Srv6Sid>>,
    policies: Bag<CandidatePath>,
    colored: Bag<ColoredRoutes>,
    /// For each length, how many BGP tables hold each global IPv6 prefix.
    bgp_routes: BTreeMap<u8, HashMap<Prefix, u32>>,
    whole: BTreeSet<Database>,
    /// For each family, how many facts of the link-state protocols have a prefix.
    igp_prefixes: [usize; 2],
    size: usize,
    census: Census,
    is_unfolded: bool,
    changes: Vec<Change>,
}

impl Network {
    pub fn apply(&mut self, edit: Edit) {
        match edit {
            Edit::Announce(facts) => {
                self.size += facts.items();
                facts.iter().for_each(|fact| self.set(fact, true));
            }
            Edit::Withdraw(facts) => {
                self.size -= facts.items();
                facts.iter().for_each(|fact| self.set(fact, false));
            }
            Edit::Whole(database, whole) => self.set_whole(database, whole),
            Edit::BgpRoute(prefix, present) => self.set_bgp_route(prefix, present),
        }
    }

    /// Starts to fetch what it takes to file `fact`.
    pub fn prefetch(&self, fact: &Fact) {
        match fact {
            Fact::Capability(seen) => self.routers.prefetch(seen.origin.node()),
            Fact::Link(link) => link.prefetch_detail(),
            Fact::Prefix(advert) => {
                self.prefixes.prefetch(advert.prefix);
                prefetch::at(advert.sids.as_ptr());
            }
            _ => {}
        }
    }

    /// From now on, the model has every link and prefix. A policy does this, since its check
    /// follows paths. So must whatever else reads the topology.
    pub fn unfold(&mut self) {
        if !std::mem::replace(&mut self.is_unfolded, true) {
            for node in self
                .routers()
                .map(|(node, _)| node)
                .collect::<Vec<NodeKey>>()
            {
                self.unfold_router(node);
            }
        }
    }

    pub fn is_unfolded(&self) -> bool {
        self.is_unfolded
    }

    fn set_whole(&mut self, database: Database, whole: bool) {
        let changed: bool = if whole {
            self.whole.insert(database)
        } else {
            self.whole.remove(&database)
        };
        if changed {
            self.changes.push(Change::Wholeness(database));
        }
    }

    /// The keys that changed since the last call.
    pub fn take_changes(&mut self) -> impl Iterator<Item = Change> + '_ {
        self.changes.drain(..)
    }

    /// How many items the facts have in all.
    pub fn size(&self) -> usize {
        self.size
    }

    /// An exchange in any area also lists the advertisements of AS scope.
    pub fn is_whole(&self, database: Database) -> bool {
        let area: Area = match database.area {
            Area::Domain => Area::FIRST,
            area => area,
        };
        let mut listing = self.whole.range(Database { area, ..database }..=database);
        listing.next().is_some()
    }

    pub fn is_any_whole(&self) -> bool {
        !self.whole.is_empty()
    }

    /// Whether an IGP or BGP-LS has shown any prefix of `family`.
    pub fn has_igp(&self, family: Family) -> bool {
        self.igp_prefixes[family as usize] > 0
    }

    pub fn router(&self, key: NodeKey) -> Option<&Router> {
        self.routers.get(key)
    }

    /// In no order.
    pub fn routers(&self) -> impl Iterator<Item = (NodeKey, &Router)> {
        self.routers
            .rows()
            .iter()
            .map(|(key, router)| (*key, router))
    }

    pub fn prefix(&self, prefix: Prefix) -> Option<&PrefixFacts> {
        self.prefixes.get(prefix)
    }

    /// In no order.
    pub fn prefixes(&self) -> impl Iterator<Item = (Prefix, &PrefixFacts)> {
        self.prefixes
            .rows()
            .iter()
            .map(|(prefix, facts)| (*prefix, facts))
    }

    /// The prefixes that may have SR-MPLS SIDs or bindings, in no order.
    pub fn notable_prefixes(&self) -> Vec<&PrefixFacts> {
        self.prefixes
            .values()
            .filter(|facts| facts.notable > 0)
            .collect()
    }

    pub fn census(&self) -> Census {
        self.census
    }

    /// The advertised IPv6 prefixes that cover `prefix`, itself included, longest first.
    pub fn covering(&self, prefix: Prefix) -> impl Iterator<Item = (Prefix, &PrefixFacts)> {
        self.ipv6_lengths
            .range(..=prefix.length())
            .rev()
            .filter_map(move |(length, _)| {
                let cover: Prefix = prefix.shortened(*length);
                Some((cover, self.prefixes.get(cover)?))
            })
    }

    /// The SIDs that come on their own, by address.
    pub fn srv6_sids(&self) -> &BTreeMap<Ipv6Addr, Bag<Srv6Sid>> {
        &self.srv6_sids
    }

    pub fn policies(&self) -> &Bag<CandidatePath> {
        &self.policies
    }

    pub fn colored_routes(&self) -> &Bag<ColoredRoutes> {
        &self.colored
    }

    fn set_bgp_route(&mut self, prefix: Prefix, present: bool) {
        let routes: &mut HashMap<Prefix, u32> = self.bgp_routes.entry(prefix.length()).or_default();
        let count: &mut u32 = routes.entry(prefix).or_default();
        *count = count.saturating_add_signed(if present { 1 } else { -1 });
        let covers_sid: bool = matches!(prefix.address(), IpAddr::V6(first)
            if self.srv6_sids.range(first..).next().is_some_and(|(sid, _)| prefix.contains(*sid)));
        if *count == u32::from(present) && covers_sid {
            self.changes.push(Change::Prefix(prefix));
        }
        if *count == 0 {
            routes.remove(&prefix);
        }
    }

    /// Whether a BGP route covers `address`.
    pub fn has_bgp_route(&self, address: Ipv6Addr) -> bool {
        let host: Prefix = Prefix::host(address.into());
        (self.bgp_routes.iter())
            .any(|(length, routes)| routes.contains_key(&host.shortened(*length)))
    }

    fn set(&mut self, fact: &Fact, present: bool) {
        let change: Change = match fact {
            Fact::Capability(seen) => {
                self.edit_router(seen.origin.node(), |router| {
                    router.capabilities.set(seen, present)
                });
                match seen.value {
                    Capability::Role(_) | Capability::RouteToRouter { .. } => Change::Topology,
                    _ => Change::Capabilities(seen.origin.node()),
                }
            }
            Fact::Link(seen) => self.set_link(seen, present),
            Fact::Prefix(seen) => self.set_prefix(seen, present),
            Fact::Folded(seen) => self.set_folded(seen, present),
            Fact::Locator(seen) => {
                self.edit_router(seen.origin.node(), |router| {
                    router.locators.set(seen, present)
                });
                self.edit_prefix(seen.prefix, |facts| facts.locators.set(seen, present));
                self.count_igp_prefix(seen.origin.semantics(), seen.prefix.family(), present);
                Change::Locator(seen.origin.node(), seen.prefix)
            }
            Fact::Srv6Sid(seen) => {
                self.edit_router(seen.origin.node(), |router| {
                    router.srv6_sids.set(seen, present)
                });
                let bag: &mut Bag<Srv6Sid> = self.srv6_sids.entry(seen.address).or_default();
                bag.set(seen, present);
                if bag.is_empty() {
                    self.srv6_sids.remove(&seen.address);
                }
                Change::Srv6Sid(seen.origin.node(), seen.address)
            }
            Fact::Policy(seen) => {
                self.unfold();
                self.policies.set(seen, present);
                Change::Policies
            }
            Fact::Colored(seen) => {
                self.colored.set(seen, present);
                Change::Policies
            }
        };
        if self.changes.last() != Some(&change) {
            self.changes.push(change);
        }
    }

    fn set_link(&mut self, link: &Arc<Seen<Link>>, present: bool) -> Change {
        let count = |count: &mut usize, is_one: bool| {
            *count = count.saturating_add_signed(step(present) * isize::from(is_one))
        };
        count(&mut self.census.end_x_sids, !link.end_x_sids().is_empty());
        count(
            &mut self.census.lan_links,
            matches!(link.from, Vertex::Lan(_)),
        );
        let mut is_checked: bool = link.detail.is_some();
        self.edit_router(link.origin.node(), |router| {
            router.links.set(link, present);
            is_checked |= !router.locators.is_empty();
        });
        if is_checked {
            Change::Links(link.origin.node())
        } else {
            Change::Topology
        }
    }

    fn set_prefix(&mut self, advert: &Arc<Seen<PrefixAdvert>>, present: bool) -> Change {
        self.census.bindings = self
            .census
            .bindings
            .saturating_add_signed(step(present) * isize::from(!advert.bindings().is_empty()));
        self.count_igp_prefix(advert.origin.semantics(), advert.prefix.family(), present);
        self.edit_router(advert.origin.node(), |router| {
            router.prefixes.set(advert, present)
        });
        // Whether such a SID may allow PHP depends on whether the router has the prefix as a stub.
        if present
            && !advert.sids.is_empty()
            && !matches!(advert.route, RouteType::IntraArea | RouteType::Unspecified)
        {
            self.unfold_router(advert.origin.node());
        }
        let is_notable: bool =
            !advert.sids.is_empty() || advert.detail.is_some() || advert.flags.anycast;
        // Any IPv6 prefix can take an SRv6 SID's traffic.
        let mut is_checked: bool = is_notable || advert.prefix.family() == Family::Ipv6;
        self.edit_prefix(advert.prefix, |facts| {
            facts.adverts.set(advert, present);
            facts.notable = facts
                .notable
                .saturating_add_signed(step(present) as i32 * i32::from(is_notable));
            is_checked |= facts.notable > 0;
        });
        if is_checked {
            Change::Prefix(advert.prefix)
        } else {
            Change::Topology
        }
    }

    fn set_folded(&mut self, folded: &Arc<Seen<Folded>>, present: bool) -> Change {
        if folded.has_prefixes {
            self.count_igp_prefix(folded.origin.semantics(), Family::Ipv4, present);
        }
        let mut is_unfolded: bool = self.is_unfolded;
        self.edit_router(folded.origin.node(), |router| {
            router.folded.set(folded, present);
            router.is_unfolded |= is_unfolded;
            is_unfolded = router.is_unfolded;
        });
        if is_unfolded {
            folded
                .facts()
                .iter()
                .for_each(|fact| self.set(fact, present));
        }
        Change::Topology
    }

    fn unfold_router(&mut self, node: NodeKey) {
        let Some(router) = self
            .routers
            .get_mut(node)
            .filter(|router| !router.is_unfolded)
        else {
            return;
        };
        router.is_unfolded = true;
        for folded in router.folded.to_vec() {
            folded.facts().iter().for_each(|fact| self.set(fact, true));
        }
    }

    fn edit_router(&mut self, key: NodeKey, edit: impl FnOnce(&mut Router)) {
        let router: &mut Router = self.routers.get_or_default(key);
        edit(router);
        if router.is_empty() {
            self.routers.remove(key);
        }
    }

    fn edit_prefix(&mut self, prefix: Prefix, edit: impl FnOnce(&mut PrefixFacts)) {
        let is_empty =
            |facts: &PrefixFacts| -> bool { facts.adverts.is_empty() && facts.locators.is_empty() };
        let facts: &mut PrefixFacts = self.prefixes.get_or_default(prefix);
        let was_empty: bool = is_empty(facts);
        edit(facts);
        let now_empty: bool = is_empty(facts);
        if now_empty {
            self.prefixes.remove(prefix);
        }
        if was_empty != now_empty && prefix.family() == Family::Ipv6 {
            let count: &mut usize = self.ipv6_lengths.entry(prefix.length()).or_default();
            *count = count.saturating_add_signed(if was_empty { 1 } else { -1 });
            if *count == 0 {
                self.ipv6_lengths.remove(&prefix.length());
            }
        }
    }

    fn count_igp_prefix(&mut self, semantics: Protocol, family: Family, present: bool) {
        if semantics != Protocol::Bgp {
            let count: &mut usize = &mut self.igp_prefixes[family as usize];
            *count = count.saturating_add_signed(step(present));
        }
    }
}
