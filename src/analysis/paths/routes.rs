//! Which route a router takes to a prefix, across areas, levels and instances.

use std::cell::OnceCell;
use std::collections::{BTreeMap, BTreeSet};
use std::net::IpAddr;
use std::rc::Rc;

use smallvec::SmallVec;

use super::graph::{Graph, Plane};
use super::routers::{Databases, metric_of};
use super::spf::{Best, Exits, NextHop, SinkTree, SourceTree};
use super::{Paths, Reason};
use crate::analysis::locators;
use crate::model::{
    Algorithm, Area, Database, Family, Lan, Origin, Prefix, PrefixFacts, Protocol, RouteType,
    RouterId, Topology, Vertex,
};

/// Past this many cached distances, 64 MB of them, the cache starts afresh.
const CACHED_DISTANCES: usize = 8 << 20;
/// A type 2 metric outweighs any distance (RFC 2328 section 16.4).
const TYPE_2_SHIFT: u32 = 38;
/// The rank of the default route that the attached bit gives.
const ATTACHED: u8 = u8::MAX;
/// The standard topology, and IS-IS's for IPv6 (RFC 5120 section 7.5).
const UNICAST: [Topology; 2] = [Topology(0), Topology(2)];

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Destination {
    pub prefix: Prefix,
    pub topology: Topology,
    pub algorithm: Algorithm,
}

#[derive(Debug)]
pub enum Route<'a> {
    /// The prefix is on the router.
    Local,
    /// Sorted by router.
    Via(Vec<NextHop<'a>>),
}

/// What a router that advertises a prefix does with its traffic.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Handover {
    Keeps,
    ToOtherArea,
    OutOfIgp,
}

/// The advertisements of a prefix in one database that are equally preferred.
pub struct Tier<'a> {
    rank: u8,
    graph: Rc<Graph<'a>>,
    exits: Exits,
    handovers: BTreeMap<usize, Handover>,
    tree: OnceCell<SinkTree>,
}

/// A prefix advertisement or a locator.
struct Offer {
    origin: Origin,
    route: RouteType,
    metric: u32,
    lan: Option<Lan>,
}

/// Lower is preferred (RFC 2328 section 11; RFC 7775 section 3.4).
fn rank(area: Area, route: RouteType) -> u8 {
    match (area, route) {
        (Area::Level(1), RouteType::InterArea) => 2,
        (Area::Level(1), _) => 0,
        (Area::Level(_), _) => 1,
        (_, RouteType::IntraArea | RouteType::Unspecified) => 0,
        (_, RouteType::InterArea) => 1,
        (_, RouteType::External1) => 2,
        (_, RouteType::External2) => 3,
    }
}

fn offers(facts: &PrefixFacts, wanted: Destination, needs_prefix_metric: bool) -> Vec<Offer> {
    let adverts = (facts.adverts.iter())
        .filter(|advert| advert.topology == wanted.topology)
        .filter_map(|advert| {
            let is_native: bool =
                matches!(advert.route, RouteType::IntraArea | RouteType::Unspecified);
            // RFC 9350 section 13.1.
            let metric: u32 = if needs_prefix_metric && !is_native {
                let mut metrics = advert.detail.as_ref()?.flex_metrics.iter();
                metrics.find(|(own, _)| *own == wanted.algorithm)?.1
            } else {
                metric_of(advert)?
            };
            Some(Offer {
                origin: advert.origin,
                route: advert.route,
                metric,
                lan: advert.lan,
            })
        });
    let locators = (locators::judge(facts).into_iter())
        .filter(|judged| judged.is_active())
        .map(|judged| judged.locator)
        .filter(|own| (own.topology, own.algorithm) == (wanted.topology, wanted.algorithm))
        .filter_map(|locator| {
            Some(Offer {
                origin: locator.origin,
                route: locator.route,
                metric: locator.metric?,
                lan: None,
            })
        });
    adverts.chain(locators).collect()
}

