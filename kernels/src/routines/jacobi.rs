//! One Jacobi sweep over one block of a grid.
//!
//! A block is stored row by row, as a sweep streams through it once and gains nothing from panels. Its four edges
//! are copied to a small tile of their own, so that a neighbour reads only the bytes that it declares.

use crate::simd::{Job, Lanes};
use crate::tile::Tile;

/// The sides of a block, in the order in which its edges are stored.
#[derive(Clone, Copy)]
enum Side {
    Top,
    Bottom,
    Left,
    Right,
}

/// The shape of the tile that holds the edges of a block of this shape.
pub(crate) fn edges_shape((rows, columns): (usize, usize)) -> (usize, usize) {
    (4, rows.max(columns))
}

fn edge(edges: Option<&Tile>, side: Side) -> Option<&[f64]> {
    edges.map(|edges| &edges.values()[side as usize * edges.columns()..][..edges.columns()])
}

/// Copies the outermost rows and columns of a block of this shape.
#[inline]
pub(crate) fn store_edges(
    (rows, columns): (usize, usize),
    entry: impl Fn(usize, usize) -> f64,
    edges: &mut Tile,
) {
    let (length, edges) = (edges.columns(), edges.values_mut());
    for column in 0..columns {
        edges[Side::Top as usize * length + column] = entry(0, column);
        edges[Side::Bottom as usize * length + column] = entry(rows - 1, column);
    }
    for row in 0..rows {
        edges[Side::Left as usize * length + row] = entry(row, 0);
        edges[Side::Right as usize * length + row] = entry(row, columns - 1);
    }
}

/// Sets each point of `new` to the mean of its four neighbours in `old`. `around` has the edges of the blocks above,
/// below, to the left and to the right. Beyond the grid all points are zero.
pub(crate) fn jacobi(old: &Tile, around: [Option<&Tile>; 4], new: &mut Tile) {
    let (rows, columns) = (old.rows(), old.columns());
    let (above, below) = (edge(around[0], Side::Bottom), edge(around[1], Side::Top));
    let (left, right) = (edge(around[2], Side::Right), edge(around[3], Side::Left));
    let zeros = if above.is_none() || below.is_none() { vec![0.0; columns] } else { Vec::new() };
    old.simd().run(Sweep {
        old: &old.values()[..rows * columns],
        new: &mut new.values_mut()[..rows * columns],
        above: &above.unwrap_or(&zeros)[..columns],
        below: &below.unwrap_or(&zeros)[..columns],
        left,
        right,
    });
}

struct Sweep<'a> {
    old: &'a [f64],
    new: &'a mut [f64],
    above: &'a [f64],
    below: &'a [f64],
    left: Option<&'a [f64]>,
    right: Option<&'a [f64]>,
}

impl Job for Sweep<'_> {
    type Output = ();

    #[inline(always)]
    fn run<const W: usize, L: Lanes<W>>(self, _: L) {
        let (columns, rows) = (self.above.len(), self.old.len() / self.above.len());
        // All rows but the outer two go as one long row, which keeps the vector loop running. That joins each row's
        // end to the next one's start, so the outer columns are done again afterwards.
        if rows > 2 {
            let inner = &mut self.new[columns..(rows - 1) * columns];
            means(
                [self.old, &self.old[2 * columns..], &self.old[columns - 1..], &self.old[columns + 1..]],
                inner,
            );
        }
        for row in 0..rows {
            let (own, out) =
                (&self.old[row * columns..][..columns], &mut self.new[row * columns..][..columns]);
            let up = if row == 0 { self.above } else { &self.old[(row - 1) * columns..] };
            let down = if row + 1 == rows { self.below } else { &self.old[(row + 1) * columns..] };
            if (row == 0 || row + 1 == rows) && columns > 2 {
                means([&up[1..], &down[1..], own, &own[2..]], &mut out[1..columns - 1]);
            }
            let [before, after] = [self.left, self.right].map(|edge| edge.map_or(0.0, |edge| edge[row]));
            for column in [0, columns - 1] {
                let left = if column == 0 { before } else { own[column - 1] };
                let right = if column + 1 == columns { after } else { own[column + 1] };
                out[column] = mean(up[column], down[column], left, right);
            }
        }
    }
}

#[inline(always)]
fn mean(up: f64, down: f64, left: f64, right: f64) -> f64 {
    0.25 * ((up + down) + (left + right))
}

#[inline(always)]
fn means([up, down, left, right]: [&[f64]; 4], out: &mut [f64]) {
    let (up, down, left, right) =
        (&up[..out.len()], &down[..out.len()], &left[..out.len()], &right[..out.len()]);
    for point in 0..out.len() {
        out[point] = mean(up[point], down[point], left[point], right[point]);
    }
}
