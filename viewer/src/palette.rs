//! Colours that readers with any kind of colour vision can tell apart.

use std::fmt;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Colour(pub u32);

pub(crate) const PAPER: Colour = Colour(0xffffff);
pub(crate) const INK: Colour = Colour(0x1b1f24);
pub(crate) const MUTED: Colour = Colour(0x5b6470);
pub(crate) const FAINT: Colour = Colour(0xe4e7eb);

/// The seven hues of Okabe and Ito, then five from Paul Tol's schemes.
pub(crate) const CATEGORIES: [u32; 12] = [
    0x0072b2, 0xd55e00, 0x009e73, 0xe69f00, 0xcc79a7, 0x56b4e9, 0xf0e442, 0x882255, 0x999933, 0x6f5bc4,
    0x99ddcc, 0x8c6d4f,
];

/// For the curves of stacked runs: hues that the commonest kernels do not have, on either background.
pub(crate) const RUNS: [Colour; 4] = [Colour(0x66717f), Colour(0xb44fc4), Colour(0x009e73), Colour(0x999933)];

/// Stops of viridis (Smith and van der Walt), from low to high.
pub(crate) const SEQUENTIAL: [u32; 5] = [0x440154, 0x3b528b, 0x21918c, 0x5ec962, 0xfde725];

/// The stops of a scale of colours, for each theme. Ordinary values stay close to the background.
pub(crate) struct Ramp {
    pub light: [u32; 5],
    pub dark: [u32; 5],
}

/// Blue for fast and red for slow.
pub(crate) const SCORES: Ramp = Ramp {
    light: [0x14569c, 0x6aaad6, 0xdcdddf, 0xee8f6a, 0xa8142a],
    dark: [0x8fd3ff, 0x3a86c2, 0x454b55, 0xd0603a, 0xffb08a],
};

/// Ever further from the background as the wait grows.
pub(crate) const WAITS: Ramp = Ramp {
    light: [0xf3e3b0, 0xf6a75f, 0xdd5168, 0x8c2981, 0x2c115f],
    dark: [0x3d3a6b, 0x8c2981, 0xdd5168, 0xfb9d62, 0xfcf4b6],
};

impl Colour {
    /// The colour of the `index`th series of a chart. Yellow is left out: thin yellow lines vanish on white.
    pub(crate) fn of_series(index: usize) -> Self {
        let index = index % (CATEGORIES.len() - 1);
        Self(CATEGORIES[index + usize::from(index >= 6)])
    }

    /// The colour `fraction` (0 to 1) of the way along `stops`.
    pub(crate) fn along(stops: &[u32], fraction: f64) -> Self {
        let position = fraction.clamp(0.0, 1.0) * (stops.len() - 1) as f64;
        let below = (position as usize).min(stops.len() - 2);
        Self(stops[below]).mixed(Self(stops[below + 1]), position - below as f64)
    }

    /// This colour with a `share` of `other`.
    pub(crate) fn mixed(self, other: Self, share: f64) -> Self {
        let channels = self.channels().into_iter().zip(other.channels());
        Self(channels.fold(0, |rgb, (own, other)| rgb << 8 | (own + (other - own) * share).round() as u32))
    }

    /// Near black or near white, whichever reads better on this colour, in any theme.
    pub(crate) fn contrasting(self) -> Self {
        let [red, green, blue] = self.channels();
        Self(if 0.299 * red + 0.587 * green + 0.114 * blue > 135.0 { 0x111111 } else { 0xfefefe })
    }

    fn channels(self) -> [f64; 3] {
        [16, 8, 0].map(|shift| f64::from(self.0 >> shift & 0xff))
    }
}

impl fmt::Display for Colour {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "#{:06x}", self.0)
    }
}
