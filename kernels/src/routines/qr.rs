//! The kernels of tile QR.
//!
//! Tiles hold their transpose, so a Householder vector is a row, and reflections apply from the right. An
//! inner block of them, the rows of `V`, is `I - Vᵀ S⁻¹ V`, where `S` is the upper triangle of `V Vᵀ` with its
//! diagonal halved (the UT transform of Joffrain et al., 2006). The tile `s` stacks `Sᵀ` for each inner block,
//! so its width is the inner block.

use super::reflector::reflect;
use crate::blas::{self, Diagonal, STRIP, Update};
use crate::simd::{Job, Lanes, WIDEST};
use crate::tile::{LINE, Tile, View, ViewMut};
use std::ops::Range;

pub(crate) const DEFAULT_INNER_BLOCK: usize = 32;
pub(crate) const LARGEST_INNER_BLOCK: usize = 128;

/// Room for one strip of projections onto an inner block.
#[repr(align(64))]
struct Scratch([f64; STRIP * (WIDEST * LARGEST_INNER_BLOCK + LINE)]);

impl Scratch {
    fn new() -> Self {
        Self([0.0; _])
    }
}

/// Factors `a`, leaving `Rᵀ` in it and the reflections in `v` and `s`.
///
/// `v` is a tile of its own so that `ormqr` need not read `a` while `tsqrt` writes it.
pub(crate) fn geqrt(a: &mut Tile, v: &mut Tile, s: &mut Tile) {
    let (simd, mut scratch) = (a.simd(), Scratch::new());
    let (mut a, mut v, mut s) = (a.view_mut(), v.view_mut(), s.view_mut());
    let (order, length) = (a.rows(), a.columns());
    for block in inner_blocks(s.view()) {
        let tail = block.start..length;
        for first in block.clone().step_by(simd.width()) {
            let (panel, earlier) = (first..first + simd.width(), block.start..first);
            let reflections = Reflections::of(v.view(), s.view(), earlier, tail.clone());
            reflections.apply(None, a.part(panel.clone(), tail.clone()), &mut scratch);
            let diagonal = simd.run(ReflectPanel {
                a: a.part(panel.clone(), first..length),
                v: v.part(panel.clone(), first..length),
                stacked: false,
            });
            extend_triangle(s.reborrow(), v.view(), block.start..panel.end, tail.clone(), diagonal);
        }
        let reflections = Reflections::of(v.view(), s.view(), block.clone(), tail.clone());
        reflections.apply(None, a.part(block.end..order, tail), &mut scratch);
    }
}

/// Applies the reflections of [`geqrt`] to `c`.
pub(crate) fn ormqr(v: &Tile, s: &Tile, c: &mut Tile) {
    let (mut c, mut scratch) = (c.view_mut(), Scratch::new());
    for block in inner_blocks(s.view()) {
        let tail = block.start..c.columns();
        let reflections = Reflections::of(v.view(), s.view(), block, tail.clone());
        reflections.apply(None, c.part(0..c.rows(), tail), &mut scratch);
    }
}

/// Factors the triangle `r` stacked on the square `a`, leaving the reflections in `a` and `s`.
pub(crate) fn tsqrt(r: &mut Tile, a: &mut Tile, s: &mut Tile) {
    let (simd, mut scratch) = (a.simd(), Scratch::new());
    let (mut r, mut a, mut s) = (r.view_mut(), a.view_mut(), s.view_mut());
    let (order, tail) = (a.rows(), 0..a.columns());
    for block in inner_blocks(s.view()) {
        for first in block.clone().step_by(simd.width()) {
            let (panel, earlier) = (first..first + simd.width(), block.start..first);
            let (v, mut rest) = a.reborrow().split_rows(first);
            let mut rows = rest.part(0..simd.width(), tail.clone());
            let reflections = Reflections::of(v.view(), s.view(), earlier.clone(), tail.clone());
            reflections.apply(Some(r.part(panel.clone(), earlier)), rows.reborrow(), &mut scratch);
            let diagonal =
                simd.run(ReflectPanel { a: r.part(panel.clone(), panel.clone()), v: rows, stacked: true });
            extend_triangle(s.reborrow(), a.view(), block.start..panel.end, tail.clone(), diagonal);
        }
        let (v, rest) = a.reborrow().split_rows(block.end);
        let reflections = Reflections::of(v.view(), s.view(), block.clone(), tail.clone());
        reflections.apply(Some(r.part(block.end..order, block)), rest, &mut scratch);
    }
}

