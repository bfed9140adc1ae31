//! Runs the rules on the subjects that a change touches.

use std::net::{IpAddr, Ipv6Addr};

use foldhash::HashSet;

use super::budget::Budget;
use super::scope::SID_OUTSIDE_SRGB;
use crate::analysis::capabilities::Profile;
use crate::analysis::prefix_sids::{self, JudgedSid};
use crate::analysis::scopes::{Receivers, Scope};
use crate::analysis::{Analysis, View};
use crate::finding::Finding;
use crate::history::{Ledger, Subject};
use crate::limits::{Limit, Limits};
use crate::model::{Area, Change, Database, Family, Network, NodeKey, Prefix, Router};
use crate::source::{Place, Site};
use crate::time::{Moment, Timestamp};

/// Writing a finding costs about this many look-ups.
const WORK_PER_FINDING: usize = 16;

#[derive(Debug, Default)]
struct Dirty {
    profiles: Vec<NodeKey>,
    subjects: Vec<Subject>,
    /// IPv6 prefixes whose routing may have changed.
    routes: Vec<Prefix>,
    wholeness: bool,
    all_scopes: bool,
}

#[derive(Debug)]
pub struct Engine {
    pub analysis: Analysis,
    limits: Limits,
    dirty: Dirty,
    /// The latest change that no round has seen.
    changed_at: Option<Moment>,
    last_change: Timestamp,
    budget: Budget,
    needs_wholeness: HashSet<Subject>,
    /// Prefixes whose index does not fit some SRGB.
    overflowing: HashSet<Prefix>,
    had_ipv6_igp: bool,
    policies: PolicyStage,
}

/// Policies depend on the whole topology, so they wait on a budget of their own.
#[derive(Debug, Default)]
struct PolicyStage {
    changed_at: Option<Moment>,
    budget: Budget,
}

impl Engine {
    pub fn new(analysis: Analysis, limits: Limits) -> Engine {
        Engine {
            analysis,
            limits,
            dirty: Dirty::default(),
            changed_at: None,
            last_change: Timestamp::default(),
            budget: Budget::default(),
            needs_wholeness: HashSet::default(),
            overflowing: HashSet::default(),
            had_ipv6_igp: false,
            policies: PolicyStage::default(),
        }
    }

    /// Takes note of what `moment` changed.
    pub fn note_changes(&mut self, network: &mut Network, moment: Moment) {
        let has_policies: bool = !network.policies().is_empty();
        let mut count: usize = 0;
        for change in network.take_changes() {
            count += 1;
            self.dirty.note(change);
            if has_policies || change == Change::Policies {
                self.policies.changed_at = Some(moment);
            }
        }
        if count > 0 {
            let pause = moment
                .time
                .since(std::mem::replace(&mut self.last_change, moment.time));
            self.budget.earn(count, pause);
            self.policies.budget.earn(count, pause);
            self.changed_at = Some(moment);
            self.budget.spend(self.analysis.digests.clear() / 8);
        }
    }

    pub fn tick(&mut self) {
        self.budget.earn_tick();
        self.policies.budget.earn_tick();
    }

    /// Checks what changed, if the budget allows or `force` is set.
    pub fn run(&mut self, network: &Network, ledger: &mut Ledger, force: bool) {
        if let Some(moment) = self
            .changed_at
            .take_if(|_| force || self.budget.allows_round())
        {
            let work: usize = self.round(network, ledger, moment);
            self.budget.spend(work);
        }
        let is_due: bool =
            self.changed_at.is_none() && (force || self.policies.budget.allows_round());
        if let Some(moment) = self.policies.changed_at.take_if(|_| is_due) {
            let mut findings: Vec<Finding> = Vec::new();
            let work: usize = super::check_policies(
                &View::new(network, &self.analysis),
                &self.limits,
                &mut findings,
            );
            self.policies
                .budget
                .spend(work + findings.len() * WORK_PER_FINDING);
            ledger.set(Subject::Policies, findings, moment);
        }
    }

    fn round(&mut self, network: &Network, ledger: &mut Ledger, moment: Moment) -> usize {
        let mut work: usize = self.update_profiles(network) + self.widen(network);
        let mut subjects: Vec<Subject> = std::mem::take(&mut self.dirty.subjects);
        subjects.sort_unstable();
        subjects.dedup();
        for subject in subjects.drain(..) {
            let mut findings: Vec<Finding> = Vec::new();
            work +=
                1 + self.check(network, subject, &mut findings) + findings.len() * WORK_PER_FINDING;
            ledger.set(subject, findings, moment);
        }
        self.dirty.subjects = subjects;
        work + self.resolve_conflicts(network, ledger, moment)
    }

