//! Every combination of the values of several parameters.

/// The points of a grid with `N` axes, numbered with the last axis changing fastest.
///
/// ```
/// let grid = forerun_base::Grid::new([2, 3]);
/// assert_eq!((grid.points(), grid.positions(4)), (6, [1, 1]));
/// ```
#[derive(Debug, Clone, Copy)]
pub struct Grid<const N: usize> {
    lengths: [usize; N],
}

impl<const N: usize> Grid<N> {
    /// A grid with so many values on each axis.
    pub fn new(lengths: [usize; N]) -> Self {
        Self { lengths }
    }

    /// The number of points, or `u64::MAX` if there are more.
    pub fn points(self) -> u64 {
        self.lengths.into_iter().fold(1, |product: u64, length| product.saturating_mul(length as u64))
    }

    /// Where a point is on each axis.
    pub fn positions(self, mut point: u64) -> [usize; N] {
        let mut positions = [0; N];
        for (position, length) in positions.iter_mut().zip(self.lengths).rev() {
            *position = (point % length as u64) as usize;
            point /= length as u64;
        }
        positions
    }

    /// The positions of every point, in order.
    pub fn all(self) -> impl Iterator<Item = [usize; N]> {
        (0..self.points()).map(move |point| self.positions(point))
    }
}
