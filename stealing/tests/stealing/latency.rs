use crate::assert_near;
use forerun_base::{Input, Nanos, TimeUnit};
use forerun_graphs::{Ensemble, Shape, TaskGraph};
use forerun_stealing::latency::{
    Adaptive, Application, Clusters, Dag, Divisible, Job, Network, Protocol, Simulator, Topology, Transfers,
};

fn dot(text: &str) -> TaskGraph {
    TaskGraph::from_input(Input::from_bytes("graph.dot", text).unwrap()).unwrap()
}

fn protocol(victims: &str, threshold: Option<&str>) -> Protocol {
    let mut protocol = Protocol::default();
    protocol.victims = victims.parse().unwrap();
    protocol.threshold = threshold.map(|text| text.parse().unwrap());
    protocol
}

/// One cluster that does not tell the simulator so.
struct Plain(usize, u64);

impl Topology for Plain {
    fn processors(&self) -> usize {
        self.0
    }

    fn latency(&self, _: usize, _: usize) -> u64 {
        self.1
    }
}

#[test]
fn networks_count_their_links() {
    for (network, from_first, from_second) in [
        (Network::Complete, [1, 10, 10, 10, 10, 10], [10, 1, 10, 10, 10, 10]),
        (Network::Ring, [1, 10, 20, 30, 20, 10], [10, 1, 10, 20, 30, 20]),
        (Network::Star, [1, 10, 10, 10, 10, 10], [10, 1, 20, 20, 20, 20]),
        (Network::Grid, [1, 10, 20, 10, 20, 30], [10, 1, 10, 20, 10, 20]),
    ] {
        let clusters = Clusters::linked(12, 6, network, 1, 10).unwrap();
        let from = |processor| [1, 3, 5, 7, 9, 11].map(|other| clusters.latency(processor, other));
        assert_eq!((from(0), from(2)), (from_first, from_second), "{network:?}");
    }
    let uneven = Clusters::linked(7, 3, Network::Ring, 1, 10).unwrap();
    assert_eq!([0, 2, 3, 5, 6].map(|processor| uneven.cluster(processor)), [0..3, 0..3, 3..5, 5..7, 5..7]);
}

#[test]
fn victim_rules_decide_when_work_crosses_clusters() {
    let (load, two) = (Divisible::new(100_000), Clusters::linked(4, 2, Network::Complete, 1, 100).unwrap());
    let runs =
        |victims| Simulator::new(&load, &two).protocol(protocol(victims, None)).replicate(1, 200).unwrap();
    assert!(runs("local:1").outcomes().iter().all(|run| run.remote_steals == 0 && run.makespan > 50_000));
    assert!(runs("local:0").outcomes().iter().all(|run| run.remote_steals == run.steals));
    // Five local round trips of 2, then 100 each way; both remote thieves may be served at once.
    let earliest = runs("remote-after:5").outcomes().iter().filter_map(|run| run.startup).min();
    assert_eq!(earliest, Some(210));
}

#[test]
fn a_threshold_forbids_small_steals() {
    let (load, pair) = (Divisible::new(25), Clusters::single(2, 10).unwrap());
    let run = |threshold| {
        Simulator::new(&load, &pair).protocol(protocol("uniform", Some(threshold))).run(1, 0).unwrap()
    };
    // At time 10 there are 15 units left: 7 leave, and arrive at 20.
    assert_eq!([run("15"), run("1.5L")].map(|run| (run.makespan, run.steals)), [(27, 1); 2]);
    assert_eq!([run("16"), run("2L")].map(|run| (run.makespan, run.failed_steals)), [(25, 1); 2]);
}

#[test]
fn a_merge_follows_the_later_half() {
    let (load, pair) = (Adaptive::new(1000, 7, 0.1).unwrap(), Clusters::single(2, 10).unwrap());
    assert_eq!(Simulator::new(&load, &pair).run(1, 0).unwrap().makespan, 515 + 7 + 100);
}

#[test]
fn a_thief_takes_the_oldest_task_of_a_graph() {
    let tasks = dot("digraph { weight_unit=ms; a [size=1]; old [size=100]; new [size=50]; a -> {old new} }");
    let (dag, pair) = (Dag::new(&tasks, TimeUnit::Micros), Clusters::single(2, 300).unwrap());
    // Requests arrive at 300, 900 and 1500; the third succeeds.
    assert_eq!(Simulator::new(&dag, &pair).run(1, 0).unwrap().makespan, 1800 + 100_000);
    assert_eq!(dag.rounding_error(), 0.0);
    assert_near(Dag::new(&tasks, TimeUnit::Seconds).rounding_error(), 1.0, 1e-12);
}

