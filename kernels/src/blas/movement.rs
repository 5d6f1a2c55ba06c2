//! Routines that visit each entry once.

use crate::simd::{Job, Lanes};
use crate::tile::{View, ViewMut};
use std::array;

/// `to = 0`
pub(crate) fn clear(to: ViewMut) {
    to.view().simd().run(Clear(to));
}

/// `to = from`
pub(crate) fn copy(to: ViewMut, from: View) {
    assert!(to.rows() == from.rows() && to.columns() == from.columns());
    from.simd().run(Combine { to, from, combine: |_, from| from });
}

/// `to -= from`
pub(crate) fn subtract(to: ViewMut, from: View) {
    assert!(to.rows() == from.rows() && to.columns() == from.columns());
    from.simd().run(Combine { to, from, combine: |to, from| to - from });
}

/// `to = fromᵀ`
pub(crate) fn transpose(to: ViewMut, from: View) {
    assert!(to.rows() == from.columns() && to.columns() == from.rows());
    from.simd().run(Transpose { to, from });
}

struct Clear<'a>(ViewMut<'a>);

impl Job for Clear<'_> {
    type Output = ();

    #[inline(always)]
    fn run<const W: usize, L: Lanes<W>>(mut self, _: L) {
        for panel in 0..self.0.rows() / W {
            self.0.panel::<W>(panel).fill([[0.0; W]; W]);
        }
    }
}

struct Combine<'a, F> {
    to: ViewMut<'a>,
    from: View<'a>,
    combine: F,
}

impl<F: Fn(f64, f64) -> f64> Job for Combine<'_, F> {
    type Output = ();

    #[inline(always)]
    fn run<const W: usize, L: Lanes<W>>(mut self, _: L) {
        for panel in 0..self.from.rows() / W {
            let to = self.to.panel::<W>(panel).as_flattened_mut();
            for (to, from) in to.iter_mut().zip(self.from.panel::<W>(panel).as_flattened()) {
                *to = array::from_fn(|lane| (self.combine)(to[lane], from[lane]));
            }
        }
    }
}

struct Transpose<'a> {
    to: ViewMut<'a>,
    from: View<'a>,
}

impl Job for Transpose<'_> {
    type Output = ();

    #[inline(always)]
    fn run<const W: usize, L: Lanes<W>>(mut self, _: L) {
        for i in 0..self.from.rows() / W {
            for (j, block) in self.from.panel::<W>(i).iter().enumerate() {
                self.to.panel::<W>(j)[i] = array::from_fn(|column| array::from_fn(|row| block[row][column]));
            }
        }
    }
}
