//! The speed at every smaller matrix size, from one trace of a tile Cholesky or QR.
//!
//! The last steps of a factorisation are themselves the factorisation of a smaller matrix. Haugen's
//! reverse trace performance modelling (section 4.5 of his dissertation) reads its time off the end of
//! the trace. There its tasks are mixed with leftovers of earlier steps, so by default we pick out those
//! steps and schedule them again alone.

use crate::error::SimError;
use crate::fit::submission_window;
use crate::simulation::Simulation;
use crate::source::Source;
use forerun_base::Nanos;
use forerun_traces::{Metadata, Node, Task, Trace, WorkerId};
use rayon::prelude::*;

/// Past so many sizes only some are computed, closer together where the curve is steep.
const MOST_POINTS: u64 = 48;

/// How the time of a smaller matrix is found.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Simulates the last steps alone, with their recorded durations.
    #[default]
    Replay,
    /// Takes as many tasks as the smaller matrix has from the end of the trace, as Haugen does.
    Tail,
}

/// One matrix size.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Point {
    /// The order of the matrix, or its number of columns.
    pub n: u64,
    /// The number of tasks.
    pub tasks: u64,
    /// The time it would take.
    pub makespan: Nanos,
    /// Its flops, by the usual count, over that time.
    pub gflops: f64,
}

/// Speed against matrix size, for one tile size on one machine.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Curve {
    /// `cholesky` or `qr`.
    pub workload: &'static str,
    /// The order of a tile.
    pub tile: u64,
    /// The method that was used.
    pub method: Method,
    /// By ascending size, up to that of the trace.
    pub points: Vec<Point>,
    /// Reasons to doubt the curve, one sentence each.
    pub warnings: Vec<String>,
}

impl Curve {
    /// The curve in `trace`. `tile` replaces the trace's own tile size.
    ///
    /// # Errors
    /// If the trace is not that of one tile Cholesky or QR, or the tile size is unknown.
    pub fn of(trace: &Trace, tile: Option<u64>, method: Method) -> Result<Self, SimError> {
        let factorisation = Factorisation::of(trace, tile)?;
        let (mut warnings, mut method) = (Vec::new(), method);
        let steps = (method == Method::Replay).then(|| factorisation.steps()).flatten();
        if steps.is_none() && method == Method::Replay {
            method = Method::Tail;
            warnings.push(
                "the trace's dependencies do not show the steps of the factorisation, so times are read off its end, \
                 which is rough for small matrices"
                    .to_owned(),
            );
        }
        let sizes = sizes(factorisation.columns);
        let makespans = match &steps {
            Some(steps) => factorisation.replays(steps, &sizes, &mut warnings)?,
            None => factorisation.tails(&sizes),
        };
        let points =
            sizes.into_iter().zip(makespans).map(|(tiles, time)| factorisation.point(tiles, time)).collect();
        Ok(Self {
            workload: factorisation.algorithm.name,
            tile: factorisation.tile,
            method,
            points,
            warnings,
        })
    }

    /// The speed at `n`, interpolated between the points; `None` outside them.
    pub fn gflops_at(&self, n: u64) -> Option<f64> {
        let above = self.points.partition_point(|point| point.n < n);
        let high = self.points.get(above)?;
        if high.n == n {
            return Some(high.gflops);
        }
        let low = self.points[above.checked_sub(1)?];
        Some(low.gflops + (high.gflops - low.gflops) * (n - low.n) as f64 / (high.n - low.n) as f64)
    }
}

/// In tiles a side.
fn sizes(tiles: u64) -> Vec<u64> {
    if tiles <= MOST_POINTS {
        return (1..=tiles).collect();
    }
    let beyond = tiles - MOST_POINTS;
    (1..=MOST_POINTS).map(|point| point + beyond * point.pow(3) / MOST_POINTS.pow(3)).collect()
}

struct Algorithm {
    name: &'static str,
    /// Parts of the names that libraries give the kernel which begins a step, and the other kernels.
    panel: &'static [&'static str],
    updates: &'static [&'static str],
    /// From the tiles down and across.
    tasks: fn(u128, u128) -> u128,
    /// From the rows and columns.
    flops: fn(f64, f64) -> f64,
    may_be_tall: bool,
}

