//! StarPU's performance-model files, versions 42 to 45.
//!
//! A file, named `SYMBOL.HOST`, holds one codelet. The versions differ in how they list architectures
//! and in their regression fields, but all label their parts with the same comments, so those guide
//! the reader. Times are in microseconds and sizes in bytes.

use super::names::Routine;
use super::{Distribution, Model, Models, SizeLaw};
use forerun_base::{FileError, Input, Nanos, TimeUnit};
use std::collections::BTreeMap;
use std::fs;
use std::ops::RangeInclusive;
use std::path::Path;

const VERSIONS: RangeInclusive<u64> = 42..=45;
const MOST_ENTRIES: usize = 100_000;

pub(super) fn recognises(input: &Input) -> bool {
    let is_title =
        |line: &str| line.starts_with('#') && single_spaced(line).contains("Performance Model Version");
    input.head().lines().take(8).any(is_title)
}

/// Some of StarPU's own files have tabs where it writes spaces.
fn single_spaced(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}

/// One implementation on one architecture.
#[derive(Default)]
struct Section {
    kind: String,
    promised: usize,
    listed: usize,
    entries: Vec<Entry>,
    regression: Option<Model>,
    /// The samples behind the regression, and their smallest and largest size.
    measured: (u64, u64, u64),
}

#[derive(Clone, Copy)]
struct Entry {
    bytes: u64,
    flops: f64,
    mean: f64,
    stddev: f64,
    samples: u64,
}

pub(super) fn read(input: Input) -> Result<Models, FileError> {
    let cause = "the file holds no history entries and no size regression";
    let unmeasured =
        input.error(cause, "run the program with STARPU_CALIBRATE=1, or fit models on a trace of it");
    read_measured(input)?.ok_or(unmeasured)
}

fn read_measured(mut input: Input) -> Result<Option<Models>, FileError> {
    let sections = sections(&mut input)?;
    let name = input.path().file_name().unwrap_or_default().to_string_lossy().into_owned();
    let name = name.trim_end_matches(".gz");
    let (symbol, host) = name.rsplit_once('.').map_or((name, None), |(symbol, host)| (symbol, Some(host)));
    let mut models = Models { machine: host.map(str::to_owned), ..Models::new() };
    for section in &sections {
        for model in section.models(Routine::of(symbol)) {
            // Of several implementations, StarPU's model-driven schedulers run the fastest.
            let mean = model.mean;
            if let Some(faster) =
                models.insert(symbol, model.on_kind(&section.kind)).filter(|old| old.mean < mean)
            {
                models.insert(symbol, faster);
            }
        }
    }
    Ok((!models.models.is_empty()).then_some(models))
}

/// Reads every model in a folder such as `~/.starpu/sampling/codelets/45`, or only those of one `host`.
pub(super) fn read_folder(folder: &Path, host: Option<&str>) -> Result<Models, FileError> {
    let entries = fs::read_dir(folder).map_err(|error| FileError::io(folder, &error))?;
    let mut paths: Vec<_> =
        entries.flatten().map(|entry| entry.path()).filter(|path| path.is_file()).collect();
    paths.retain(|path| host.is_none_or(|host| path.to_string_lossy().ends_with(&format!(".{host}"))));
    paths.sort();
    let mut all = Models::new();
    for input in paths.iter().filter_map(|path| Input::open(path).ok()).filter(recognises) {
        // StarPU leaves a file for each codelet that it has seen, measured or not.
        let Some(models) = read_measured(input)? else { continue };
        if let Some((first, second)) =
            all.machine().zip(models.machine()).filter(|(first, second)| first != second)
        {
            let cause = format!("the folder holds models of several hosts, such as {first} and {second}");
            let remedy = format!(
                "gather one host's with `forerun fit {} -o models.csv`",
                folder.join(format!("*.{first}")).display()
            );
            return Err(FileError::new(folder, cause, remedy));
        }
        all.merge(&models);
    }
    match all.models.len() {
        0 => {
            Err(FileError::new(folder, "the folder holds no StarPU performance models", "name a models file"))
        }
        _ => Ok(all),
    }
}