impl<'a> Tier<'a> {
    fn new(rank: u8, graph: &Rc<Graph<'a>>) -> Tier<'a> {
        Tier {
            rank,
            graph: Rc::clone(graph),
            exits: Exits::new(),
            handovers: BTreeMap::new(),
            tree: OnceCell::new(),
        }
    }

    fn add_exit(&mut self, node: usize, cost: u64, handover: Handover) {
        let held: &mut u64 = self.exits.entry(node).or_insert(cost);
        *held = cost.min(*held);
        let held: &mut Handover = self.handovers.entry(node).or_insert(handover);
        *held = handover.min(*held);
    }

    /// Gives how many exits it looked at.
    fn add(&mut self, offer: &Offer) -> usize {
        let graph: Rc<Graph<'a>> = Rc::clone(&self.graph);
        let metric: u64 = offer.metric.into();
        let (cost, handover): (u64, Handover) = match offer.route {
            RouteType::IntraArea | RouteType::Unspecified => (metric, Handover::Keeps),
            RouteType::InterArea => (metric, Handover::ToOtherArea),
            RouteType::External1 => (metric, Handover::OutOfIgp),
            RouteType::External2 => (metric.min(1 << 24) << TYPE_2_SHIFT, Handover::OutOfIgp),
        };
        let router: RouterId = offer.origin.router;
        let vertex: Vertex = offer.lan.map_or(Vertex::Router(router), Vertex::Lan);
        match graph.position(vertex) {
            Some(lan) if offer.lan.is_some() => {
                for (member, step) in &graph.nodes[lan].incoming {
                    self.add_exit(*member, cost + step, handover);
                }
                graph.nodes[lan].incoming.len()
            }
            Some(node) => {
                self.add_exit(node, cost, handover);
                1
            }
            None if handover == Handover::OutOfIgp => {
                let borders: &[(RouterId, u32)] =
                    (graph.routes_to_routers.get(&router)).map_or(&[], Vec::as_slice);
                for (border, distance) in borders {
                    if let Some(node) = graph.position(Vertex::Router(*border)) {
                        self.add_exit(node, cost + u64::from(*distance), Handover::ToOtherArea);
                    }
                }
                borders.len()
            }
            None => 1,
        }
    }
}

fn plane_of(database: Database, destination: Destination) -> Plane {
    Plane {
        database,
        topology: destination.topology,
        algorithm: destination.algorithm,
    }
}

impl<'a> Paths<'a> {
    fn tiers(&mut self, database: Database, to: Destination) -> Result<Rc<[Tier<'a>]>, Reason> {
        if let Some(known) = self.tiers.get(&(database, to)) {
            return Ok(Rc::clone(known));
        }
        let graph: Rc<Graph<'a>> = self.graph(plane_of(database, to))?;
        let mut tiers: BTreeMap<u8, Tier<'a>> = BTreeMap::new();
        let facts: Option<&PrefixFacts> = self.view.network.prefix(to.prefix);
        for offer in facts.map_or(Vec::new(), |own| offers(own, to, graph.needs_prefix_metric)) {
            self.work += 1;
            let Database { instance, area } = offer.origin.database;
            if instance == database.instance && (area == database.area || area == Area::Domain) {
                let rank: u8 = rank(database.area, offer.route);
                let tier = tiers.entry(rank).or_insert_with(|| Tier::new(rank, &graph));
                self.work += tier.add(&offer);
            }
        }
        // The attached bit is a default route.
        if to.prefix.length() == 0 && database.area == Area::Level(1) {
            let mut tier: Tier<'a> = Tier::new(ATTACHED, &graph);
            for (position, node) in graph.nodes.iter().enumerate() {
                if node.role.border && !node.role.overload {
                    tier.add_exit(position, 0, Handover::ToOtherArea);
                }
            }
            tiers.insert(tier.rank, tier);
        }
        if self.distances > CACHED_DISTANCES {
            self.tiers.clear();
            self.distances = 0;
        }
        // An entry takes about as much room as this many distances.
        self.distances += 64
            + tiers
                .values()
                .map(|tier| 8 * tier.exits.len())
                .sum::<usize>();
        let tiers: Rc<[Tier<'a>]> = tiers.into_values().collect();
        self.tiers.insert((database, to), Rc::clone(&tiers));
        Ok(tiers)
    }

    fn best(&mut self, plane: Plane, tier: &Tier<'a>, from: usize) -> Option<Best<'a>> {
        let graph: &Graph<'a> = &tier.graph;
        if let Some((source, trees)) = &mut self.source
            && graph.nodes[from].vertex == Vertex::Router(*source)
        {
            let tree: &SourceTree<'a> = trees.entry(plane).or_insert_with(|| {
                Rc::new(SourceTree::new(
                    graph,
                    from,
                    &mut self.work,
                    self.work_limit,
                ))
            });
            return tree.best(&tier.exits, &mut self.work);
        }
        let tree: &SinkTree = tier.tree.get_or_init(|| {
            self.work += graph.size / 32;
            self.distances += graph.nodes.len();
            SinkTree::new(graph, &tier.exits)
        });
        tree.best(graph, from, &mut self.work)
    }

