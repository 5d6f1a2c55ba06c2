//! One Householder reflection within a panel of `W` rows, a row in each lane.

use crate::simd::Lanes;
use std::array;

/// Squared norms in this range neither overflowed nor lost digits to underflow.
const SAFE_SQUARES: std::ops::Range<f64> = 1e-200..1e200;

/// Reflects row `row` of the columns `head` and `tail` onto `head`, and applies that to the later rows.
///
/// The reflection is `I - v vᵀ / d` with `v = (1, tail)`. Its tail is left in the row, and `d` is returned:
/// zero for a row of zeros, which needs no reflection. Earlier rows stay as they are.
#[inline(always)]
pub(super) fn reflect<const W: usize, L: Lanes<W>>(
    lanes: L,
    head: &mut [f64; W],
    tail: &mut [[f64; W]],
    row: usize,
) -> f64 {
    let (mut alpha, mut scale) = (head[row], 1.0);
    let mut dots = dots_with(lanes, tail, row);
    if !SAFE_SQUARES.contains(&(alpha * alpha + dots[row])) {
        scale = tail.iter().fold(alpha.abs(), |largest, column| largest.max(column[row].abs()));
        if scale == 0.0 {
            return 0.0;
        }
        alpha /= scale;
        for column in tail.iter_mut() {
            column[row] /= scale;
        }
        dots = dots_with(lanes, tail, row);
    }
    let beta = -(alpha * alpha + dots[row]).sqrt().copysign(alpha);
    let (tau, shrink) = ((beta - alpha) / beta, 1.0 / (alpha - beta));
    let (mut kept, mut added) = ([1.0; W], [0.0; W]);
    (head[row], kept[row], added[row]) = (beta * scale, 0.0, shrink);
    for later in row + 1..W {
        let projection = tau * (head[later] + shrink * dots[later]);
        head[later] -= projection;
        added[later] = -projection * shrink;
    }
    let (kept, added) = (lanes.load(&kept), lanes.load(&added));
    for column in tail {
        let entry = lanes.splat(column[row]);
        lanes.store(column, lanes.mul_add(added, entry, lanes.mul(kept, lanes.load(column))));
    }
    1.0 / tau
}

/// The dot product of each row with row `row`.
#[inline(always)]
fn dots_with<const W: usize, L: Lanes<W>>(lanes: L, columns: &[[f64; W]], row: usize) -> [f64; W] {
    // Separate sums hide the latency of the additions.
    let mut sums = [lanes.splat(0.0); 4];
    let (groups, rest) = columns.as_chunks::<4>();
    for group in groups {
        for (sum, column) in sums.iter_mut().zip(group) {
            *sum = lanes.mul_add(lanes.load(column), lanes.splat(column[row]), *sum);
        }
    }
    for column in rest {
        sums[0] = lanes.mul_add(lanes.load(column), lanes.splat(column[row]), sums[0]);
    }
    let mut parts = [[0.0; W]; 4];
    for (part, sum) in parts.iter_mut().zip(sums) {
        lanes.store(part, sum);
    }
    array::from_fn(|lane| parts.iter().map(|part| part[lane]).sum())
}