#[test]
fn leaping_over_hopeless_requests_changes_nothing() {
    let tasks = dot("digraph { node [weight=1003]; a -> {b c d} -> e -> {f g} }");
    let dag = Dag::new(&tasks, TimeUnit::Nanos);
    let pair = Simulator::new(&dag, &Clusters::single(2, 3).unwrap()).run(1, 0);
    assert_eq!(pair, Simulator::new(&dag, &Plain(2, 3)).run(1, 0));
    let leaping = Simulator::new(&dag, &Clusters::single(6, 3).unwrap()).replicate(1, 1000).unwrap();
    let plain = Simulator::new(&dag, &Plain(6, 3)).replicate(2, 1000).unwrap();
    assert_near(leaping.mean(|run| run.makespan).mean, plain.mean(|run| run.makespan).mean, 2.0);
    assert_near(leaping.mean(|run| run.failed_steals).mean, plain.mean(|run| run.failed_steals).mean, 2.0);
    let heavy = dot("digraph { a [size=\"1e15\"] }");
    let run = Simulator::new(&Dag::new(&heavy, TimeUnit::Nanos), &Clusters::single(2, 1).unwrap())
        .run(1, 0)
        .unwrap();
    assert_eq!((run.makespan, run.failed_steals), (10u64.pow(15), 10u64.pow(15) / 2));
}

/// Returns the work in the traces of several runs, which must all be valid schedules.
fn check_traces(application: &impl Application) -> Vec<Nanos> {
    let clusters = Clusters::linked(9, 4, Network::Grid, 2, 15).unwrap();
    let check = |index: u64| {
        let mut protocol = protocol(["uniform", "local:0.8", "remote-after:2"][index as usize % 3], None);
        protocol.transfers = [Transfers::Single, Transfers::Multiple][index as usize % 2];
        let simulator = Simulator::new(application, &clusters).protocol(protocol);
        let trace = simulator.trace(1, index, TimeUnit::Nanos).unwrap();
        assert_eq!(trace.makespan(), Nanos(simulator.run(1, index).unwrap().makespan));
        let in_order = |before, after| trace.task(before).unwrap().end <= trace.task(after).unwrap().start;
        assert!(trace.graph().edges().all(|(before, after)| in_order(before, after)));
        assert!(trace.timelines().iter().all(|line| line.windows(2).all(|pair| in_order(pair[0], pair[1]))));
        assert_eq!(
            trace.graph().tasks().filter(|&task| trace.graph().predecessors(task).is_empty()).count(),
            1
        );
        trace.work()
    };
    (0..30).map(check).collect()
}

#[test]
fn traces_are_valid_schedules_of_all_the_work() {
    assert_eq!(check_traces(&Divisible::new(50_000)), [Nanos(50_000); 30]);
    assert_eq!(check_traces(&Adaptive::new(50_000, 0, 0.0).unwrap()), [Nanos(50_000); 30]);
    let ensemble = Ensemble::of_shape(Shape::MergeSort { leaves: 50 });
    let ensemble = ensemble.task_weights("integers:0,40".parse().unwrap());
    let tasks = ensemble.draw(1, 0).unwrap();
    assert_eq!(check_traces(&Dag::new(&tasks, TimeUnit::Nanos)), [Nanos(tasks.work() as u64); 30]);
}

#[test]
fn every_steal_of_an_adaptive_load_is_merged_once() {
    let (load, cluster) = (Adaptive::new(100_000, 3, 0.0).unwrap(), Clusters::single(16, 5).unwrap());
    let simulator = Simulator::new(&load, &cluster);
    let (steals, trace) =
        (simulator.run(1, 0).unwrap().steals, simulator.trace(1, 0, TimeUnit::Nanos).unwrap());
    assert_eq!(trace.work(), Nanos(100_000 + 3 * steals));
    assert_eq!(trace.graph().tasks().filter(|&task| trace.graph().successors(task).is_empty()).count(), 1);
}

#[test]
fn a_new_application_plugs_in() {
    /// Gives a tenth rather than a half.
    struct Stingy;
    impl Application for Stingy {
        type State = [u64; 2];
        fn work(&self) -> u64 {
            110
        }
        fn start(&self, _: usize) -> [u64; 2] {
            [110, 0]
        }
        fn next(&self, shares: &mut [u64; 2], processor: usize) -> Option<Job> {
            (shares[processor] > 0).then(|| Job::new(0, std::mem::take(&mut shares[processor])))
        }
        fn can_give(&self, _: &[u64; 2], _: usize, remaining: u64, _: u64) -> bool {
            remaining >= 100
        }
        fn give(&self, shares: &mut [u64; 2], _: usize, thief: usize, remaining: u64) -> u64 {
            shares[thief] = remaining / 10;
            shares[thief]
        }
    }
    assert_eq!(Simulator::new(&Stingy, &Plain(2, 10)).run(1, 0).unwrap().makespan, 100);
}

#[test]
fn degenerate_platforms_work_or_are_refused() {
    let alone = Simulator::new(&Divisible::new(9), &Clusters::single(1, 5).unwrap()).run(1, 0).unwrap();
    assert_eq!((alone.makespan, alone.startup), (9, Some(0)));
    assert!(Clusters::single(0, 1).is_err() && Clusters::single(2, 0).is_err());
    assert!(Clusters::linked(2, 3, Network::Ring, 1, 1).is_err());
    assert!(Simulator::new(&Divisible::new(0), &Plain(2, 1)).run(1, 0).is_err());
    let endless = Adaptive::new(1000, u64::MAX, 0.0).unwrap();
    assert!(Simulator::new(&endless, &Clusters::single(4, 1).unwrap()).run(1, 0).is_err());
}
