//! A loop that does nothing but move data, with the memory and the instructions that the workloads get.

use crate::Error;
use crate::simd::{Job, Lanes, Simd};
use crate::tile::Tile;
use std::hint::black_box;

const COLUMNS: usize = 256;

/// Two arrays, of which one is scaled into the other, as in STREAM's second kernel.
pub struct Stream(Vec<Tile>);

struct Scale<'a>(&'a [f64], &'a mut [f64]);

impl Job for Scale<'_> {
    type Output = ();

    #[inline(always)]
    fn run<const W: usize, L: Lanes<W>>(self, _: L) {
        for (to, from) in self.1.iter_mut().zip(self.0) {
            *to = 0.5 * from;
        }
    }
}

impl Stream {
    /// Arrays of about `bytes` in all, first touched by the calling thread.
    ///
    /// # Errors
    /// If memory is short.
    pub fn new(bytes: usize) -> Result<Self, Error> {
        let rows = (bytes / (2 * COLUMNS * size_of::<f64>())).max(1);
        let mut arrays = Tile::allocate(&[(rows, COLUMNS); 2], Simd::fastest())?;
        for array in &mut arrays {
            array.values_mut().fill(1.0);
        }
        Ok(Self(arrays))
    }

    /// Returns the bytes moved. A written byte counts twice, since it is fetched and written back.
    pub fn pass(&mut self) -> usize {
        let (from, to) = self.0.split_at_mut(1);
        Simd::fastest().run(Scale(black_box(from[0].values()), to[0].values_mut()));
        3 * size_of_val(black_box(to[0].values()))
    }
}
