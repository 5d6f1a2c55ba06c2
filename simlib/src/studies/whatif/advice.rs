//! The findings in plain words.

use super::{Findings, Gain, KernelGains};
use forerun_base::significant;

/// A smaller gain is not worth anybody's work, however sure it is.
const NOTABLE: f64 = 0.01;
const NOTABLE_SETUP: f64 = 0.05;

fn percent(share: f64) -> String {
    format!("{}%", significant(100.0 * share, 2))
}

impl Findings {
    /// What to optimise, in a sentence or two.
    pub fn advice(&self) -> String {
        if let Some(reason) = &self.unsupported {
            return format!("No advice: {reason}.");
        }
        let Some(best) = self.kernels.first() else { return "There are no tasks to optimise.".to_owned() };
        let sentences = [
            Some(self.about_kernels(best)),
            self.about_the_setup(best),
            self.about_the_range(best),
            self.about_the_rest(best),
            self.about_the_target(),
        ];
        sentences.into_iter().flatten().collect::<Vec<_>>().join(" ")
    }

    /// The share of the makespan that is not set-up.
    fn main_share(&self) -> f64 {
        1.0 - self.without_setup.as_ref().map_or(0.0, |gain| gain.share.clamp(0.0, 0.999))
    }

    fn about_the_setup(&self, best: &KernelGains) -> Option<String> {
        let share =
            self.without_setup.as_ref().map(|gain| gain.share).filter(|&share| share >= NOTABLE_SETUP)?;
        let of_the_rest = match self.is_notable(&best.gains[0]) {
            true => format!(
                "; of the rest, {} saves {}",
                best.kernel,
                percent(best.gains[0].share / self.main_share())
            ),
            false => String::new(),
        };
        Some(format!(
            "Set-up and clean-up take {} of the run and are not ranked, as they happen only once{of_the_rest}.",
            percent(share)
        ))
    }

    fn is_notable(&self, gain: &Gain) -> bool {
        gain.share >= (NOTABLE * self.main_share()).max(self.noise)
            && gain.interval.is_none_or(|(low, _)| low > 0.0)
    }

    fn about_kernels(&self, best: &KernelGains) -> String {
        let faster = match self.factors[0] {
            f64::INFINITY => "taking no time".to_owned(),
            factor => format!("{factor}× faster"),
        };
        let gain = &best.gains[0];
        if !self.is_notable(gain) {
            let none = format!(
                "No kernel alone is worth optimising: {faster}, none saves a clear {}",
                percent(NOTABLE.max(self.noise))
            );
            return match self.pairs.first().filter(|pair| self.is_notable(&pair.gain)) {
                Some(pair) => format!(
                    "{none}, but {} together save {}.",
                    pair.kernels.join(" and "),
                    percent(pair.gain.share)
                ),
                None => format!("{none}."),
            };
        }
        let saves = percent(gain.share);
        if let Some(rival) = self.kernels.get(1).filter(|rival| {
            !rival.is_setup
                && !gain.surely_exceeds(&rival.gains[0], self.noise)
                && self.is_notable(&rival.gains[0])
        }) {
            return format!(
                "Optimise {} or {}: {faster}, either shortens the run by about {saves}.",
                best.kernel, rival.kernel
            );
        }
        let first = format!("Optimise {} first: {faster}, it shortens the run by {saves}", best.kernel);
        match self
            .kernels
            .iter()
            .filter(|kernel| !kernel.is_setup)
            .max_by(|one, other| one.work_share.total_cmp(&other.work_share))
        {
            Some(heaviest) if heaviest.work_share > best.work_share => format!(
                "{first}, although it is {} of the work and {} is {}.",
                percent(best.work_share),
                heaviest.kernel,
                percent(heaviest.work_share)
            ),
            _ => format!("{first}."),
        }
    }

    fn about_the_range(&self, best: &KernelGains) -> Option<String> {
        let change = self.ranking_changes.first()?;
        Some(format!(
            "The ranking changes within the range: at one end of the doubt about {}, {} saves {} and {} only {}.",
            change.subject,
            change.kernel,
            percent(change.gain),
            best.kernel,
            percent(change.gain_of_first.max(0.0))
        ))
    }

    fn about_the_rest(&self, best: &KernelGains) -> Option<String> {
        let accelerator = self.more_accelerators.as_ref().map(|(kind, _)| format!("One more {kind}"));
        let changes = [
            (
                accelerator.as_deref().unwrap_or_default(),
                self.more_accelerators.as_ref().map(|(_, gain)| gain),
            ),
            ("Twice the cores", self.more_cores.as_ref().map(|(_, gain)| gain)),
            ("Links twice as fast", self.faster_links.as_ref()),
            ("Twice the accelerators' memory", self.more_memory.as_ref()),
            ("A free scheduler", self.free_scheduler.as_ref()),
            ("Submitting all tasks at once", self.submitted_at_once.as_ref()),
        ];
        let known = changes.into_iter().filter_map(|(change, gain)| Some((change, gain?)));
        let better = known
            .filter(|(_, gain)| self.is_notable(gain) && gain.surely_exceeds(&best.gains[0], self.noise));
        let (change, gain) = better.max_by(|one, other| one.1.share.total_cmp(&other.1.share))?;
        Some(format!("{change} would save {}.", percent(gain.share)))
    }

    fn about_the_target(&self) -> Option<String> {
        let target = format!("{}%", (1e6 * self.target?).round() / 1e4);
        if self.target? < self.noise {
            return Some(format!("A saving of {target} cannot be told from the noise of scheduling."));
        }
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
