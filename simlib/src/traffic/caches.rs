//! Which caches hold which data. A cache holds whole data, and drops the least recently used.

use super::Layout;
use lru::LruCache;

struct Cache {
    /// The bytes of each datum.
    data: LruCache<usize, u64>,
    used: u64,
}

pub(super) struct Caches<'a> {
    layout: &'a Layout,
    by_level: Vec<Vec<Cache>>,
    /// By datum: the level and the number of each cache that holds it.
    holders: Vec<Vec<(usize, usize)>>,
}

impl<'a> Caches<'a> {
    pub(super) fn new(layout: &'a Layout) -> Self {
        let empty = |_| Cache { data: LruCache::unbounded(), used: 0 };
        let by_level = layout.levels.iter().map(|level| (0..level.caches).map(empty).collect()).collect();
        Self { layout, by_level, holders: Vec::new() }
    }

    /// Brings a datum into the caches of `worker`, and returns the innermost level at which it was already.
    pub(super) fn touch(
        &mut self,
        worker: usize,
        datum: usize,
        bytes: u64,
        is_written: bool,
    ) -> Option<usize> {
        self.holders.resize_with(self.holders.len().max(datum + 1), Vec::new);
        if is_written {
            self.invalidate_others(worker, datum);
        }
        let mut found = None;
        for (place, level) in self.layout.levels.iter().enumerate() {
            let number = level.cache_of_worker[worker];
            let cache = &mut self.by_level[place][number];
            if cache.data.get(&datum).is_some() {
                found = found.or(Some(place));
                continue;
            }
            // A datum that is larger than the cache pushes out all others, and in the end itself.
            while cache.used.saturating_add(bytes) > level.bytes
                && let Some((oldest, size)) = cache.data.pop_lru()
            {
                cache.used -= size;
                self.holders[oldest].retain(|&holder| holder != (place, number));
            }
            if bytes <= level.bytes {
                cache.data.put(datum, bytes);
                cache.used += bytes;
                self.holders[datum].push((place, number));
            }
        }
        found
    }

    fn invalidate_others(&mut self, worker: usize, datum: usize) {
        let is_own =
            |&(level, number): &(usize, usize)| self.layout.levels[level].cache_of_worker[worker] == number;
        for (level, number) in self.holders[datum].extract_if(.., |holder| !is_own(holder)) {
            let cache = &mut self.by_level[level][number];
            cache.used -= cache.data.pop(&datum).unwrap_or(0);
        }
    }
}
