//! The machine that StarPU has calibrated, from a folder such as `~/.starpu/sampling`.

mod matrices;
mod platform;

use super::{CoreKind, Description, Link, Machine, OwnMemory, Route};
use crate::models::{Model, Models};
use forerun_base::words::listed;
use forerun_base::{FileError, Input, one_of};
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

const CALIBRATE: &str = "run `starpu_calibrate_bus` on that machine, and copy its files again";
/// By default StarPU leaves a tenth of a device's memory to others.
const USABLE_SHARE: f64 = 0.9;

#[derive(Default)]
struct Hardware {
    cores: usize,
    devices: Vec<Device>,
    links: Vec<Link>,
    routes: Vec<Route>,
}

struct Device {
    /// As in `cuda0`.
    name: String,
    bytes: Option<u64>,
}

impl Device {
    const FAMILIES: [&str; 3] = ["cuda", "hip", "opencl"];

    fn family(name: &str) -> &str {
        name.trim_end_matches(|letter: char| letter.is_ascii_digit())
    }

    fn is_named(name: &str) -> bool {
        Self::FAMILIES.contains(&Self::family(name))
    }
}

fn entries(folder: &Path) -> Vec<PathBuf> {
    std::fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path()).collect()
}

fn choose_host(folder: &Path, wanted: Option<&str>) -> Result<String, FileError> {
    let of_file = |path: PathBuf| {
        let name = path.file_name()?.to_string_lossy().into_owned();
        [".config", ".platform.v4.xml", ".platform.xml"]
            .iter()
            .find_map(|end| Some(name.strip_suffix(end)?.to_owned()))
    };
    let hosts: BTreeSet<String> = entries(&folder.join("bus")).into_iter().filter_map(of_file).collect();
    let choices = || hosts.iter().map(String::as_str);
    let fault = |cause: &str, remedy: String| Err(FileError::new(folder, cause, remedy));
    match (wanted, hosts.first()) {
        (_, None) => fault(
            "there is no calibration of StarPU's here",
            "name the folder that holds `bus` and `codelets`".into(),
        ),
        (Some(host), _) if hosts.contains(host) => Ok(host.to_owned()),
        (Some(host), _) => fault(&format!("there is no host `{host}`"), one_of(host, choices())),
        (None, Some(only)) if hosts.len() == 1 => Ok(only.clone()),
        (None, _) => fault(
            "there are several hosts",
            format!("choose one of {}", listed(choices().map(str::to_owned))),
        ),
    }
}

/// The models of the newest format version that has any for this host.
fn models(folder: &Path, host: &str) -> Result<Models, FileError> {
    let codelets = folder.join("codelets");
    let has_host = |version: &PathBuf| {
        entries(version).iter().any(|file| file.to_string_lossy().ends_with(&format!(".{host}")))
    };
    let newest = entries(&codelets).into_iter().filter(has_host).max().ok_or_else(|| {
        let cause = format!("there are no kernel models of host `{host}`");
        FileError::new(&codelets, cause, "run the program there with STARPU_CALIBRATE=1")
    })?;
    Models::read_folder(&newest, Some(host))
}