    /// The route of `router` by the databases `areas`, which are all its own in one instance.
    pub(super) fn route(
        &mut self,
        router: RouterId,
        areas: &[Database],
        to: Destination,
    ) -> Result<Route<'a>, Reason> {
        let mut failure: Reason = Reason::NoRoute(to.prefix);
        let mut candidates: SmallVec<[_; 2]> = SmallVec::new();
        for database in areas {
            if self.is_out_of_work() {
                return Err(Reason::OutOfWork);
            }
            self.work += 1;
            match self.tiers(*database, to) {
                Ok(tiers) => candidates.push((*database, tiers)),
                Err(reason) => failure = reason,
            }
        }
        let mut ranked: SmallVec<[(Database, &Tier<'a>); 4]> = (candidates.iter())
            .flat_map(|(database, tiers)| tiers.iter().map(|tier| (*database, tier)))
            .collect();
        // A router that is in level 2 itself has no use for the attached bit.
        ranked.retain(|(_, tier)| tier.rank != ATTACHED || areas.len() == 1);
        ranked.sort_by_key(|(_, tier)| tier.rank);
        for equals in ranked.chunk_by(|a, b| a.1.rank == b.1.rank) {
            let mut found: SmallVec<[Best<'a>; 1]> = SmallVec::new();
            for (database, tier) in equals {
                let Some(from) = tier.graph.position(Vertex::Router(router)) else {
                    if to.algorithm.is_flexible() && failure.is_fault() {
                        failure = Reason::OutsideAlgorithm(to.algorithm);
                    }
                    continue;
                };
                // A border router takes summaries only from the backbone (RFC 2328 section 16.2).
                let is_foreign: bool = tier.rank == rank(database.area, RouteType::InterArea)
                    && tier.graph.nodes[from].role.border
                    && matches!(database.area, Area::Ospf(area) if !area.is_unspecified());
                match tier.handovers.get(&from) {
                    Some(Handover::Keeps) => return Ok(Route::Local),
                    Some(_) if self.owners(to.prefix).contains(&router) => return Ok(Route::Local),
                    Some(Handover::OutOfIgp) => return Err(Reason::External(to.prefix)),
                    None if !is_foreign => {
                        found.extend(self.best(plane_of(*database, to), tier, from));
                    }
                    _ => failure = Reason::OtherArea(to.prefix),
                }
            }
            if let Some(least) = found.iter().map(|(cost, _)| *cost).min() {
                let nearest = found.into_iter().filter(|(cost, _)| *cost == least);
                let mut hops: Vec<NextHop<'a>> = nearest.flat_map(|(_, hops)| hops).collect();
                hops.sort_by_key(|hop| hop.router);
                return Ok(Route::Via(hops));
            }
            if failure == Reason::OtherArea(to.prefix) {
                break;
            }
        }
        Err(failure)
    }

    /// The longest match for `target`, with the databases of the instance that gives it.
    pub(super) fn longest_match(
        &mut self,
        router: RouterId,
        target: Prefix,
    ) -> Result<(Destination, Databases, Route<'a>), Reason> {
        let network = self.view.network;
        let databases: Databases = self.routers.databases(router);
        let default: Prefix = target.shortened(0);
        let covers: SmallVec<[Prefix; 4]> = match target.family() {
            Family::Ipv4 => (1..=target.length())
                .rev()
                .map(|length| target.shortened(length))
                .filter(|cover| network.prefix(*cover).is_some())
                .collect(),
            Family::Ipv6 => (network.covering(target).map(|(cover, _)| cover))
                .filter(|cover| *cover != default)
                .collect(),
        };
        let mut failure: Reason = Reason::NoRoute(target);
        for prefix in covers.into_iter().chain([default]) {
            for to in self.destinations(prefix) {
                for areas in databases.chunk_by(|a, b| a.instance == b.instance) {
                    match self.route(router, areas, to) {
                        Ok(route) => return Ok((to, areas.into(), route)),
                        Err(Reason::NoRoute(_)) => {}
                        Err(reason) if reason.is_fault() => failure = reason,
                        Err(reason) => return Err(reason),
                    }
                }
            }
        }
        let has_family: bool = network.has_igp(target.family());
        Err(match target.address() {
            _ if !has_family => Reason::NoFamily(target.family()),
            IpAddr::V6(address) if network.has_bgp_route(address) => Reason::ByBgp(target),
            _ => failure,
        })
    }

    /// The topologies and algorithms in which unlabelled packets may be routed to `prefix`.
    fn destinations(&mut self, prefix: Prefix) -> BTreeSet<Destination> {
        let destination = |topology: Topology, algorithm: Algorithm| -> Destination {
            Destination {
                prefix,
                topology,
                algorithm,
            }
        };
        let mut all: BTreeSet<Destination> = BTreeSet::new();
        if prefix.length() == 0 {
            let count: usize = 1 + usize::from(prefix.family() == Family::Ipv6);
            all.extend((UNICAST[..count].iter()).map(|own| destination(*own, Algorithm::SPF)));
        }
        if let Some(facts) = self.view.network.prefix(prefix) {
            self.work += 1 + (facts.adverts.len() + facts.locators.len()) / 16;
            all.extend(
                (facts.adverts.iter())
                    .filter(|advert| advert.origin.semantics() != Protocol::Bgp)
                    .filter(|advert| {
                        metric_of(advert).is_some() && UNICAST.contains(&advert.topology)
                    })
                    .map(|advert| destination(advert.topology, Algorithm::SPF)),
            );
            all.extend((facts.locators.iter()).map(|own| destination(own.topology, own.algorithm)));
        }
        all
    }
}
