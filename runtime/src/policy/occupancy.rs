//! Knows which deques may hold a task, so that finding the most urgent one takes a few loads.
//!
//! Each band has a word with a mark for each lane, and the root has a mark for each band. A mark may be
//! stale, but is never missing.
//!
//! **The race** is a push against the removal of a stale mark. The remover first turns `SET` into
//! `DOUBTED`, and only then checks that nothing lies below. The pusher first adds its task, and only then
//! looks at the mark. So either the remover sees the task, or the pusher sees `DOUBTED` (or `CLEAR`) and
//! makes it `RENEWED` (or `SET`). A doubted mark is still visible and has one remover, so no task is ever
//! hidden, even for a moment, and nobody waits for anybody.
//!
//! A fence lies between each side's two steps. The same race is run again one level up, between a band's word and its
//! mark in the root. Only a lane's owner sets its marks, so a mark that it finds set lies before its first fence already.

use crate::sync::{AtomicU64, Ordering, fence};
use crossbeam_utils::CachePadded;

const CLEAR: u64 = 0b00;
const SET: u64 = 0b01;
const DOUBTED: u64 = 0b11;
const RENEWED: u64 = 0b10;
const LOW_BITS: u64 = 0x5555_5555_5555_5555;

/// The marks in a word.
pub(crate) const LANES: usize = 32;

/// The deques, as one lane sees them.
pub(crate) trait Deques {
    type Task;
    /// Whether other threads push to them, so that fences are needed.
    const ARE_SHARED: bool = true;
    /// Pops from the lane's own deque, or steals from another's.
    fn take(&self, band: usize, lane: usize) -> Option<Self::Task>;
    fn is_empty(&self, band: usize, lane: usize) -> bool;
}

#[derive(Default)]
struct Marks(AtomicU64);

pub(crate) struct Occupancy {
    root: CachePadded<[Marks; 2]>,
    bands: Box<[CachePadded<Marks>]>,
}

impl Occupancy {
    /// For up to 64 bands.
    pub(crate) fn new(bands: usize) -> Self {
        Self { root: CachePadded::default(), bands: (0..bands).map(|_| CachePadded::default()).collect() }
    }

    /// Marks a deque to which a task has just been pushed.
    #[inline]
    pub(crate) fn mark(&self, band: usize, lane: usize) {
        fence(Ordering::SeqCst);
        if self.bands[band].mark(lane) {
            fence(Ordering::SeqCst);
        }
        self.root[band / LANES].mark(band % LANES);
    }

    /// As [`Occupancy::mark`], where no other thread can be removing a mark.
    #[inline]
    pub(crate) fn mark_unfenced(&self, band: usize, lane: usize) {
        self.bands[band].mark(lane);
        self.root[band / LANES].mark(band % LANES);
    }

    /// Whether a band above `band` may hold a task.
    #[inline]
    pub(crate) fn any_above(&self, band: usize) -> bool {
        (u128::from(self.root[1].visible()) << 64 | u128::from(self.root[0].visible())) >> (2 * band) > 1
    }

    /// Takes from the highest band that has anything: from `own` lane, or else the next one that has.
    #[inline]
    pub(crate) fn search<D: Deques>(&self, own: usize, deques: &D) -> Option<D::Task> {
        for (half, root) in self.root.iter().enumerate().rev() {
            let mut marks = root.visible();
            while marks != 0 {
                let mark = marks.ilog2() as usize / 2;
                marks ^= 1 << (2 * mark);
                let band = half * LANES + mark;
                if let Some(task) = self.search_band(band, own, deques) {
                    return Some(task);
                }
                root.unmark_if::<D>(mark, || self.bands[band].visible() == 0);
            }
        }
        None
    }

    #[inline]
    fn search_band<D: Deques>(&self, band: usize, own: usize, deques: &D) -> Option<D::Task> {
        let mut marks = self.bands[band].visible().rotate_right(2 * own as u32);
        while marks != 0 {
            let lane = (own + marks.trailing_zeros() as usize / 2) % LANES;
            marks &= marks - 1;
            if let Some(task) = deques.take(band, lane) {
                return Some(task);
            }
            self.bands[band].unmark_if::<D>(lane, || deques.is_empty(band, lane));
        }
        None
    }
}

impl Marks {
    /// The lower bit of each mark that is not `CLEAR`.
    #[inline]
    fn visible(&self) -> u64 {
        let word = self.0.load(Ordering::Acquire);
        (word | word >> 1) & LOW_BITS
    }

    /// Says whether it had to change the mark.
    #[inline]
    fn mark(&self, mark: usize) -> bool {
        self.change(mark, |state| match state {
            CLEAR => Some(SET),
            DOUBTED => Some(RENEWED),
            _ => None,
        })
    }

    #[inline]
    fn unmark_if<D: Deques>(&self, mark: usize, nothing_below: impl FnOnce() -> bool) {
        if self.change(mark, |state| (state == SET).then_some(DOUBTED)) {
            if D::ARE_SHARED {
                fence(Ordering::SeqCst);
            }
            let stale = nothing_below();
            self.change(mark, |state| Some(if stale && state == DOUBTED { CLEAR } else { SET }));
        }
    }

    /// Applies `step` to one mark atomically, and says whether it gave a new state. The callers' fences order it.
    #[inline]
    fn change(&self, mark: usize, step: impl Fn(u64) -> Option<u64>) -> bool {
        let shift = 2 * mark;
        let update =
            |word: u64| step(word >> shift & 0b11).map(|state| word & !(0b11 << shift) | state << shift);
        self.0.fetch_update(Ordering::Relaxed, Ordering::Relaxed, update).is_ok()
    }
}
