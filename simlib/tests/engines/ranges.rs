use crate::programs::*;
use forerun_base::Nanos;
use forerun_simlib::{Assessment, Doubt, Models, Range, SchedulerCosts, Simulation, Source};
use forerun_traces::Trace;

fn assess(simulation: &Simulation<'_>) -> Assessment {
    simulation.assess(&[simulation.run().unwrap()]).unwrap()
}

fn range(simulation: &Simulation<'_>) -> Range {
    assess(simulation).range.unwrap()
}

fn doubts(range: &Range) -> Vec<Doubt> {
    range.assumptions.iter().map(|assumption| assumption.doubt).collect()
}

fn traced(workers: usize) -> Trace {
    let mut costs = SchedulerCosts::default();
    costs.gap = Nanos(2000);
    on_phi(&Cholesky(30), workers).costs(costs).trace().unwrap().1
}

#[test]
fn a_range_widens_with_the_distance_from_what_was_measured() {
    let trace = traced(4);
    let ranges =
        [4, 8, 16, 48].map(|workers| range(&Simulation::new(Source::trace(&trace)).workers(workers)));
    let widths = ranges.each_ref().map(|range| range.high.as_f64() / range.low.as_f64());
    assert!(widths.is_sorted() && widths[0] < 1.07 && widths[3] > 1.3, "{widths:?}");
    assert_eq!((doubts(&ranges[0]), doubts(&ranges[3])[0]), (vec![Doubt::Repeatability], Doubt::Memory));
    assert!(ranges[3].summary().ends_with("where 4 were measured; a trace on 8 cores would narrow it."));
    for range in &ranges {
        let ends = range.assumptions.iter().map(|assumption| (assumption.low, assumption.high));
        assert!(
            ends.clone().all(|(low, high)| range.low <= low && low <= range.expected && high <= range.high)
        );
        assert!(ends.map(|(low, high)| low.as_f64() / high.as_f64()).is_sorted());
    }
}

#[test]
fn the_measurement_that_an_assumption_names_removes_it() {
    let (few, many) = (traced(4), traced(8));
    let on_eight = |traces: &[&Trace]| range(&on_phi(&Cholesky(30), 8).models(Models::fit(traces).unwrap()));
    assert!(doubts(&on_eight(&[&few])).contains(&Doubt::Memory));
    assert!(!doubts(&on_eight(&[&few, &many])).contains(&Doubt::Memory));
}

#[test]
fn short_tasks_on_many_workers_name_the_scheduler_and_the_cost_at_which_it_limits() {
    let simulation = on_phi(&Independent(6400), 64).speedup("gemm", 100.0);
    let Assessment { range, task_rate, .. } = assess(&simulation);
    // Each worker runs 100 tasks of 38.54 µs.
    assert_eq!(task_rate.limiting_cost, Nanos(3_854_000 / 6400));
    assert_eq!(doubts(&range.unwrap())[0], Doubt::Scheduler);
    assert_eq!(assess(&simulation.with_range(false)).range, None);
}

#[test]
fn a_range_prints_the_digits_that_it_supports_and_rounds_outwards() {
    let mut range = range(&on_phi(&Independent(1), 1));
    for (low, high, text, rounded) in
        [(163_400, 281_200, "160 to 290 ms", "210 ms"), (209_340, 214_020, "209 to 215 ms", "212 ms")]
    {
        (range.low, range.high) = (Nanos::from_micros(low), Nanos::from_micros(high));
        assert_eq!(
            (range.to_string(), range.rounded(Nanos::from_micros(212_345))),
            (text.into(), rounded.into())
        );
    }
}
