//! The findings in plain words.

use super::{Findings, Gain, KernelGains};
use forerun_base::significant;

/// Another order of the same tasks moves a makespan by about this much.
const NOTABLE: f64 = 0.01;

fn percent(share: f64) -> String {
    format!("{}%", significant(100.0 * share, 2))
}

fn is_notable(gain: &Gain) -> bool {
    gain.share >= NOTABLE && gain.interval.is_none_or(|(low, _)| low > 0.0)
}

impl Findings {
    /// What to optimise, in a sentence or two.
    pub fn advice(&self) -> String {
        let Some(best) = self.kernels.first() else { return "There are no tasks to optimise.".to_owned() };
        let sentences = [Some(self.about_kernels(best)), self.about_the_rest(best), self.about_the_target()];
        sentences.into_iter().flatten().collect::<Vec<_>>().join(" ")
    }

    fn about_kernels(&self, best: &KernelGains) -> String {
        let faster = match self.factors[0] {
            f64::INFINITY => "taking no time".to_owned(),
            factor => format!("{factor}× faster"),
        };
        let gain = &best.gains[0];
        if !is_notable(gain) {
            let none = format!(
                "No kernel alone is worth optimising: {faster}, none saves a clear {}",
                percent(NOTABLE)
            );
            return match self.pairs.first().filter(|pair| is_notable(&pair.gain)) {
                Some(pair) => format!(
                    "{none}, but {} together save {}.",
                    pair.kernels.join(" and "),
                    percent(pair.gain.share)
                ),
                None => format!("{none}."),
            };
        }
        let saves = percent(gain.share);
        if let Some(rival) = self.kernels.get(1).filter(|rival| !gain.surely_exceeds(&rival.gains[0])) {
            return format!(
                "Optimise {} or {}: {faster}, either shortens the run by about {saves}.",
                best.kernel, rival.kernel
            );
        }
        let first = format!("Optimise {} first: {faster}, it shortens the run by {saves}", best.kernel);
        match self.kernels.iter().max_by(|one, other| one.work_share.total_cmp(&other.work_share)) {
            Some(heaviest) if heaviest.work_share > best.work_share => format!(
                "{first}, although it is {} of the work and {} is {}.",
                percent(best.work_share),
                heaviest.kernel,
                percent(heaviest.work_share)
            ),
            _ => format!("{first}."),
        }
    }

    fn about_the_rest(&self, best: &KernelGains) -> Option<String> {
        let changes = [
            ("Twice the cores", self.more_cores.as_ref().map(|(_, gain)| gain)),
            ("A free scheduler", self.free_scheduler.as_ref()),
            ("Submitting all tasks at once", self.submitted_at_once.as_ref()),
        ];
        let known = changes.into_iter().filter_map(|(change, gain)| Some((change, gain?)));
        let better = known.filter(|(_, gain)| is_notable(gain) && gain.surely_exceeds(&best.gains[0]));
        let (change, gain) = better.max_by(|one, other| one.1.share.total_cmp(&other.1.share))?;
        Some(format!("{change} would save {}.", percent(gain.share)))
    }

    fn about_the_target(&self) -> Option<String> {
        let target = format!("{}%", (1e6 * self.target?).round() / 1e4);
        let speedups = self.kernels.iter().filter_map(|kernel| Some((kernel, kernel.needed?.speedup()?)));
        Some(match speedups.min_by(|one, other| one.1.total_cmp(&other.1)) {
            Some((kernel, f64::INFINITY)) => {
                format!("To save {target}, {} must take no time at all.", kernel.kernel)
            }
            Some((kernel, factor)) => {
                format!(
                    "The least speedup that saves {target} is {}× on {}.",
                    significant(factor, 3),
                    kernel.kernel
                )
            }
            None => format!("No kernel alone can save {target}, however fast it gets."),
        })
    }
}
