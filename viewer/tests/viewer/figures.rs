use crate::{HOSTILE, assert_shows, run, texts};
use forerun_traces::{Nanos, Trace};
use forerun_viewer::{Colouring, View, ViewError};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

/// The colour, left end, height and length of every stroke that stands for tasks.
fn strokes(svg: &str) -> Vec<(String, [f64; 3])> {
    let document = roxmltree::Document::parse(svg).unwrap();
    let paths = document.descendants().filter(|node| node.attribute("class") == Some("tasks"));
    let strokes = paths.flat_map(|path| {
        path.attribute("d").unwrap().split('M').skip(1).map(move |stroke| {
            let numbers: Vec<f64> = stroke.split([' ', 'h']).map(|number| number.parse().unwrap()).collect();
            (path.attribute("stroke").unwrap().to_owned(), numbers.try_into().unwrap())
        })
    });
    strokes.collect()
}

/// The colours of a run that has one task of each kernel, from left to right.
fn colours(view: &View) -> Vec<String> {
    let mut strokes = strokes(&view.to_svg().unwrap());
    strokes.sort_by(|a, b| (a.1[1], a.1[0]).partial_cmp(&(b.1[1], b.1[0])).unwrap());
    strokes.into_iter().map(|stroke| stroke.0).collect()
}

fn in_sequence(kernels: &[&str]) -> Trace {
    run(kernels.iter().zip(0..).map(|(&kernel, at)| (kernel, "0", at, at + 1))).build().unwrap()
}

#[test]
fn stacked_runs_share_one_axis_that_starts_at_each_first_task() {
    let real = run([("gemm", "0", 500, 600)]).build().unwrap();
    let simulated = run([("gemm", "0", 0, 50)]).build().unwrap();
    let svg = View::new().trace("Real", &real).trace("Simulated", &simulated).to_svg().unwrap();
    assert_shows(
        &svg,
        &["Real", "Simulated", "Time (ms)", "100", "100.0 ms, 1 task on 1 worker, 100.0% busy"],
    );
    let [(_, upper), (_, lower)] = strokes(&svg)[..] else { panic!("two tasks make two strokes") };
    assert!(upper[0] == lower[0] && upper[1] < lower[1]);
    assert!((upper[2] / lower[2] - 2.0).abs() < 0.01);
}

#[test]
fn workers_are_grouped_by_kind_and_numa_node() {
    let workers = [("a", "cpu", 1), ("b", "gpu", 0), ("c", "cpu", 0), ("d", "cpu", 1)];
    let mut builder = run(workers.map(|(name, ..)| ("gemm", name, 0, 1)));
    for (name, kind, node) in workers {
        let id = builder.worker(name);
        builder.worker_mut(id).kind = Some(kind.to_owned());
        builder.worker_mut(id).numa_node = Some(node);
    }
    let svg = View::new().trace("", &builder.build().unwrap()).to_svg().unwrap();
    assert_shows(&svg, &["cpu, NUMA 0", "cpu, NUMA 1", "gpu, NUMA 0"]);
    let names: String =
        texts(&svg).into_iter().filter(|text| ["a", "b", "c", "d"].contains(&&**text)).collect();
    assert_eq!(names, "cadb");
}

#[test]
fn a_kernel_keeps_its_colour_in_other_runs_and_spellings() {
    let [first, second] = [["gemm", "potrf", "stencil"], ["stencil", "DPOTRF", "lapack_dgemm"]]
        .map(|kernels| colours(&View::new().trace("", &in_sequence(&kernels))));
    assert!(first.iter().eq(second.iter().rev()));
}

#[test]
fn kernels_of_one_run_differ_in_colour_until_the_legend_is_full() {
    let names: Vec<String> = (0..28).map(|number| format!("task{number}")).collect();
    let kernels: Vec<&str> = ["sgemm", "dgemm"].into_iter().chain(names.iter().map(String::as_str)).collect();
    let trace = in_sequence(&kernels);
    let view = View::new().trace("", &trace);
    assert_eq!(colours(&view).iter().collect::<std::collections::HashSet<_>>().len(), 24 + 1);
    assert_shows(&view.to_svg().unwrap(), &["sgemm", "dgemm", "6 more"]);
}

