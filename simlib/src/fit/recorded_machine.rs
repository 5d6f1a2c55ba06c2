//! The machine that a trace shows.

use super::links;
use super::warm_up::WarmUps;
use crate::machine::{ACCELERATOR_SPEEDUP, CoreKind, Machine, OwnMemory};
use crate::mean_durations::MeanDurations;
use forerun_base::Nanos;
use forerun_traces::{Trace, WorkerId, WorkerKinds};
use std::collections::{BTreeSet, HashMap};

pub(crate) struct RecordedMachine<'a> {
    pub(crate) kinds: WorkerKinds,
    pub(crate) machine: Machine,
    /// By kind, then by the name of the kernel. Empty if the workers are all alike.
    pub(crate) means: Vec<HashMap<&'a str, MeanDurations>>,
    pub(crate) warm_ups: WarmUps,
    /// By worker; 0 is main memory.
    pub(super) memories: Vec<u32>,
}

impl<'a> RecordedMachine<'a> {
    pub(crate) fn of(trace: &'a Trace) -> Self {
        let kinds = trace.worker_kinds();
        let means = |warm_ups: &WarmUps| match kinds.names().len() {
            1 => Vec::new(),
            _ => MeanDurations::by_kind(trace, &kinds, |task| warm_ups.of_task(task)),
        };
        let mut machine = with_accelerators(trace, &kinds, &means(&WarmUps::default()));
        let warm_ups = WarmUps::of(trace, &kinds, |kind| machine.is_accelerator(kind));
        let memories = links::memories(trace, &kinds, |kind| machine.is_accelerator(kind));
        for kind in 0..machine.kinds.len() {
            if machine.is_accelerator(kind) {
                let of_kind =
                    (0..).map(WorkerId).zip(&memories).filter(|&(worker, _)| kinds.of(worker) == kind);
                describe_memory(
                    &mut machine.kinds[kind],
                    trace,
                    &of_kind.map(|(_, &memory)| memory).collect(),
                );
            }
        }
        let mut means = means(&warm_ups);
        if kinds.inferred() {
            let unnamed =
                (0..).map(WorkerId).zip(trace.workers()).filter(|(_, worker)| worker.kind.is_none());
            let cores = unnamed.map(|(id, _)| kinds.of(id)).filter(|&kind| !machine.is_accelerator(kind));
            share_kernels(&mut means, &cores.collect());
        }
        Self { means, kinds, machine, warm_ups, memories }
    }
}

/// Cores that differ only in speed run the same code. So a kernel that one kind of `cores` happened not to run takes the
/// time of another kind, scaled by how the two compare on the kernels that both ran.
fn share_kernels(means: &mut [HashMap<&str, MeanDurations>], cores: &BTreeSet<usize>) {
    let measured = means.to_vec();
    for (&kind, &other) in cores.iter().flat_map(|kind| cores.iter().map(move |other| (kind, other))) {
        let names: BTreeSet<&str> = measured[other].keys().copied().collect();
        let (mut other_total, mut own_total) = (0.0, 0.0);
        for name in &names {
            if let Some(own) = measured[kind].get(name) {
                let (other_time, own_time) = own.totals_beside(&measured[other][name]);
                other_total += other_time;
                own_total += own_time;
            }
        }
        if other_total > 0.0 {
            for name in names {
                means[kind]
                    .entry(name)
                    .or_insert_with(|| measured[other][name].scaled(own_total / other_total));
            }
        }
    }
}

fn describe_memory(kind: &mut CoreKind, trace: &Trace, memories: &BTreeSet<u32>) {
    kind.uses_main_memory = memories.iter().all(|&memory| memory == 0);
    let bandwidth = links::bandwidth(trace, |memory| memories.contains(&memory));
    let memory = OwnMemory {
        shared_by: kind.count.div_ceil(memories.len().max(1)).max(1),
        // The times of the transfers include their latency.
        latency: bandwidth.map(|_| Nanos::ZERO),
        bandwidth: bandwidth.map(|bandwidth| ((bandwidth / 1e6).round() * 1e6).clamp(1e6, 1e15)),
        ..OwnMemory::default()
    };
    kind.own_memory = Some(memory).filter(|memory| !kind.uses_main_memory && *memory != OwnMemory::default());
}

/// A trace may not name its accelerators. They are the few workers that ran some kernel far faster than the rest.
fn with_accelerators(trace: &Trace, kinds: &WorkerKinds, means: &[HashMap<&str, MeanDurations>]) -> Machine {
    let mut machine = Machine::new(kinds.names().map(|name| CoreKind::new(name, 0)));
    for worker in 0..trace.workers().len() as u32 {
        machine.kinds[kinds.of(WorkerId(worker))].count += 1;
    }
    for (place, own) in means.iter().enumerate() {
        let Some(cores) = machine.outnumbering(place).map(|cores| &means[cores]) else { continue };
        let is_far_faster = |(kernel, own): (&&str, &MeanDurations)| {
            cores.get(kernel).is_some_and(|cores| cores.at(None) >= own.at(None).scaled(ACCELERATOR_SPEEDUP))
        };
        if !machine.is_accelerator(place) && own.iter().any(is_far_faster) {
            machine.kinds[place].accelerator = Some(true);
        }
    }
    machine
}