    /// Applies precedence to the routers whose capabilities changed, and marks what rests on them.
    fn update_profiles(&mut self, network: &Network) -> usize {
        let mut nodes: Vec<NodeKey> = std::mem::take(&mut self.dirty.profiles);
        nodes.sort_unstable();
        nodes.dedup();
        let (mut work, mut floor_changed, mut edge_changed): (usize, bool, bool) =
            (0, false, false);
        for node in nodes {
            let router: Option<&Router> = network.router(node);
            work += router.map_or(0, |router| router.capabilities.len() / 4);
            let new: Option<Profile> = router.and_then(Profile::of);
            match (self.analysis.profiles.get(&node), &new) {
                (None, None) => continue,
                (Some(old), Some(new)) if old.is_same(new) => continue,
                _ => {}
            }
            let old: Option<Profile> = self.analysis.profiles.swap_remove(&node);
            let databases: Vec<Database> =
                old.iter().chain(&new).flat_map(Profile::touched).collect();
            let edges = |analysis: &Analysis| -> Vec<Edges> {
                databases
                    .iter()
                    .map(|database| Edges::of(analysis.scopes.get(*database), node))
                    .collect()
            };
            let before: Vec<Edges> = edges(&self.analysis);
            if let Some(old) = &old {
                self.analysis.scopes.set(node, old, false);
            }
            if let Some(new) = new {
                self.analysis.scopes.set(node, &new, true);
                self.analysis.profiles.insert(node, new);
            }
            for (before, after) in before.into_iter().zip(edges(&self.analysis)) {
                floor_changed |= before.floor != after.floor;
                edge_changed |= before != after || before.is_named;
            }
            self.dirty.note_profile(&databases, router);
        }
        if std::mem::take(&mut self.dirty.all_scopes) {
            let scopes = self.analysis.scopes.all();
            (self.dirty.subjects).extend(scopes.map(|(database, _)| Subject::Scope(database)));
        }
        if floor_changed {
            let with_sids = self
                .analysis
                .mappings
                .entries()
                .map(|entry| Subject::Prefix(entry.mapping.prefix));
            self.dirty.subjects.extend(with_sids);
        } else if edge_changed {
            self.dirty
                .subjects
                .extend(self.overflowing.iter().copied().map(Subject::Prefix));
        }
        work
    }

    /// Marks the subjects that depend on routing or wholeness that changed.
    fn widen(&mut self, network: &Network) -> usize {
        let subjects: &mut Vec<Subject> = &mut self.dirty.subjects;
        subjects.sort_unstable();
        subjects.dedup();
        let before: usize = subjects.len();
        if std::mem::take(&mut self.dirty.wholeness) {
            subjects.extend(&self.needs_wholeness);
        }
        let has_ipv6_igp: bool = network.has_igp(Family::Ipv6);
        if std::mem::replace(&mut self.had_ipv6_igp, has_ipv6_igp) != has_ipv6_igp {
            subjects.extend(network.srv6_sids().keys().copied().map(Subject::Srv6Sid));
        }
        self.dirty.routes.sort_unstable();
        self.dirty.routes.dedup();
        let mut swept: Option<Prefix> = None;
        for route in self.dirty.routes.drain(..) {
            let locators = network
                .covering(route)
                .filter(|(_, facts)| !facts.locators.is_empty());
            subjects.extend(locators.map(|(prefix, _)| Subject::Prefix(prefix)));
            if let IpAddr::V6(first) = route.address()
                && !swept.is_some_and(|swept| swept.covers(route))
            {
                let under = network
                    .srv6_sids()
                    .range(first..)
                    .map(|(address, _)| *address);
                subjects.extend(
                    under
                        .take_while(|address: &Ipv6Addr| route.contains(*address))
                        .map(Subject::Srv6Sid),
                );
                swept = Some(route);
            }
        }
        // A locator answers for the End.X SIDs under it.
        for position in 0..before {
            if let Subject::Router(node) = subjects[position] {
                let locators = network
                    .router(node)
                    .into_iter()
                    .flat_map(|router| router.locators.iter());
                subjects.extend(locators.map(|locator| Subject::Prefix(locator.prefix)));
            }
        }
        (subjects.len() - before) / 4
    }

