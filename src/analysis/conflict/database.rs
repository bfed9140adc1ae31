//! The mapping database, kept in clusters of entries that overlap. A change resolves its own
//! cluster again, and no other.

use std::collections::BTreeMap;
use std::rc::Rc;

use smallvec::SmallVec;

use super::UnionFind;
use super::entry::{Axis, ConflictPolicy, Entry, Point, Sharing};
use super::resolve::{Part, Resolution, resolve};
use crate::model::{DenseMap, Prefix, PrefixAdvert, PrefixSid, Seen};

/// One advertisement of an entry.
#[derive(Clone, Debug)]
pub struct Claim {
    pub entry: Entry,
    pub advert: Rc<Seen<PrefixAdvert>>,
    /// Which of the advertisement's SIDs it is.
    pub position: usize,
}

impl Claim {
    pub fn sid(&self) -> &PrefixSid {
        &self.advert.sids[self.position]
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ClusterId(u64);

/// A cluster in which something conflicts.
#[derive(Debug)]
pub struct Cluster {
    /// Sorted and distinct.
    pub entries: Vec<Entry>,
    pub resolution: Resolution,
}

impl Cluster {
    /// An entry that is excluded whole has one conflict; each further one is a cut.
    fn cuts(&self) -> usize {
        (self.resolution.conflicts.len()).saturating_sub(self.entries.len())
    }

    pub fn parts_of(&self, entry: usize) -> &[Part] {
        let parts: &[Part] = &self.resolution.parts;
        &parts[parts.partition_point(|part| part.entry < entry)
            ..parts.partition_point(|part| part.entry <= entry)]
    }
}

#[derive(Debug, Default)]
struct Members {
    prefixes: SmallVec<[Prefix; 1]>,
    islands: SmallVec<[Point; 2]>,
    conflicting: Option<Box<Cluster>>,
}

#[derive(Debug)]
struct Filed {
    /// Sorted by entry.
    claims: Vec<Claim>,
    cluster: Option<ClusterId>,
}

/// What one `settle` did.
#[derive(Debug, Default)]
pub struct Settled {
    /// Clusters with conflicts that are new, and that are gone.
    pub formed: Vec<ClusterId>,
    pub dissolved: Vec<ClusterId>,
    /// How many prefixes were looked at.
    pub work: usize,
}

#[derive(Debug)]
pub struct MappingDatabase {
    pub policy: ConflictPolicy,
    part_limit: usize,
    /// Of all clusters.
    cuts: usize,
    sharing: Sharing,
    /// By the first prefix of the range.
    filed: DenseMap<Prefix, Filed>,
    clusters: DenseMap<ClusterId, Members>,
    /// The stretches of both axes that clusters cover, by first point, with the last.
    islands: BTreeMap<Point, (Point, ClusterId)>,
    /// Prefixes that are in no cluster.
    loose: Vec<Prefix>,
    dissolved: Vec<ClusterId>,
    /// How many clusters have a conflict.
    conflicting: usize,
    last_id: u64,
}

impl MappingDatabase {
    pub fn new(policy: ConflictPolicy, part_limit: usize) -> MappingDatabase {
        MappingDatabase {
            policy,
            part_limit,
            cuts: 0,
            sharing: Sharing::from_fn(|_, _| true),
            filed: DenseMap::default(),
            clusters: DenseMap::default(),
            islands: BTreeMap::new(),
            loose: Vec::new(),
            dissolved: Vec::new(),
            conflicting: 0,
            last_id: 0,
        }
    }

    /// Replaces the claims whose range starts at `prefix`.
    pub fn set(&mut self, prefix: Prefix, mut claims: Vec<Claim>) {
        claims.sort_by_key(|claim| claim.entry);
        let identity = |claim: &Claim| (Rc::as_ptr(&claim.advert), claim.position);
        let old: Option<&Filed> = self.filed.get(&prefix);
        if old
            .map_or(&[][..], |old| &old.claims)
            .iter()
            .map(identity)
            .eq(claims.iter().map(identity))
        {
            return;
        }
        match old.and_then(|old| old.cluster) {
            Some(cluster) => self.dissolve(cluster),
            None => self.loose.push(prefix),
        }
        if claims.is_empty() {
            self.filed.swap_remove(&prefix);
        } else {
            claims.shrink_to_fit();
            self.filed.insert(
                prefix,
                Filed {
                    claims,
                    cluster: None,
                },
            );
        }
    }

    pub fn set_sharing(&mut self, sharing: Sharing) {
        if std::mem::replace(&mut self.sharing, sharing) != sharing {
            for cluster in self.clusters.keys().copied().collect::<Vec<ClusterId>>() {
                self.dissolve(cluster);
            }
        }
    }

    /// Resolves what changed since the last call.
    pub fn settle(&mut self) -> Settled {
        let mut settled: Settled = Settled::default();
        if !self.loose.is_empty() {
            self.dissolve_neighbors();
            let mut prefixes: Vec<Prefix> = std::mem::take(&mut self.loose);
            prefixes.sort_unstable();
            prefixes.dedup();
            prefixes.retain(|prefix| self.filed.contains_key(prefix));
            settled.work = prefixes.len();
            self.form_clusters(&prefixes, &mut settled.formed);
        }
        settled.dissolved = std::mem::take(&mut self.dissolved);
        settled
    }

    pub fn cluster(&self, id: ClusterId) -> Option<&Cluster> {
        self.clusters.get(&id)?.conflicting.as_deref()
    }

    /// Those who advertise `entry`.
    pub fn claims(&self, entry: Entry) -> &[Claim] {
        let all: &[Claim] = self
            .filed
            .get(&entry.mapping.prefix)
            .map_or(&[], |filed| &filed.claims);
        &all[all.partition_point(|claim| claim.entry < entry)
            ..all.partition_point(|claim| claim.entry <= entry)]
    }

    /// What became of `entry`, or `None` if it is active and nothing near it conflicts.
    pub fn parts(&self, entry: Entry) -> Option<&[Part]> {
        if self.conflicting == 0 {
            return None;
        }
        let cluster: &Cluster = self.cluster(self.filed.get(&entry.mapping.prefix)?.cluster?)?;
        Some(cluster.parts_of(cluster.entries.binary_search(&entry).ok()?))
    }

    /// In no order.
    pub fn entries(&self) -> impl Iterator<Item = Entry> {
        self.filed
            .values()
            .flat_map(|filed| &filed.claims)
            .map(|claim| claim.entry)
    }

    fn spans(&self, prefix: Prefix) -> impl Iterator<Item = (Point, Point)> {
        (self
            .filed
            .get(&prefix)
            .into_iter()
            .flat_map(|filed| filed.claims.chunk_by(|a, b| a.entry == b.entry)))
        .flat_map(|same| [Axis::Prefix, Axis::Index].map(|axis| same[0].entry.mapping.span(axis)))
    }

    fn dissolve(&mut self, id: ClusterId) {
        let Some(members) = self.clusters.swap_remove(&id) else {
            return;
        };
        for island in &members.islands {
            self.islands.remove(island);
        }
        for prefix in &members.prefixes {
            if let Some(filed) = self.filed.get_mut(prefix) {
                filed.cluster = None;
            }
        }
        self.cuts -= members.conflicting.as_deref().map_or(0, Cluster::cuts);
        self.loose.extend(members.prefixes);
        self.conflicting -= usize::from(members.conflicting.is_some());
        self.dissolved.extend(members.conflicting.map(|_| id));
    }

    /// Dissolves each cluster that a loose prefix overlaps.
    fn dissolve_neighbors(&mut self) {
        // What a dissolved cluster adds overlapped no other cluster, so one pass is enough.
        for position in 0..self.loose.len() {
            let spans: SmallVec<[(Point, Point); 2]> = self.spans(self.loose[position]).collect();
            for (first, last) in spans {
                while let Some((_, &(end, id))) = self.islands.range(..=last).next_back()
                    && end >= first
                {
                    self.dissolve(id);
                }
            }
        }
    }

    fn form_clusters(&mut self, prefixes: &[Prefix], formed: &mut Vec<ClusterId>) {
        let mut spans: Vec<(Point, Point, usize)> = (prefixes.iter().enumerate())
            .flat_map(|(member, prefix)| {
                self.spans(*prefix)
                    .map(move |(first, last)| (first, last, member))
            })
            .collect();
        spans.sort_unstable();
        let mut sets: UnionFind = UnionFind::new(prefixes.len());
        spans.dedup_by(|(first, last, member), (_, end, owner)| {
            let overlaps: bool = first <= end;
            if overlaps {
                *end = (*end).max(*last);
                sets.join(*owner, *member);
            }
            overlaps
        });

        let base: u64 = self.last_id + 1;
        self.last_id += prefixes.len() as u64;
        let mut id_of = |member: usize| -> ClusterId { ClusterId(base + sets.root(member) as u64) };
        for (first, last, member) in spans {
            self.islands.insert(first, (last, id_of(member)));
            self.clusters
                .entry(id_of(member))
                .or_default()
                .islands
                .push(first);
        }
        for (member, prefix) in prefixes.iter().enumerate() {
            self.clusters
                .entry(id_of(member))
                .or_default()
                .prefixes
                .push(*prefix);
            self.filed
                .entry(*prefix)
                .and_modify(|filed| filed.cluster = Some(id_of(member)));
        }
        formed.extend(
            (base..=self.last_id)
                .map(ClusterId)
                .filter(|id| self.resolve(*id)),
        );
    }

    /// True if the cluster exists and has a conflict.
    fn resolve(&mut self, id: ClusterId) -> bool {
        let Some(members) = self.clusters.get_mut(&id) else {
            return false;
        };
        let claims = members
            .prefixes
            .iter()
            .flat_map(|prefix| &self.filed[prefix].claims);
        let mut entries: SmallVec<[Entry; 2]> = claims.map(|claim| claim.entry).collect();
        entries.dedup();
        if entries.len() < 2 {
            return false;
        }
        entries.sort_unstable();
        let room: usize = self.part_limit.saturating_sub(self.cuts);
        let resolution: Resolution = resolve(&entries, self.policy, &self.sharing, room);
        members.conflicting = (!resolution.conflicts.is_empty()).then(|| {
            Box::new(Cluster {
                entries: entries.into_vec(),
                resolution,
            })
        });
        self.cuts += members.conflicting.as_deref().map_or(0, Cluster::cuts);
        self.conflicting += usize::from(members.conflicting.is_some());
        members.conflicting.is_some()
    }
}