const ALGORITHMS: [Algorithm; 2] = [
    Algorithm {
        name: "cholesky",
        panel: &["potrf", "chol_model_11"],
        updates: &["trsm", "syrk", "herk", "gemm", "chol_model_21", "chol_model_22"],
        tasks: |_, n| n * (n + 1) * (n + 2) / 6,
        flops: |_, n| n * (n + 1.0) * (2.0 * n + 1.0) / 6.0,
        may_be_tall: false,
    },
    Algorithm {
        name: "qr",
        panel: &["geqrt"],
        updates: &["ormqr", "unmqr", "larfb", "gemqrt", "tsqrt", "tpqrt", "tsmqr", "tpmqrt"],
        tasks: |m, n| n * (n + 1) * (3 * m - n + 1) / 6,
        flops: |m, n| 2.0 * n * n * (m - n / 3.0),
        may_be_tall: true,
    },
];

#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    Panel,
    Update,
    /// Such as filling the matrix.
    Other,
}

impl Algorithm {
    fn role(&self, kernel: &str) -> Role {
        let kernel = kernel.to_lowercase();
        let is_among = |names: &[&str]| names.iter().any(|name| kernel.contains(name));
        [(self.panel, Role::Panel), (self.updates, Role::Update)]
            .into_iter()
            .find_map(|(names, role)| is_among(names).then_some(role))
            .unwrap_or(Role::Other)
    }
}

struct Factorisation<'a> {
    trace: &'a Trace,
    algorithm: &'static Algorithm,
    /// By kernel.
    roles: Vec<Role>,
    tile: u64,
    /// In tiles.
    rows: u64,
    columns: u64,
}

impl<'a> Factorisation<'a> {
    fn of(trace: &'a Trace, tile: Option<u64>) -> Result<Self, SimError> {
        let is_present =
            |algorithm: &&Algorithm| trace.kernels().any(|kernel| algorithm.role(kernel) == Role::Panel);
        let refit = "for other sizes, `forerun fit` the trace and simulate the workload with those models";
        let algorithm = ALGORITHMS.iter().find(is_present);
        let algorithm = algorithm.ok_or_else(|| {
            SimError::Setting(format!(
                "no kernel is a potrf or a geqrt, so this is no tile Cholesky or QR; {refit}"
            ))
        })?;
        let roles: Vec<Role> = trace.kernels().map(|kernel| algorithm.role(kernel)).collect();
        let count =
            |role| trace.tasks().iter().filter(|task| roles[task.kernel.index()] == role).count() as u128;
        let (columns, tasks) = (count(Role::Panel), count(Role::Panel) + count(Role::Update));
        let square = (algorithm.tasks)(columns, columns);
        let more_rows = tasks.saturating_sub(square) / (columns * (columns + 1) / 2).max(1);
        let rows = columns + if algorithm.may_be_tall { more_rows } else { 0 };
        if tasks == 0 || (algorithm.tasks)(rows, columns) != tasks {
            return Err(SimError::Setting(format!(
                "one {} of {columns} steps has {square} tasks, but the trace has {tasks}; trace a single factorisation on a flat tree, or {refit}",
                algorithm.name
            )));
        }
        let tile = tile.or(trace.metadata().parse(Metadata::TILE)).filter(|&tile| tile > 0);
        let tile = tile.ok_or(SimError::NoTile)?;
        Ok(Self { trace, algorithm, roles, tile, rows: rows as u64, columns: columns as u64 })
    }

    fn role(&self, task: &Task) -> Role {
        self.roles[task.kernel.index()]
    }

    /// The number of tasks in the last `tiles` steps.
    fn tasks(&self, tiles: u64) -> u64 {
        (self.algorithm.tasks)((self.rows - self.columns + tiles).into(), tiles.into()) as u64
    }

    fn point(&self, tiles: u64, makespan: Nanos) -> Point {
        // The last tiles may be cut short, which only the stated sizes show.
        let length = |key, tiles: u64| {
            let stated =
                self.trace.metadata().parse::<u64>(key).filter(|length| length.div_ceil(self.tile) == tiles);
            stated.unwrap_or(tiles.saturating_mul(self.tile))
        };
        let columns = length(Metadata::N, self.columns);
        let rows = length(
            if self.trace.metadata().get(Metadata::ROWS).is_some() { Metadata::ROWS } else { Metadata::N },
            self.rows,
        );
        let done = (self.columns - tiles).saturating_mul(self.tile);
        let (rows, n) = (rows.saturating_sub(done), columns.saturating_sub(done));
        let gflops = (self.algorithm.flops)(rows as f64, n as f64) / makespan.as_f64().max(1.0);
        Point { n, tasks: self.tasks(tiles), makespan, gflops }
    }

