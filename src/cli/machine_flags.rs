//! `--workers` and `--cores`, which describe a machine without a file.

use super::console::{Console, Usage};
use super::values;
use forerun_base::FileError;
use forerun_simlib::{CoreKind, Machine, Models, Simulation};
use std::path::PathBuf;
use std::str::FromStr;

#[derive(Clone)]
pub(crate) enum Workers {
    InAll(usize),
    /// Counts to try in turn, which only `scale` does.
    Several(Vec<usize>),
    ByKind(Vec<(String, usize)>),
}

impl FromStr for Workers {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        if !text.contains('=') && (text.contains(',') || text.contains("..")) {
            let counts = text.parse::<values::Counts>()?.0;
            let check = |count: &u64| values::within(1..=Machine::MOST_WORKERS)(&count.to_string());
            return counts.iter().map(check).collect::<Result<_, _>>().map(Self::Several);
        }
        if !text.contains('=') {
            return values::within(1..=Machine::MOST_WORKERS)(text).map(Self::InAll);
        }
        let mut counts: Vec<(String, usize)> = Vec::new();
        for item in text.split(',') {
            let (kind, count) =
                item.split_once('=').ok_or("write each kind with its count, as in cpu=9,gpu=3")?;
            let kind = kind.trim().to_lowercase();
            if counts.iter().any(|(earlier, _)| *earlier == kind) {
                return Err(format!("`{kind}` is given twice"));
            }
            counts.push((kind, values::within(0..=Machine::MOST_WORKERS)(count)?));
        }
        Ok(Self::ByKind(counts))
    }
}

impl Workers {
    pub(crate) fn apply<'a>(
        &self,
        simulation: Simulation<'a>,
        console: &Console,
    ) -> Result<Simulation<'a>, Usage> {
        let mut machine = simulation.simulated_machine().clone();
        match self {
            &Self::InAll(workers) => {
                if machine.accelerators() == machine.workers() && workers != machine.workers() {
                    console.warn("the machine has nothing but accelerators, so --workers counts those");
                }
                Ok(simulation.workers(workers))
            }
            Self::Several(_) => Err(Usage(
                "this command takes one number of workers; `forerun scale` takes the same flags and compares several".to_owned(),
            )),
            Self::ByKind(counts) => {
                for (kind, count) in counts {
                    machine =
                        machine.with_workers_of(kind, *count).map_err(|error| Usage(error.to_string()))?;
                }
                Ok(simulation.machine(machine))
            }
        }
    }
}

/// One kind of `--cores`, with its count.
#[derive(Clone)]
pub(crate) enum Cores {
    WithModels(usize, PathBuf),
    WithSpeed(usize, f64),
}

impl FromStr for Cores {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let count = |text: &str| text.trim().parse().ok().filter(|&count| count > 0);
        let parsed = match (text.split_once(':'), text.split_once(['x', 'X', '×'])) {
            (Some((number, file)), _) => {
                count(number).map(|count| Self::WithModels(count, file.trim().into()))
            }
            (None, Some((number, speed))) => {
                let speed = speed.trim().parse().ok().filter(|&speed: &f64| speed > 0.0 && speed.is_finite());
                count(number).zip(speed).map(|(count, speed)| Self::WithSpeed(count, speed))
            }
            (None, None) => None,
        };
        parsed.ok_or("write a count above 0 and a speed, as in 32x0.5, or a count and a models file, as in 9:haswell.csv")
    }
}

pub(crate) fn of_cores(all: &[Cores]) -> Result<Machine, FileError> {
    let kind = |cores: &Cores| match cores {
        Cores::WithModels(count, path) => {
            Ok(CoreKind::new(path.file_stem().unwrap_or_default().to_string_lossy(), *count)
                .models(Models::read(path)?))
        }
        // However fast they are, these are cores, and need no transfers.
        &Cores::WithSpeed(count, speed) => {
            Ok(CoreKind::new(format!("{speed}x"), count).speed(speed).accelerator(false))
        }
    };
    all.iter().map(kind).collect::<Result<Vec<_>, _>>().map(Machine::new)
}
