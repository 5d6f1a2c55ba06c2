//! A machine's caches and bandwidths.

/// One level of cache.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct CacheLevel {
    /// The size of each cache of this level.
    pub bytes: u64,
    /// How many cores share one. No cache spans two NUMA nodes.
    pub shared_by: usize,
    /// The bytes a second that one core moves to or from it, if that is known.
    pub bandwidth: Option<f64>,
}

impl CacheLevel {
    /// Caches of `bytes` each, of unknown bandwidth.
    pub fn new(bytes: u64, shared_by: usize) -> Self {
        Self { bytes, shared_by, bandwidth: None }
    }

    /// Sets [`CacheLevel::bandwidth`](#structfield.bandwidth).
    #[must_use]
    pub fn bandwidth(self, bytes_per_second: f64) -> Self {
        Self { bandwidth: Some(bytes_per_second), ..self }
    }
}

/// The caches and bandwidths between a core and its data. The default is that nothing is known.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Hierarchy {
    /// The caches from the second level outwards. The first level counts as part of a core.
    pub caches: Vec<CacheLevel>,
    /// The bytes a second that one core alone moves to or from its own node's memory.
    pub core_bandwidth: Option<f64>,
    /// The bytes a second that one node's memory gives to all cores together.
    pub node_bandwidth: Option<f64>,
}

impl Hierarchy {
    pub(super) const MOST_LEVELS: usize = 8;

    /// These caches, the innermost first, with no bandwidth of memory.
    pub fn new(caches: impl IntoIterator<Item = CacheLevel>) -> Self {
        Self { caches: caches.into_iter().collect(), ..Self::default() }
    }

    /// Sets [`Hierarchy::core_bandwidth`](#structfield.core_bandwidth).
    #[must_use]
    pub fn core_bandwidth(self, bytes_per_second: f64) -> Self {
        Self { core_bandwidth: Some(bytes_per_second), ..self }
    }

    /// Sets [`Hierarchy::node_bandwidth`](#structfield.node_bandwidth).
    #[must_use]
    pub fn node_bandwidth(self, bytes_per_second: f64) -> Self {
        Self { node_bandwidth: Some(bytes_per_second), ..self }
    }

    /// Whether anything is known.
    pub fn is_known(&self) -> bool {
        *self != Self::default()
    }

    pub(crate) fn fault(&self) -> Option<&'static str> {
        let of_caches = self.caches.iter().map(|level| level.bandwidth);
        let mut bandwidths = of_caches.chain([self.core_bandwidth, self.node_bandwidth]).flatten();
        if self.caches.iter().any(|level| level.bytes == 0 || level.shared_by == 0) {
            Some("each cache needs a size and a number of cores above 0")
        } else {
            bandwidths
                .any(|bandwidth| bandwidth.is_nan() || bandwidth <= 0.0)
                .then_some("each bandwidth must be a number above 0")
        }
    }
}