/// Applies the reflections of [`tsqrt`] to `top` stacked on `bottom`.
pub(crate) fn tsmqr(v: &Tile, s: &Tile, top: &mut Tile, bottom: &mut Tile) {
    let (mut top, mut bottom, mut scratch) = (top.view_mut(), bottom.view_mut(), Scratch::new());
    for block in inner_blocks(s.view()) {
        let reflections = Reflections::of(v.view(), s.view(), block.clone(), 0..bottom.columns());
        reflections.apply(Some(top.part(0..top.rows(), block)), bottom.reborrow(), &mut scratch);
    }
}

fn inner_blocks(s: View) -> impl Iterator<Item = Range<usize>> + use<> {
    let (order, inner) = (s.rows(), s.columns());
    (0..order).step_by(inner).map(move |start| start..order.min(start + inner))
}

/// Adds to `Sᵀ` the rows of the last panel of the reflections `block`, given its diagonal.
fn extend_triangle(
    mut s: ViewMut,
    v: View,
    block: Range<usize>,
    tail: Range<usize>,
    diagonal: [f64; WIDEST],
) {
    let panel = block.end - v.simd().width()..block.end;
    let mut rows = s.part(panel.clone(), 0..block.len());
    blas::clear(rows.reborrow());
    let (left, right) = (v.part(panel, tail.clone()), v.part(block, tail));
    blas::product(rows.reborrow(), Update::Add, left, right.transposed());
    v.simd().run(SetDiagonal { rows, diagonal });
}

/// Some reflections of one inner block.
#[derive(Clone, Copy)]
struct Reflections<'a> {
    v: View<'a>,
    s: View<'a>,
}

impl<'a> Reflections<'a> {
    fn of(v: View<'a>, s: View<'a>, rows: Range<usize>, columns: Range<usize>) -> Self {
        Self { v: v.part(rows.clone(), columns), s: s.part(rows.clone(), 0..rows.len()) }
    }

    /// Reflects the rows of `[head tail]`. `v` spans `tail`; over `head` the vectors are the identity.
    fn apply(self, mut head: Option<ViewMut>, mut tail: ViewMut, scratch: &mut Scratch) {
        let (simd, count) = (self.v.simd(), self.v.rows());
        for rows in blas::strips(tail.rows(), simd.width()) {
            let mut projections = ViewMut::new(&mut scratch.0, rows.len(), count, simd);
            let head = head.as_mut().map(|head| head.part(rows.clone(), 0..count));
            let tail = tail.part(rows, 0..tail.columns());
            match &head {
                Some(head) => blas::copy(projections.reborrow(), head.view()),
                None => blas::clear(projections.reborrow()),
            }
            blas::product(projections.reborrow(), Update::Add, tail.view(), self.v.transposed());
            blas::solve(projections.reborrow(), self.s.transposed(), Diagonal::Stored);
            if let Some(head) = head {
                blas::subtract(head, projections.view());
            }
            blas::product(tail, Update::Subtract, projections.view(), self.v.as_it_is());
        }
    }
}

/// Reflects each row of one panel in turn, and gives the diagonal of `S`. The panel of `a` starts at the diagonal.
struct ReflectPanel<'a> {
    a: ViewMut<'a>,
    v: ViewMut<'a>,
    /// Whether `v` holds the entries to annihilate. If not, they are in `a`, and `v` receives the vectors.
    stacked: bool,
}

impl Job for ReflectPanel<'_> {
    type Output = [f64; WIDEST];

    #[inline(always)]
    fn run<const W: usize, L: Lanes<W>>(mut self, lanes: L) -> Self::Output {
        let (a, v) = (self.a.panel::<W>(0).as_flattened_mut(), self.v.panel::<W>(0).as_flattened_mut());
        let mut diagonal = [0.0; WIDEST];
        for row in 0..W {
            let (head, right) = a.split_at_mut(row + 1);
            diagonal[row] = reflect(lanes, &mut head[row], if self.stacked { v } else { right }, row);
        }
        if !self.stacked {
            v.copy_from_slice(a);
            for row in 0..W {
                v[row][row..].fill(0.0);
                v[row][row] = 1.0;
            }
        }
        diagonal
    }
}

/// Sets the diagonal of the last block of one panel.
struct SetDiagonal<'a> {
    rows: ViewMut<'a>,
    diagonal: [f64; WIDEST],
}

impl Job for SetDiagonal<'_> {
    type Output = ();

    #[inline(always)]
    fn run<const W: usize, L: Lanes<W>>(mut self, _: L) {
        if let Some(block) = self.rows.panel::<W>(0).last_mut() {
            for j in 0..W {
                block[j][j] = self.diagonal[j];
            }
        }
    }
}
