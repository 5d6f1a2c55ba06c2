use forerun_base::random::stream;
use forerun_traces::report::{Finding, Topic};
use forerun_traces::{Nanos, Report, Task, Trace, Transfer};
use rand::RngExt;

const MILLI: u64 = 1_000_000;

/// Four workers run tasks for a second. `task` gives the pause before each and its duration, from its worker and the time.
fn run(mut task: impl FnMut(usize, u64) -> (u64, u64)) -> forerun_traces::TraceBuilder {
    let mut trace = Trace::builder();
    let kernel = trace.kernel("k");
    for index in 0..4 {
        let (worker, mut now) = (trace.worker(&index.to_string()), 0);
        while now < 1000 * MILLI {
            let (pause, duration) = task(index, now / MILLI);
            now += pause + duration;
            if now <= 1000 * MILLI {
                trace.task(Task::new(kernel, worker, Nanos(now - duration), Nanos(now)));
            }
        }
    }
    trace
}

fn findings(trace: forerun_traces::TraceBuilder) -> Vec<Finding> {
    let trace = trace.build().unwrap();
    Report::of(&trace).detailed_findings(&trace).split_off(1)
}

/// The topic, and in whole milliseconds the span and the cost.
fn brief(finding: &Finding) -> (Topic, [u64; 3]) {
    let (from, to) = finding.span.unwrap_or_default();
    (finding.topic, [from, to, finding.cost.unwrap_or_default()].map(|time| time.as_millis().round() as u64))
}

#[test]
fn a_start_a_stall_and_a_tail_have_their_times_and_come_by_their_costs() {
    let found = findings(run(|worker, now| match (worker, now) {
        (1.., 0) => (100 * MILLI, MILLI),
        (_, 400) => (5 * MILLI, MILLI),
        (1.., 800) => (1000 * MILLI, MILLI),
        _ => (0, MILLI),
    }));
    let expected =
        [(Topic::Tail, [800, 1000, 150]), (Topic::Start, [0, 100, 75]), (Topic::Stall, [400, 405, 5])];
    assert_eq!(found.iter().map(brief).collect::<Vec<_>>(), expected);
}

#[test]
fn noise_at_a_steady_pace_is_found_with_its_period_and_random_noise_is_not_periodic() {
    let found =
        findings(run(|_, now| (0, if (100..110).contains(&(now % 200)) { 5 * MILLI / 4 } else { MILLI })));
    // Five times, 10 ms get through 8 ms of work.
    assert_eq!((found[0].topic, brief(&found[0]).1[2]), (Topic::PeriodicNoise, 10));
    assert!(found[0].text.starts_with("Every 200.0 ms"), "{}", found[0].text);
    for seed in 0..40 {
        let mut random = stream(seed, 0);
        let found = findings(run(|_, _| (0, if random.random_bool(0.004) { 4 * MILLI } else { MILLI })));
        assert!(found.iter().all(|finding| finding.topic != Topic::PeriodicNoise), "seed {seed}: {found:?}");
    }
}

#[test]
fn a_saturated_kind_explains_the_tail_and_a_saturated_link_the_wait() {
    let mut trace = run(|worker, now| match (worker, now) {
        (0, 200) => (200 * MILLI, MILLI),
        (1.., 700) => (1000 * MILLI, MILLI),
        _ => (0, MILLI),
    });
    let gpu = trace.worker("0");
    (trace.worker_mut(gpu).kind, trace.worker_mut(gpu).memory_node) = (Some("gpu".to_owned()), Some(1));
    trace.transfer(Transfer::new(0, 1, Nanos(200 * MILLI), Nanos(400 * MILLI), 1000));
    let found = findings(trace);
    let spans: Vec<_> = found.iter().map(brief).map(|(topic, [from, to, _])| (topic, from, to)).collect();
    assert_eq!(spans[..2], [(Topic::SaturatedKind, 700, 1000), (Topic::SaturatedLink, 200, 400)]);
}

#[test]
fn an_even_run_has_nothing_to_show_but_its_caveats() {
    let mut trace = run(|_, _| (0, MILLI));
    trace.metadata().add_caveat("the clock was coarse");
    let texts: Vec<String> = findings(trace).into_iter().map(|finding| finding.text).collect();
    assert_eq!(texts, ["Caveat: the clock was coarse."]);
}
