//! StarPU's tables of bandwidths and latencies, for a calibration without a platform file.
//!
//! Their rows and columns are the NUMA nodes, and then the devices in the order of the `config` file.

use super::{CALIBRATE, Device, Hardware};
use crate::machine::{Link, Route};
use forerun_base::{FileError, Input, Nanos};
use std::path::PathBuf;

const MOST_MIB: u64 = 8;
const MOST_DEVICES: usize = 64;

fn rows(path: PathBuf) -> Result<(Input, Vec<Vec<f64>>), FileError> {
    let mut input = Input::open(path)?;
    let (text, mut rows) = (input.read_all(MOST_MIB)?, Vec::new());
    for (number, line) in
        (1..).zip(text.lines()).filter(|(_, line)| !line.trim().is_empty() && !line.starts_with('#'))
    {
        let row: Result<Vec<f64>, _> = line.split_whitespace().map(str::parse).collect();
        rows.push(
            row.map_err(|_| input.error("the row holds more than numbers", CALIBRATE).at_line(number))?,
        );
    }
    Ok((input, rows))
}

/// `file` gives the path of the host's file with an extension.
pub(super) fn read(file: impl Fn(&str) -> PathBuf) -> Result<Hardware, FileError> {
    let config = Input::open(file("config"))?.read_all(MOST_MIB)?.to_lowercase();
    let count = |what: &str| {
        let line = config.lines().find(|line| line.contains(&format!("number of {what}")))?;
        line.split_whitespace().next()?.parse::<usize>().ok()
    };
    let mut hardware = Hardware { cores: count("cpus").unwrap_or(0), ..Hardware::default() };
    for family in Device::FAMILIES {
        let numbers = 0..count(family).unwrap_or(0).min(MOST_DEVICES);
        hardware
            .devices
            .extend(numbers.map(|number| Device { name: format!("{family}{number}"), bytes: None }));
    }
    let ((input, megabytes), (_, micros)) = (rows(file("bandwidth"))?, rows(file("latency"))?);
    for (place, device) in (count("numa").unwrap_or(1).max(1)..).zip(&hardware.devices) {
        let (main, own) = ((0, Route::MAIN), (place, device.name.as_str()));
        for (from, to) in [(main, own), (own, main)] {
            let cell = |rows: &[Vec<f64>]| {
                rows.get(from.0)?.get(to.0).copied().filter(|value| (0.0..1e9).contains(value))
            };
            let Some((speed, latency)) = cell(&megabytes).filter(|&speed| speed >= 1.0).zip(cell(&micros))
            else {
                return Err(input.error(format!("there is no speed from {} to {}", from.1, to.1), CALIBRATE));
            };
            let name = format!("{} to {}", from.1, to.1);
            hardware.routes.push(Route::new(from.1, to.1, [&name]));
            hardware.links.push(Link::new(name, (1e6 * speed).round(), Nanos::rounded(1e3 * latency)));
        }
    }
    Ok(hardware)
}
