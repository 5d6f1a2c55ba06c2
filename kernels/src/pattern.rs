//! Which blocks of a block-sparse matrix are not zero, before and after elimination.

/// The most blocks a side. Finding the fill-in takes time in proportion to its cube.
const MOST_BLOCKS: usize = 4096;

/// The blocks of a square matrix that hold anything. The diagonal always does.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Pattern {
    input: Vec<Bits>,
    filled: Vec<Bits>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
struct Bits(Vec<u64>);

impl Bits {
    fn contains(&self, index: usize) -> bool {
        self.0[index / 64] >> (index % 64) & 1 == 1
    }

    /// Adds the members of `other` above `index`.
    fn add_above(&mut self, other: &Self, index: usize) {
        let word = index / 64;
        self.0[word] |= other.0[word] & (!1 << (index % 64));
        for (ours, theirs) in self.0[word + 1..].iter_mut().zip(&other.0[word + 1..]) {
            *ours |= theirs;
        }
    }
}

impl Pattern {
    pub(crate) fn new(blocks: usize, holds: impl Fn(usize, usize) -> bool) -> Result<Self, crate::Error> {
        if blocks > MOST_BLOCKS {
            let text =
                format!("{blocks} blocks a side are over the limit of {MOST_BLOCKS}; use a larger tile");
            return Err(crate::Error::Invalid(text));
        }
        let row = |i| {
            let mut words = vec![0; blocks.div_ceil(64)];
            for j in (0..blocks).filter(|&j| i == j || holds(i, j)) {
                words[j / 64] |= 1 << (j % 64);
            }
            Bits(words)
        };
        let input: Vec<Bits> = (0..blocks).map(row).collect();
        let mut filled = input.clone();
        for k in 0..blocks {
            let (above, below) = filled.split_at_mut(k + 1);
            for row in below.iter_mut().filter(|row| row.contains(k)) {
                row.add_above(&above[k], k);
            }
        }
        Ok(Self { input, filled })
    }

    /// Whether the SparseLU benchmark of the BOTS and Kastors suites has block `(i, j)`.
    pub(crate) fn benchmark_holds(i: usize, j: usize) -> bool {
        i.abs_diff(j) <= 1 || (i.is_multiple_of(2) && j.is_multiple_of(2) && i.min(j).is_multiple_of(3))
    }

    pub(crate) fn in_input(&self, i: usize, j: usize) -> bool {
        self.input[i].contains(j)
    }

    pub(super) fn in_factors(&self, i: usize, j: usize) -> bool {
        self.filled[i].contains(j)
    }

    /// The rows with a block of `L` in column `k`, and the columns with a block of `U` in row `k`.
    pub(super) fn step(&self, k: usize) -> (Vec<usize>, Vec<usize>) {
        let later = || k + 1..self.filled.len();
        (
            later().filter(|&i| self.in_factors(i, k)).collect(),
            later().filter(|&j| self.in_factors(k, j)).collect(),
        )
    }
}