fn sections(input: &mut Input) -> Result<Vec<Section>, FileError> {
    let (mut line, mut label) = (String::new(), String::new());
    let mut sections: Vec<Section> = Vec::new();
    let (mut combinations_left, mut rows) = (0, 0);
    while input.next_line(&mut line)? {
        let line = line.trim();
        if let Some(comment) = line.strip_prefix('#') {
            label = single_spaced(comment.trim_start_matches('#'));
            if let Some(architecture) = label.strip_prefix("Model for ") {
                sections.push(Section { kind: kind(architecture), ..Section::default() });
            }
            combinations_left -= u64::from(label.starts_with("COMB_") && combinations_left > 0);
        } else if !line.is_empty() {
            let words: Vec<&str> = line.split_whitespace().collect();
            let understood = match (label.split_whitespace().next().unwrap_or_default(), sections.last_mut())
            {
                ("Performance", _) => match line.parse() {
                    Ok(version) if !VERSIONS.contains(&version) => {
                        let cause = format!("StarPU's model version {version} is not supported");
                        return Err(
                            input.error_here(cause, "versions 42 to 45 are; or fit models on a trace")
                        );
                    }
                    version => version.ok().map(drop),
                },
                _ if label == "number of combinations" => {
                    line.parse().ok().map(|count| combinations_left = count)
                }
                (_, Some(section)) if label == "number of entries" => {
                    line.parse().ok().map(|count| section.promised = count)
                }
                ("sumlnx", Some(section)) => section.read_power_law(&words),
                ("a", Some(section)) => section.read_offset_law(&words),
                ("hash", Some(section)) => section.read_entry(&words),
                _ => Some(()),
            };
            understood.ok_or_else(|| {
                input.error_here(
                    format!("the line does not hold valid `{label}`"),
                    "copy the file again, or recalibrate",
                )
            })?;
            rows += 1;
        }
        if rows + sections.len() > MOST_ENTRIES {
            return Err(
                input.error_here("there are more than 100,000 entries", "keep the architectures you need")
            );
        }
    }
    if combinations_left > 0 || sections.iter().any(|section| section.listed != section.promised) {
        let cause = "the file does not hold the architectures and entries that it announces";
        return Err(input.error(cause, "it is cut short or was edited, so copy it again"));
    }
    Ok(sections)
}

/// `cpu0_impl0 (Comb0)` and `cpu_impl_0` are `cpu`; `cuda1_impl0` and `cuda_1_impl_0` are `cuda1`.
fn kind(architecture: &str) -> String {
    let device = architecture.split("_impl").next().unwrap_or_default().trim().to_lowercase();
    // The newest versions add how many cores of the device run each task.
    let device = device.strip_suffix("_cores1").unwrap_or(&device).to_owned();
    match device.strip_prefix("cpu") {
        Some("" | "0") => "cpu".to_owned(),
        // Several cores that run one task together.
        Some(_) => device,
        None => device.replace('_', ""),
    }
}

impl Section {
    /// `alpha × size^beta`
    fn read_power_law(&mut self, words: &[&str]) -> Option<()> {
        let [_, _, _, _, alpha, beta, samples, smallest, largest] = words else { return None };
        self.measured = (samples.parse().ok()?, smallest.parse().ok()?, largest.parse().ok()?);
        self.regression = self.law(alpha.parse().ok()?, beta.parse().ok()?, 0.0);
        Some(())
    }

    /// `a × size^b + c`
    fn read_offset_law(&mut self, words: &[&str]) -> Option<()> {
        let [a, b, c] = words else { return None };
        self.regression =
            self.law(a.parse().ok()?, b.parse().ok()?, c.parse().ok()?).or(self.regression.take());
        Some(())
    }

    fn law(&self, factor: f64, exponent: f64, offset: f64) -> Option<Model> {
        let (samples, smallest, largest) = self.measured;
        let mean = Nanos::from_units(factor * (largest as f64).powf(exponent) + offset, TimeUnit::Micros)?;
        let law = SizeLaw {
            intercept_ns: (offset * 1e3).round(),
            range: Some((smallest, largest)),
            ..SizeLaw::power(largest, exponent).counting("byte")
        };
        let is_valid = factor > 0.0
            && (0.0..=SizeLaw::LARGEST_EXPONENT).contains(&exponent)
            && (1..=largest).contains(&smallest);
        is_valid.then(|| Model { samples: Some(samples), ..Model::constant(mean).with_law(law) })
    }