    fn tails(&self, sizes: &[u64]) -> Vec<Nanos> {
        let own = || self.trace.tasks().iter().filter(|task| self.role(task) != Role::Other);
        let end = own().map(|task| task.end).max().unwrap_or_default();
        let mut starts: Vec<Nanos> = own().map(|task| task.start).collect();
        starts.sort_unstable();
        sizes.iter().map(|&tiles| end - starts[starts.len() - self.tasks(tiles) as usize]).collect()
    }

    /// Each node's step, counted from 1: the most panels on a path to it. `None` if the steps do not have
    /// the tasks they should.
    fn steps(&self) -> Option<Vec<u64>> {
        let graph = self.trace.graph();
        let (mut steps, mut counts) = (vec![0; graph.tasks().count()], vec![0; self.columns as usize + 1]);
        for &node in graph.topological_order() {
            let role = self.trace.task(node).map_or(Role::Other, |task| self.role(task));
            let before =
                graph.predecessors(node).iter().map(|before| steps[before.index()]).max().unwrap_or(0);
            steps[node.index()] = before + u64::from(role == Role::Panel);
            counts[steps[node.index()] as usize] += u64::from(role != Role::Other);
        }
        let is_whole =
            |left: u64| counts[(self.columns - left + 1) as usize] == self.tasks(left) - self.tasks(left - 1);
        (1..=self.columns).all(is_whole).then_some(steps)
    }

    fn replays(
        &self,
        steps: &[u64],
        sizes: &[u64],
        warnings: &mut Vec<String>,
    ) -> Result<Vec<Nanos>, SimError> {
        let whole = Simulation::new(Source::trace(self.trace));
        let outcome = whole.run()?;
        warnings.extend(whole.baseline_given(Some(&outcome))?.and_then(|baseline| baseline.warning()));
        let kinds = self.trace.worker_kinds();
        // Only our own runs are submitted again. Other runs' submit times belong to the larger matrix.
        let is_resubmitted = submission_window(self.trace).is_some();
        let replay = |&tiles: &u64| {
            let part = self.last_steps(steps, tiles, |worker| kinds.name_of(worker))?;
            Ok(Simulation::new(Source::trace(&part))
                .costs(outcome.costs)
                .submit_times(is_resubmitted)
                .run()?
                .makespan)
        };
        sizes.par_iter().map(replay).collect()
    }

    fn last_steps<'k>(
        &self,
        steps: &[u64],
        tiles: u64,
        kind_of: impl Fn(WorkerId) -> &'k str,
    ) -> Result<Trace, SimError> {
        let (trace, mut builder) = (self.trace, Trace::builder());
        builder.metadata().merge(trace.metadata());
        for place in 0..trace.workers().len() as u32 {
            let worker = builder.worker(&place.to_string());
            builder.worker_mut(worker).kind = Some(kind_of(WorkerId(place)).to_owned());
        }
        for name in trace.data() {
            builder.datum(name);
        }
        let kept = || trace.graph().tasks().filter(|node| steps[node.index()] > self.columns - tiles);
        let mut nodes: Vec<Option<Node>> = vec![None; steps.len()];
        for node in kept() {
            nodes[node.index()] =
                Some(match trace.task(node).filter(|task| self.role(task) != Role::Other) {
                    Some(&(mut task)) => {
                        task.kernel = builder.kernel(trace.kernel_name(task.kernel));
                        let copy = builder.task(task);
                        builder.accesses(copy, trace.accesses(node));
                        copy
                    }
                    None => builder.link(),
                });
        }
        for node in kept() {
            let edges = trace
                .graph()
                .predecessors(node)
                .iter()
                .filter_map(|before| nodes[before.index()].zip(nodes[node.index()]));
            for (before, after) in edges {
                builder.edge(before, after);
            }
        }
        builder.build().map_err(|error| SimError::Setting(error.to_string()))
    }
}