impl Description {
    /// The machine in a folder of StarPU's calibrations, with its models. `host` may be left out if there is only one.
    ///
    /// As in StarPU, each device takes one core to drive it, and nine tenths of its memory are used.
    ///
    /// # Errors
    /// If the folder lacks that host's description or its models, or they are damaged.
    pub fn of_starpu(folder: impl AsRef<Path>, host: Option<&str>) -> Result<Self, FileError> {
        let (given, mut warnings) = (folder.as_ref(), Vec::new());
        let folder =
            Some(given.join("sampling")).filter(|inner| inner.is_dir()).unwrap_or_else(|| given.to_owned());
        let host = choose_host(&folder, host)?;
        let file = |extension: &str| folder.join(format!("bus/{host}.{extension}"));
        let mut hardware =
            match ["platform.v4.xml", "platform.xml"].map(file).into_iter().find(|path| path.exists()) {
                Some(path) => platform::read(Input::open(path)?)?,
                None => {
                    warnings.push(
                        "there is no platform file, so the devices are taken to share no link".to_owned(),
                    );
                    matrices::read(file)?
                }
            };
        // OpenCL lists the same cards again.
        if hardware.devices.iter().any(|device| Device::family(&device.name) != "opencl") {
            hardware.devices.retain(|device| Device::family(&device.name) != "opencl");
        }
        let mut models = models(&folder, &host)?;
        hardware.devices.retain(|device| lend_models(&mut models, &device.name, &mut warnings));
        let machine = hardware.into_machine(&Arc::new(models));
        let fault = machine.fault().or_else(|| {
            let fits = (1..=Machine::MOST_WORKERS).contains(&machine.workers())
                && machine.kinds.len() <= Machine::MOST_KINDS;
            (!fits).then(|| "it has no workers, or too many".to_owned())
        });
        match fault {
            Some(fault) => {
                Err(FileError::new(&folder, format!("host `{host}` is damaged: {fault}"), CALIBRATE))
            }
            None => Ok(Self { machine, hardware_threads: None, warnings }),
        }
    }
}

/// Gives a device that was never calibrated the models of another of its family. Says whether it has any then.
fn lend_models(models: &mut Models, device: &str, warnings: &mut Vec<String>) -> bool {
    if models.kinds().any(|kind| kind == device) {
        return true;
    }
    let Some(lender) =
        models.kinds().find(|kind| Device::family(kind) == Device::family(device)).map(str::to_owned)
    else {
        warnings.push(format!("`{device}` has no kernel models, and is left out"));
        return false;
    };
    warnings.push(format!("`{device}` has no kernel models, and takes those of `{lender}`"));
    let own = models.iter().filter(|(_, model)| model.kind() == Some(&lender));
    let lent: Vec<(String, Model)> =
        own.map(|(kernel, model)| (kernel.to_owned(), model.clone().on_kind(device))).collect();
    for (kernel, model) in lent {
        models.insert(&kernel, model);
    }
    true
}

impl Hardware {
    fn into_machine(mut self, models: &Arc<Models>) -> Machine {
        let is_present =
            |name: &str| name == Route::MAIN || self.devices.iter().any(|device| device.name == name);
        self.routes.retain(|route| is_present(&route.from) && is_present(&route.to));
        self.links.retain(|link| self.routes.iter().any(|route| route.links.contains(&link.name)));
        let kind =
            |name: &str, count| CoreKind { models: Some(models.clone()), ..CoreKind::new(name, count) };
        let cores = kind("cpu", self.cores.saturating_sub(self.devices.len()));
        let devices = self.devices.iter().map(|device| kind(&device.name, 1).own_memory(self.memory(device)));
        let machine = Machine::new([cores].into_iter().chain(devices));
        Machine { links: self.links, routes: self.routes, ..machine }
    }

    /// Its link serves only further devices like it, which no route names.
    fn memory(&self, device: &Device) -> OwnMemory {
        let bytes = device.bytes.map(|bytes| (USABLE_SHARE * bytes as f64) as u64);
        let inbound = || self.routes.iter().filter(|route| route.from == Route::MAIN);
        let Some(route) = inbound().find(|route| route.to == device.name) else {
            return OwnMemory { bytes, ..OwnMemory::default() };
        };
        let is_shared =
            |name: &String| inbound().count() > 1 && inbound().all(|other| other.links.contains(name));
        let own =
            || self.links.iter().filter(|link| route.links.contains(&link.name) && !is_shared(&link.name));
        OwnMemory {
            bytes,
            bandwidth: own().map(|link| link.bandwidth).reduce(f64::min),
            latency: Some(own().map(|link| link.latency).sum()),
            through: route.links.iter().filter(|name| is_shared(name)).cloned().collect(),
            ..OwnMemory::default()
        }
    }
}