    fn read_entry(&mut self, words: &[&str]) -> Option<()> {
        let [_, bytes, flops, mean, stddev, _, _, samples] = words else { return None };
        let entry = Entry {
            bytes: bytes.parse().ok()?,
            flops: flops.parse().ok()?,
            mean: mean.parse().ok()?,
            stddev: stddev.parse::<f64>().ok()?.max(0.0),
            samples: samples.parse::<u32>().ok()?.into(),
        };
        self.listed += 1;
        if entry.samples > 0 && !entry.mean.is_nan() {
            Nanos::from_units(entry.mean, TimeUnit::Micros)
                .and(Nanos::from_units(entry.stddev, TimeUnit::Micros))?;
            self.entries.push(entry);
        }
        Some(())
    }

    /// One model for each size, in flops if every entry gives or implies them, or else in bytes.
    fn models(&self, routine: Option<Routine>) -> Vec<Model> {
        if self.entries.is_empty() {
            return self.regression.iter().cloned().collect();
        }
        let tiles: Option<Vec<(u64, f64)>> =
            self.entries.iter().map(|entry| entry.square_tile(routine?)).collect();
        let has_flops = tiles.is_some() || self.entries.iter().all(|entry| entry.flops >= 1.0);
        let mut by_size: BTreeMap<(Option<u64>, u64), Entry> = BTreeMap::new();
        for (index, entry) in self.entries.iter().enumerate() {
            let key = match &tiles {
                Some(tiles) => (Some(tiles[index].0), tiles[index].1.round() as u64),
                None => (None, if has_flops { entry.flops.round() as u64 } else { entry.bytes }),
            };
            by_size.entry(key).and_modify(|pooled| pooled.absorb(entry)).or_insert(*entry);
        }
        let time = |micros: f64| Nanos::rounded(micros * 1e3);
        let model = |((tile, size), entry): ((Option<u64>, u64), Entry)| Model {
            tile,
            samples: Some(entry.samples),
            law: (size > 0)
                .then(|| SizeLaw::proportional(size).counting(if has_flops { "flop" } else { "byte" })),
            ..Model::new(Distribution::Normal, time(entry.mean), time(entry.stddev))
        };
        by_size.into_iter().map(model).collect()
    }
}

impl Entry {
    /// The tile size and the flops, if the entry fits the routine on square tiles of real numbers.
    fn square_tile(&self, routine: Routine) -> Option<(u64, f64)> {
        let (operands, flops_per_cube) = match routine.names[0] {
            "potrf" => (1, 1.0 / 3.0),
            "getrf_nopiv" => (1, 2.0 / 3.0),
            "trsm" | "syrk" => (2, 1.0),
            "gemm" => (3, 2.0),
            _ => return None,
        };
        let widths: &[u64] = match routine.precision {
            Some('s') => &[4],
            Some('d') => &[8],
            Some(_) => &[],
            None => &[4, 8],
        };
        widths.iter().find_map(|width| {
            let tile = (self.bytes / (operands * width)).isqrt();
            let implied = flops_per_cube * (tile as f64).powi(3);
            let flops = if self.flops >= 1.0 { self.flops } else { implied };
            let fits = tile > 0
                && tile * tile * operands * width == self.bytes
                && (flops / implied - 1.0).abs() < 0.1;
            fits.then_some((tile, flops))
        })
    }

    /// Pools two entries of the same size, which differ in the shapes of their data.
    fn absorb(&mut self, other: &Self) {
        let share = other.samples as f64 / (self.samples + other.samples) as f64;
        let within = (1.0 - share) * self.stddev.powi(2) + share * other.stddev.powi(2);
        self.stddev = (within + share * (1.0 - share) * (self.mean - other.mean).powi(2)).sqrt();
        self.mean += share * (other.mean - self.mean);
        self.samples += other.samples;
    }
}
