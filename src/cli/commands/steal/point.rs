//! One case of `forerun steal meanfield`.

use forerun_stealing::meanfield::Servers;
use serde::Serialize;
use serde_json::Value;

pub(super) struct Point {
    pub parameters: Parameters,
    pub servers: Servers,
    pub arrival_rate: f64,
    pub simulated_servers: usize,
}

/// The first columns of the table.
#[derive(Clone, Serialize)]
pub(super) struct Parameters {
    pub children: String,
    pub parent_rate: f64,
    pub child_rate: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub arrival_rate: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub load: Option<f64>,
    pub probe_rate: Value,
    pub servers: Option<usize>,
    pub strategy: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub time: Option<f64>,
}