    /// Gives how many facts the subject has.
    fn check(&mut self, network: &Network, subject: Subject, out: &mut Vec<Finding>) -> usize {
        let view: View<'_> = View::new(network, &self.analysis);
        let mut claims = Vec::new();
        let size: Option<usize> = match subject {
            Subject::Router(node) => network.router(node).map(|router| {
                super::check_router(&view, node, router, out);
                let links = router.links.iter().map(|link| link.items());
                links.sum::<usize>() + router.capabilities.len() + router.locators.len()
            }),
            Subject::Prefix(prefix) => network.prefix(prefix).map(|facts| {
                let sids: Vec<JudgedSid<'_>> = prefix_sids::judge(&view, facts);
                super::check_prefix(&view, facts, &sids, out);
                claims = sids.iter().filter_map(JudgedSid::claim).collect();
                let locators = facts.locators.iter().map(|locator| locator.items());
                facts.adverts.len() + 4 * (sids.len() + locators.sum::<usize>())
            }),
            Subject::Srv6Sid(address) => network.srv6_sids().get(&address).map(|seen| {
                super::check_srv6_sid(&view, seen, out);
                seen.len()
            }),
            Subject::Scope(database) => self.analysis.scopes.get(database).map(|scope| {
                super::scope::check(&view, database, scope, out);
                scope.participants.len()
            }),
            _ => None,
        };
        set_member(
            &mut self.needs_wholeness,
            subject,
            view.depends_on_wholeness(),
        );
        if let Subject::Prefix(prefix) = subject {
            let overflows: bool = out
                .iter()
                .any(|finding| std::ptr::eq(finding.rule, &SID_OUTSIDE_SRGB));
            set_member(&mut self.overflowing, prefix, overflows);
            self.analysis.mappings.set(prefix, claims);
        }
        size.unwrap_or(0) / 8
    }

    fn resolve_conflicts(
        &mut self,
        network: &Network,
        ledger: &mut Ledger,
        moment: Moment,
    ) -> usize {
        let mut work: usize = 0;
        if let Some((sharing, compared)) = self.analysis.scopes.take_sharing() {
            self.analysis.mappings.set_sharing(sharing);
            work += compared / 8;
        }
        let settled = self.analysis.mappings.settle();
        let view: View<'_> = View::new(network, &self.analysis);
        for (id, cluster) in settled
            .formed
            .iter()
            .filter_map(|id| Some((*id, self.analysis.mappings.cluster(*id)?)))
        {
            let mut findings: Vec<Finding> = Vec::new();
            super::conflict::check(&view, cluster, &mut findings);
            if cluster.resolution.cut_short {
                let place: Place = Place {
                    capture: moment.capture,
                    frame: moment.frame,
                    offset: 0,
                };
                ledger.raise(
                    self.limits
                        .reached(Limit::Splits, Site::bare(place, "frame")),
                    moment,
                );
            }
            work += cluster.entries.len()
                + cluster.resolution.conflicts.len()
                + findings.len() * WORK_PER_FINDING;
            ledger.set(Subject::Conflicts(id), findings, moment);
        }
        for id in settled.dissolved {
            ledger.set(Subject::Conflicts(id), Vec::new(), moment);
        }
        work + settled.work
    }
}

fn set_member<T: std::hash::Hash + Eq>(set: &mut HashSet<T>, item: T, member: bool) {
    if member {
        set.insert(item);
    } else if !set.is_empty() {
        set.remove(&item);
    }
}

/// What `sid-outside-srgb` reads of a scope.
#[derive(PartialEq)]
struct Edges {
    floor: Option<u64>,
    ceiling: Option<u64>,
    /// The router that changed is one of those with the smallest SRGBs.
    is_named: bool,
}

impl Edges {
    fn of(scope: Option<&Scope>, node: NodeKey) -> Edges {
        let sizes = || scope.into_iter().flat_map(|scope| &scope.sizes);
        Edges {
            floor: sizes().next().map(|(size, _)| *size),
            ceiling: sizes().next_back().map(|(size, _)| *size),
            is_named: sizes()
                .flat_map(|(_, nodes)| nodes)
                .take(Receivers::NAMED)
                .any(|named| *named == node),
        }
    }
}

impl Dirty {
    fn note(&mut self, change: Change) {
        match change {
            Change::Capabilities(node) => {
                self.profiles.push(node);
                self.subjects.push(Subject::Router(node));
            }
            Change::Links(node) => self.subjects.push(Subject::Router(node)),
            Change::Prefix(prefix) => self.note_prefix(prefix),
            Change::Locator(node, prefix) => {
                self.subjects.push(Subject::Router(node));
                self.note_prefix(prefix);
            }
            Change::Srv6Sid(node, address) => self
                .subjects
                .extend([Subject::Router(node), Subject::Srv6Sid(address)]),
            Change::Wholeness(_) => self.wholeness = true,
            Change::Topology | Change::Policies => {}
        }
    }

    fn note_prefix(&mut self, prefix: Prefix) {
        self.subjects.push(Subject::Prefix(prefix));
        if prefix.family() == Family::Ipv6 {
            self.routes.push(prefix);
        }
    }

    fn note_profile(&mut self, databases: &[Database], router: Option<&Router>) {
        self.subjects
            .extend(databases.iter().copied().map(Subject::Scope));
        // A definition of AS scope serves every area.
        self.all_scopes |= databases
            .iter()
            .any(|database| database.area == Area::Domain);
        let with_sids = router
            .into_iter()
            .flat_map(|router| router.prefixes.iter())
            .filter(|advert| !advert.sids.is_empty());
        self.subjects
            .extend(with_sids.map(|advert| Subject::Prefix(advert.prefix)));
    }
}
