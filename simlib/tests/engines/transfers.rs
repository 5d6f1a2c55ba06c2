//! Accelerators' memories and links. Every datum has a megabyte, which a link of 1 GB/s moves in a millisecond.

use crate::programs::*;
use forerun_base::Nanos;
use forerun_base::random::stream;
use forerun_runtime::AccessMode::{self, Read, ReadWrite, Write};
use forerun_runtime::policy::{self, Policy, Queue, Ready, Setup, Wake};
use forerun_runtime::{DataId, Program, Sink, TaskSpec, Use};
use forerun_simlib::{CoreKind, Doubt, Link, Machine, Model, Models, OwnMemory, Route, Simulation, Source};
use forerun_traces::{DatumId, TaskId, Trace, WorkerId};
use rand::RngExt;
use std::collections::{HashMap, VecDeque};
use std::sync::{Arc, Mutex};

const MB: u64 = 1_000_000;
const KINDS: [&str; 3] = ["cpu", "a", "b"];

/// Each task's kernel is the only kind that can run it, and takes 10 ms.
struct Listed(Vec<(&'static str, Vec<(u32, AccessMode)>)>);

impl Program for Listed {
    fn declare(&self, sink: &mut dyn Sink) {
        for datum in 0..30 {
            sink.data_size(DataId(datum), MB);
        }
        for (kernel, uses) in &self.0 {
            let uses: Vec<Use> = uses.iter().map(|&(data, mode)| Use::new(DataId(data), mode)).collect();
            sink.task(&TaskSpec::new(kernel, &uses));
        }
    }
}

fn plain_memory() -> OwnMemory {
    OwnMemory::default().link(1e9, Nanos::ZERO)
}

/// One core, and the accelerators `a` and `b`.
fn machine(memory: &OwnMemory) -> Machine {
    Machine::new(KINDS.map(|name| {
        let others = KINDS.into_iter().filter(|&other| other != name);
        let kind = others.fold(CoreKind::new(name, 1), CoreKind::cannot_run);
        if name == "cpu" { kind } else { kind.own_memory(memory.clone()) }
    }))
}

fn simulation(program: &Listed, machine: Machine) -> Simulation<'_> {
    let models = KINDS
        .into_iter()
        .fold(Models::new(), |all, name| all.with(name, Model::constant(Nanos::from_millis(10))));
    Simulation::new(Source::program(program)).models(models).machine(machine).policy("dmda")
}

fn run(program: &Listed, machine: Machine) -> Trace {
    simulation(program, machine).trace().unwrap().1
}

fn starts(trace: &Trace) -> Vec<f64> {
    trace.tasks().iter().map(|task| task.start.as_millis()).collect()
}

fn ways(trace: &Trace) -> Vec<(u32, u32)> {
    trace.transfers().iter().map(|transfer| (transfer.from, transfer.to)).collect()
}

#[test]
fn a_transfer_takes_its_latency_and_its_bytes_and_a_copy_serves_until_a_write() {
    let (read, update) = (("a", vec![(0, Read)]), ("cpu", vec![(0, ReadWrite)]));
    let program = Listed(vec![read.clone(), read.clone(), update, read]);
    let trace = run(&program, machine(&OwnMemory::default().link(1e9, Nanos::from_micros(500))));
    assert_eq!(starts(&trace), [1.5, 11.5, 21.5, 33.0]);
    assert_eq!(ways(&trace), [(0, 1), (0, 1)]);
}

#[test]
fn a_datum_that_is_only_written_does_not_move_there() {
    let program = |mode| Listed(vec![("a", vec![(0, mode)]), ("cpu", vec![(0, Read)])]);
    assert_eq!(starts(&run(&program(Write), machine(&plain_memory()))), [0.0, 11.0]);
    assert_eq!(starts(&run(&program(ReadWrite), machine(&plain_memory()))), [1.0, 12.0]);
}

#[test]
fn operands_are_prefetched_while_earlier_tasks_run() {
    let program = Listed((0..4).map(|task| ("a", vec![(2 * task, Read), (2 * task + 1, Read)])).collect());
    let trace = run(&program, machine(&plain_memory()));
    assert_eq!(starts(&trace), [2.0, 12.0, 22.0, 32.0]);
    assert_eq!(trace.transfers().last().unwrap().end, Nanos::from_millis(8));
}

#[test]
fn transfers_share_a_bus_and_one_takes_what_the_other_leaves() {
    let program = Listed(vec![("a", vec![(0, Read)]), ("b", vec![(1, Read)])]);
    let on_bus =
        |bandwidth| machine(&plain_memory().through("bus")).link(Link::new("bus", bandwidth, Nanos::ZERO));
    assert_eq!(starts(&run(&program, on_bus(1e9))), [2.0, 2.0]);
    assert_eq!(starts(&run(&program, on_bus(4e9))), [1.0, 1.0]);
    // A cable of 0.2 GB/s holds `a` back, which leaves 0.8 GB/s of the bus to `b`.
    let unequal = on_bus(1e9).link(Link::new("cable", 0.2e9, Nanos::ZERO)).route(Route::new(
        "main",
        "a",
        ["bus", "cable"],
    ));
    assert_eq!(starts(&run(&program, unequal)), [5.0, 1.25]);
}

#[test]
fn data_go_between_accelerators_by_way_of_main_memory_unless_a_route_joins_them() {
    let program = Listed(vec![("a", vec![(0, Write)]), ("b", vec![(0, Read)])]);
    let indirect = run(&program, machine(&plain_memory()));
    assert_eq!((starts(&indirect)[1], &ways(&indirect)[..]), (12.0, &[(1, 0), (0, 2)][..]));
    let joined = machine(&plain_memory()).link(Link::new("direct", 4e9, Nanos::ZERO)).route(Route::new(
        "a",
        "b",
        ["direct"],
    ));
    let direct = run(&program, joined);
    assert_eq!((starts(&direct)[1], ways(&direct)[0]), (10.25, (1, 2)));
}

#[test]
fn a_full_memory_writes_back_what_it_evicts() {
    // A memory of one datum must copy each result out before the next operand comes in.
    let program = Listed([0, 1, 0].map(|datum| ("a", vec![(datum, ReadWrite)])).to_vec());
    assert_eq!(starts(&run(&program, machine(&plain_memory().bytes(2 * MB)))), [1.0, 11.0, 21.0]);
    assert_eq!(starts(&run(&program, machine(&plain_memory().bytes(MB)))), [1.0, 13.0, 25.0]);
}

#[test]
fn a_task_whose_operands_cannot_fit_is_an_error() {
    let program = Listed(vec![("a", vec![(0, Read), (1, Read)])]);
    let error = simulation(&program, machine(&plain_memory().bytes(MB))).run().unwrap_err().to_string();
    assert!(error.contains("memory"), "{error}");
}

#[test]
fn what_nobody_described_is_an_assumption_and_never_free() {
    let program = Listed((0..20).map(|task| (["a", "cpu"][task % 2], vec![(0, ReadWrite)])).collect());
    let doubts = |memory: OwnMemory| -> Vec<Doubt> {
        let simulation = simulation(&program, machine(&memory));
        let runs = simulation.replicate(1).unwrap();
        assert_eq!(runs[0].transferred_bytes, 20 * MB);
        let range = simulation.assess(&runs).unwrap().range.unwrap();
        range.assumptions.iter().map(|assumption| assumption.doubt).collect()
    };
    assert!(doubts(OwnMemory::default()).contains(&Doubt::Link));
    assert!(!doubts(plain_memory()).contains(&Doubt::Link));
}

/// Gives every task to worker 1, and notes what it was told about each.
#[derive(Clone, Default)]
struct Curious(Arc<Mutex<Vec<DurationAndTransfer>>>);

type DurationAndTransfer = (Option<Nanos>, Nanos);

#[derive(Clone)]
struct CuriousQueue(usize, Setup, Curious, Arc<Mutex<VecDeque<Ready>>>);

impl Policy for Curious {
    fn name(&self) -> &str {
        "curious"
    }

    fn queues(&self, setup: &Setup) -> Vec<Box<dyn Queue>> {
        let tasks = Arc::new(Mutex::new(VecDeque::new()));
        let queue = |worker| Box::new(CuriousQueue(worker, setup.clone(), self.clone(), tasks.clone())) as _;
        (0..setup.workers()).map(queue).collect()
    }
}

impl Queue for CuriousQueue {
    fn push(&mut self, task: Ready) -> Wake {
        let Self(_, setup, Curious(told), tasks) = self;
        let duration = setup.expected_duration(&task, setup.kind_of(1));
        told.lock().unwrap().push((duration, setup.expected_transfer(&task, setup.memory_of(1))));
        tasks.lock().unwrap().push_back(task);
        Wake::Worker(WorkerId(1))
    }

    fn pop(&mut self) -> Option<Ready> {
        if self.0 == 1 { self.3.lock().unwrap().pop_front() } else { None }
    }
}

#[test]
fn a_policy_of_ones_own_sees_expected_durations_and_transfers() {
    let program = Listed(vec![("a", vec![(0, ReadWrite), (1, Read)]), ("a", vec![(0, Read), (2, Read)])]);
    let (policy, gpu) = (Curious::default(), CoreKind::new("a", 1).speed(2.0).own_memory(plain_memory()));
    simulation(&program, Machine::new([CoreKind::new("cpu", 1), gpu]))
        .own_policy(policy.clone())
        .run()
        .unwrap();
    let expected = [2, 1].map(|millis| (Some(Nanos::from_millis(5)), Nanos::from_millis(millis)));
    assert_eq!(*policy.0.lock().unwrap(), expected);
}

#[test]
fn dmda_leaves_a_task_near_its_data_when_the_transfer_costs_more_than_the_gain() {
    let program = Listed(vec![("a", vec![(0, Read)])]);
    let worker = |bandwidth| {
        let gpu =
            CoreKind::new("gpu", 1).speed(10.0).own_memory(OwnMemory::default().link(bandwidth, Nanos::ZERO));
        run(&program, Machine::new([CoreKind::new("cpu", 1), gpu])).tasks()[0].worker
    };
    assert_eq!([1e9, 1e8].map(worker), [WorkerId(1), WorkerId(0)]);
}

/// The tasks of [`Random`], with sizes.
struct Sized(u64);

impl Program for Sized {
    fn declare(&self, sink: &mut dyn Sink) {
        for datum in 0..30 {
            sink.data_size(DataId(datum), MB);
        }
        Random(self.0).declare(sink);
    }
}

fn random_machine(seed: u64) -> Machine {
    let rng = &mut stream(seed, 7);
    let link = OwnMemory::default().link(rng.random_range(0.2e9..8e9), Nanos(rng.random_range(0..50_000)));
    let memory = link.bytes([3, 4, 8, 40][rng.random_range(0..4)] * MB).through("bus");
    let gpus = CoreKind::new("gpu", rng.random_range(1..9)).speed(8.0).own_memory(memory);
    let mut machine = Machine::new([CoreKind::new("cpu", rng.random_range(0..4)), gpus])
        .link(Link::new("bus", 3e9, Nanos::ZERO))
        .link(Link::new("switch", 5e9, Nanos(1000)));
    for _ in 0..rng.random_range(0..12) {
        let [from, to] = [(); 2].map(|()| format!("gpu.{}", rng.random_range(0..8)));
        machine = machine.route(Route::new(&from, &to, ["switch"]));
    }
    machine
}

/// Follows each datum's value through the memories, and checks that every task read the newest.
fn assert_coherent(trace: &Trace) {
    enum Step {
        TaskEnds(TaskId),
        TransferEnds(usize),
        TransferStarts(usize),
        TaskStarts(TaskId),
    }
    let mut steps = Vec::new();
    for (id, task) in (0..).map(TaskId).zip(trace.tasks()) {
        steps.extend([(task.end, 0, Step::TaskEnds(id)), (task.start, 3, Step::TaskStarts(id))]);
    }
    for (place, transfer) in trace.transfers().iter().enumerate() {
        steps.extend([
            (transfer.end, 1, Step::TransferEnds(place)),
            (transfer.start, 2, Step::TransferStarts(place)),
        ]);
    }
    steps.sort_by_key(|&(time, order, _)| (time, order));
    let memory_of =
        |id: TaskId| trace.workers()[trace.tasks()[id.index()].worker.index()].memory_node.unwrap_or(0);
    // A version counts a datum's writes. Main memory starts with version 0 of each.
    let (mut newest, mut held) = (HashMap::<DatumId, u32>::new(), HashMap::<(DatumId, u32), u32>::new());
    let version = |held: &HashMap<_, u32>, datum, memory| {
        held.get(&(datum, memory)).copied().or((memory == 0).then_some(0))
    };
    let mut carried = vec![None; trace.transfers().len()];
    for (_, _, step) in steps {
        match step {
            Step::TaskStarts(id) => {
                for access in trace.accesses(id).filter(|access| access.mode.reads()) {
                    let expected = newest.get(&access.datum).copied().unwrap_or(0);
                    assert_eq!(version(&held, access.datum, memory_of(id)), Some(expected), "{id:?}");
                }
            }
            Step::TaskEnds(id) => {
                for access in trace.accesses(id).filter(|access| access.mode.writes()) {
                    let count = newest.entry(access.datum).or_default();
                    *count += 1;
                    held.insert((access.datum, memory_of(id)), *count);
                }
            }
            Step::TransferStarts(place) => {
                let transfer = trace.transfers()[place];
                carried[place] = version(&held, transfer.datum.unwrap(), transfer.from);
            }
            Step::TransferEnds(place) => {
                let transfer = trace.transfers()[place];
                held.insert((transfer.datum.unwrap(), transfer.to), carried[place].unwrap());
            }
        }
    }
}

#[test]
fn on_any_machine_and_under_every_policy_each_task_reads_the_newest_values() {
    for seed in 0..40 {
        let program = Sized(seed);
        for name in policy::NAMES {
            let simulation = on_phi(&program, 1).models(noisy()).machine(random_machine(seed)).policy(name);
            let (outcome, trace) = simulation.trace().unwrap();
            assert_possible(&trace);
            assert_coherent(&trace);
            assert_eq!(
                (trace.tasks().len(), outcome.transferred_bytes),
                (200, trace.transfers().len() as u64 * MB)
            );
        }
    }
}

#[test]
fn a_replay_finds_the_policy_of_another_tools_run_from_its_schedule() {
    struct Tiles;
    impl Program for Tiles {
        fn declare(&self, sink: &mut dyn Sink) {
            for datum in 0..144 {
                sink.data_size(DataId(datum), MB);
            }
            Cholesky(12).declare(sink);
        }
    }
    let gpu = CoreKind::new("gpu", 1).speed(10.0).own_memory(OwnMemory::default().link(24e9, Nanos(10_000)));
    let hybrid = Machine::new([CoreKind::new("cpu", 4), gpu]);
    let cores = Machine::identical(6);
    for (machine, name) in [(hybrid, "dmda"), (cores.clone(), "lws"), (cores, "ws")] {
        let own = on_phi(&Tiles, 1).models(noisy()).machine(machine).policy(name).trace().unwrap().1;
        let mut text = Vec::new();
        own.export(forerun_traces::ExportFormat::Csv, &mut text).unwrap();
        let text = String::from_utf8(text).unwrap();
        let is_ours =
            |line: &&str| ["# origin", "# policy", "# window"].iter().any(|key| line.starts_with(key));
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("foreign.csv");
        std::fs::write(&path, text.lines().filter(|line| !is_ours(line)).collect::<Vec<_>>().join("\n"))
            .unwrap();
        let foreign = Trace::read(&path).unwrap();
        assert_eq!(
            Simulation::new(Source::trace(&foreign)).closest_policy(),
            Some(name),
            "on {} workers",
            foreign.workers().len()
        );
    }
}
