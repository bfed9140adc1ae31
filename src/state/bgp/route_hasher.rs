//! A hash that keeps neighbouring prefixes in neighbouring buckets. Speakers tend to send them
//! together, and in a table of a million routes most of the time goes to cache misses.

use std::hash::{BuildHasher, Hasher};

use foldhash::fast::{FoldHasher, RandomState};

/// The low bits of a key's last octet pick a bucket in a run. Longer runs make probes longer.
const RUN: u8 = 0x0f;

/// Adds the position to the bucket's number, and to the tag that the table takes from the top bits.
const STEP: u64 = 1 << 57 | 1;

#[derive(Clone, Debug, Default)]
pub struct RouteHashing(RandomState);

/// For a key that is written as one slice.
pub struct RouteHasher {
    run: FoldHasher<'static>,
    position: u8,
}

impl BuildHasher for RouteHashing {
    type Hasher = RouteHasher;

    fn build_hasher(&self) -> RouteHasher {
        RouteHasher {
            run: self.0.build_hasher(),
            position: 0,
        }
    }
}

impl Hasher for RouteHasher {
    #[inline]
    fn write(&mut self, key: &[u8]) {
        if let Some((last, head)) = key.split_last() {
            self.run.write(head);
            self.run.write_u8(last & !RUN);
            self.position = last & RUN;
        }
    }

    #[inline]
    fn finish(&self) -> u64 {
        let run: u64 = self.run.finish();
        run.wrapping_add(u64::from(self.position) * STEP)
    }
}