#[test]
fn z_scores_compare_a_task_with_its_own_kernel() {
    let tasks =
        [("a", 0, 10), ("a", 10, 30), ("a", 30, 60), ("b", 60, 160), ("b", 160, 360), ("b", 360, 660)];
    let trace = run(tasks.map(|(kernel, start, end)| (kernel, "0", start, end))).build().unwrap();
    let colours = colours(&View::new().trace("", &trace).colouring(Colouring::ZScore));
    assert_eq!(colours[..3], colours[3..]);
    assert!(colours[0] != colours[1] && colours[1] != colours[2]);
}

#[test]
fn a_crowded_figure_stays_small_and_keeps_each_kernels_share() {
    // In every 10 ms: 7 of gemm, 1 of potrf and 2 of idleness.
    let period = |at: u64| [("gemm", "0", 10 * at, 10 * at + 7), ("potrf", "0", 10 * at + 7, 10 * at + 8)];
    let trace = run((0..30_000).flat_map(period)).build().unwrap();
    let svg = View::new().trace("", &trace).to_svg().unwrap();
    assert!(svg.len() < 50_000);
    let strokes = strokes(&svg);
    let right = strokes.iter().map(|(_, [left, _, length])| left + length).fold(0.0, f64::max);
    let width = right - strokes[0].1[0];
    let share = |is_gemm: bool| {
        let own = strokes.iter().filter(|(colour, _)| (*colour == strokes[0].0) == is_gemm);
        own.map(|(_, stroke)| stroke[2]).sum::<f64>() / width
    };
    assert!((share(true) - 0.7).abs() < 0.01 && (share(false) - 0.1).abs() < 0.01);
}

#[test]
fn a_window_shows_only_its_tasks() {
    let trace = in_sequence(&["a", "b", "c", "d"]);
    let view = View::new().trace("", &trace);
    let part = view.clone().window(Some(Nanos::from_micros(1500)), Some(Nanos::from_micros(2500)));
    assert_eq!(colours(&part), colours(&view)[1..3]);
    let makespan = Nanos::from_millis(4);
    let empty = view.window(Some(makespan), None).to_svg();
    assert!(matches!(empty, Err(ViewError::EmptyWindow { makespan: found, .. }) if found == makespan));
}

#[test]
fn what_a_trace_cannot_tell_is_refused() {
    assert_eq!(View::new().to_svg(), Err(ViewError::NoTasks));
    let trace = run([("a", "0", 0, 1), ("a", "1", 0, 1)]).build().unwrap();
    let view = View::new().trace("bare", &trace);
    assert!(!texts(&view.to_svg().unwrap()).contains(&"Ready tasks".to_owned()));
    for view in [view.clone().critical_path(true), view.colouring(Colouring::Ready)] {
        assert_eq!(view.to_svg(), Err(ViewError::NoDependencies("bare".to_owned())));
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 60, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn any_run_gives_a_well_formed_figure_in_which_names_stay_text(
        tasks in prop::collection::vec((0..2usize, prop_oneof![0..4u64, 0..1u64 << 40], 0..3u64), 3..9),
        colouring in prop::sample::select(&[Colouring::Kernel, Colouring::ZScore, Colouring::Ready][..]),
        critical: bool,
    ) {
        let tasks = tasks.iter().map(|&(worker, start, length)| (HOSTILE, [HOSTILE, "1"][worker], start, start + length));
        let (trace, empty) = (run(tasks).build().unwrap(), Trace::builder().build().unwrap());
        let view = View::new().trace(HOSTILE, &trace).trace("empty", &empty).colouring(colouring).critical_path(critical);
        assert_shows(&view.to_svg().unwrap(), &[HOSTILE]);
        prop_assert!(!view.to_html().unwrap().contains("<b>"));
    }
}
