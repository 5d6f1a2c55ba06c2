//! StarPU's description of a machine for SimGrid: its cores, devices, links and routes.

use super::{CALIBRATE, Device, Hardware};
use crate::machine::{Link, Machine, Route, xml};
use forerun_base::{FileError, Input, Nanos};
use roxmltree::Node;

const MOST_MIB: u64 = 64;
/// SimGrid's units, with the longer of two that end alike first. StarPU leaves them out in version 3.
const BANDWIDTHS: [(&str, f64); 8] = [
    ("GiBps", 1_073_741_824.0),
    ("MiBps", 1_048_576.0),
    ("KiBps", 1024.0),
    ("GBps", 1e9),
    ("MBps", 1e6),
    ("kBps", 1e3),
    ("Bps", 1.0),
    ("", 1.0),
];
const NANOS: [(&str, f64); 5] = [("ns", 1.0), ("us", 1e3), ("ms", 1e6), ("s", 1e9), ("", 1e9)];

fn quantity(text: &str, units: &[(&str, f64)]) -> Option<f64> {
    let (number, factor) =
        units.iter().find_map(|&(unit, factor)| Some((text.trim().strip_suffix(unit)?, factor)))?;
    Some(number.parse::<f64>().ok()? * factor).filter(|value| (0.0..1e18).contains(value))
}

fn property<'a>(host: Node<'a, '_>, name: &str) -> Option<&'a str> {
    host.children().find(|child| child.attribute("id") == Some(name))?.attribute("value")
}

pub(super) fn read(mut input: Input) -> Result<Hardware, FileError> {
    let text = input.read_all(MOST_MIB)?;
    let document = xml::parse(&input, &text, CALIBRATE)?;
    let elements = |tag: &'static str| document.descendants().filter(move |node| node.has_tag_name(tag));
    let fault = |node: Node<'_, '_>, cause: String| {
        input.error(cause, CALIBRATE).at_line(document.text_pos_at(node.range().start).row.into())
    };
    if elements("link").count().max(elements("route").count()) > Machine::MOST_LINKS {
        return Err(input.error("there are more than 10,000 links or routes", CALIBRATE));
    }
    let (mut hardware, mut with_peers) = (Hardware::default(), Vec::new());
    for host in elements("host") {
        let name = host.attribute("id").unwrap_or_default().to_lowercase();
        hardware.cores += usize::from(name.starts_with("cpu"));
        if Device::is_named(&name) {
            let bytes =
                property(host, "memsize").and_then(|size| size.parse().ok()).filter(|&bytes| bytes > 0);
            with_peers.extend((property(host, "memcpy_peer") == Some("1")).then(|| name.clone()));
            hardware.devices.push(Device { name, bytes });
        }
    }
    let memory = |name: Option<&str>| match name?.to_lowercase() {
        name if name == "ram" || name == "numa0" => Some(Route::MAIN.to_owned()),
        name => Device::is_named(&name).then_some(name),
    };
    for route in elements("route") {
        let Some((from, to)) = memory(route.attribute("src")).zip(memory(route.attribute("dst"))) else {
            continue;
        };
        let is_between_devices = from != Route::MAIN && to != Route::MAIN;
        if is_between_devices && !(with_peers.contains(&from) && with_peers.contains(&to)) {
            continue;
        }
        let names: Vec<&str> = route.children().filter_map(|link| link.attribute("id")).collect();
        for &name in &names {
            if hardware.links.iter().any(|link| link.name == name) {
                continue;
            }
            let link = elements("link").find(|link| link.attribute("id") == Some(name));
            let link = link.ok_or_else(|| {
                fault(route, format!("the route names link `{name}`, which is not defined"))
            })?;
            let bandwidth = link.attribute("bandwidth").and_then(|text| quantity(text, &BANDWIDTHS));
            let latency = quantity(link.attribute("latency").unwrap_or("0"), &NANOS);
            let Some((bandwidth, latency)) = bandwidth.filter(|&bandwidth| bandwidth >= 1e6).zip(latency)
            else {
                return Err(fault(link, format!("link `{name}` has no valid bandwidth and latency")));
            };
            hardware.links.push(Link::new(name, bandwidth.round().min(1e15), Nanos::rounded(latency)));
        }
        if !route.attribute("symmetrical").is_some_and(|text| text.eq_ignore_ascii_case("no")) {
            hardware.routes.push(Route::new(&to, &from, names.iter().copied()));
        }
        hardware.routes.push(Route::new(&from, &to, names));
    }
    Ok(hardware)
}
