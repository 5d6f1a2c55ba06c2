//! One allocation for many tiles, aligned, and on huge pages where the system has them.

#![allow(unsafe_code)]

use crate::simd::view::{CACHE_LINE, LINE};
use std::alloc::{self, Layout};
use std::ops::{Deref, DerefMut};
use std::ptr::NonNull;
use std::sync::Arc;

const HUGE_PAGE: usize = 2 << 20;

/// Zeroed memory.
struct Allocation {
    start: NonNull<u8>,
    layout: Layout,
}

// SAFETY: an `Allocation` gives no access to its memory; it only frees it.
unsafe impl Send for Allocation {}
// SAFETY: as above.
unsafe impl Sync for Allocation {}

impl Allocation {
    fn new(bytes: usize) -> Option<Self> {
        let layout = Layout::array::<u8>(bytes.max(1)).ok()?;
        // The allocator may recycle small pages, and a second matrix would then be slower than the first.
        #[cfg(target_os = "linux")]
        if bytes > HUGE_PAGE {
            let (access, kind) =
                (libc::PROT_READ | libc::PROT_WRITE, libc::MAP_PRIVATE | libc::MAP_ANONYMOUS);
            // SAFETY: a new anonymous mapping, at an address of the system's choice, aliases nothing.
            let start = unsafe { libc::mmap(std::ptr::null_mut(), bytes, access, kind, -1, 0) };
            let allocation =
                Self { start: NonNull::new(start).filter(|_| start != libc::MAP_FAILED)?.cast(), layout };
            // SAFETY: this advice changes no contents. It may be refused.
            unsafe { libc::madvise(start, bytes, libc::MADV_HUGEPAGE) };
            return Some(allocation);
        }
        // SAFETY: the layout is not empty.
        Some(Self { start: NonNull::new(unsafe { alloc::alloc_zeroed(layout) })?, layout })
    }
}

impl Drop for Allocation {
    fn drop(&mut self) {
        #[cfg(target_os = "linux")]
        if self.layout.size() > HUGE_PAGE {
            // SAFETY: `new` mapped this range, and no `Slot` is left.
            unsafe { libc::munmap(self.start.as_ptr().cast(), self.layout.size()) };
            return;
        }
        // SAFETY: `start` came from `alloc_zeroed` with this layout, and no `Slot` is left.
        unsafe { alloc::dealloc(self.start.as_ptr(), self.layout) }
    }
}

/// Numbers that start on a cache line, owned as a `Box<[f64]>` owns its own.
pub(crate) struct Slot {
    values: NonNull<[f64]>,
    _allocation: Arc<Allocation>,
}

// SAFETY: slots never overlap, and a slot gives access only through `&self` and `&mut self`.
unsafe impl Send for Slot {}
// SAFETY: as above.
unsafe impl Sync for Slot {}

impl Deref for Slot {
    type Target = [f64];

    #[inline]
    fn deref(&self) -> &[f64] {
        // SAFETY: the memory is initialised, this slot's alone, and kept alive by `_allocation`.
        unsafe { self.values.as_ref() }
    }
}

impl DerefMut for Slot {
    #[inline]
    fn deref_mut(&mut self) -> &mut [f64] {
        // SAFETY: as for `deref`.
        unsafe { self.values.as_mut() }
    }
}

/// A zeroed slot of each length, or `None` if the system refuses the memory.
///
/// Large allocations are not touched here, so each page lands on the NUMA node of its first writer.
pub(crate) fn allocate(lengths: &[usize]) -> Option<Vec<Slot>> {
    let total = lengths
        .iter()
        .try_fold(0usize, |total, length| total.checked_add(length.checked_next_multiple_of(LINE)?))?;
    let bytes = total.checked_mul(size_of::<f64>())?;
    let alignment = if bytes >= HUGE_PAGE / 8 { HUGE_PAGE } else { CACHE_LINE };
    let bytes = bytes.checked_next_multiple_of(alignment)?;
    let allocation = Arc::new(Allocation::new(bytes.checked_add(alignment)?)?);
    let start = allocation.start;
    // SAFETY: the offset is less than the `alignment` bytes that were added for it.
    let mut next = unsafe { start.add(start.addr().get().wrapping_neg() % alignment) }.cast::<f64>();
    let carve = |&length: &usize| {
        let values = NonNull::slice_from_raw_parts(next, length);
        // SAFETY: the rounded lengths add up to `total`, which the allocation holds.
        next = unsafe { next.add(length.next_multiple_of(LINE)) };
        Slot { values, _allocation: Arc::clone(&allocation) }
    };
    Some(lengths.iter().map(carve).collect())
}
