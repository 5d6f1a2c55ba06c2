use crate::{assert_near, mean};
use forerun_base::Nanos;
use forerun_base::random::{self, Rng};
use forerun_simlib::fit::{Fit, FitError, Fitter};
use forerun_simlib::models::Distribution;
use forerun_simlib::{Conditions, Models};
use forerun_traces::{Metadata, Task, Trace};
use rand::RngExt;
use rand_distr::StandardNormal;

type Measured = (f64, Option<u64>);

/// Tasks of kernel `k`, dealt out to the workers in turn, with their durations in microseconds.
fn trace(workers: usize, tasks: impl IntoIterator<Item = Measured>) -> Trace {
    let mut builder = Trace::builder();
    let kernel = builder.kernel("k");
    let mut clocks: Vec<_> =
        (0..workers).map(|worker| (builder.worker(&worker.to_string()), Nanos::ZERO)).collect();
    for (index, (micros, size)) in tasks.into_iter().enumerate() {
        let (worker, clock) = &mut clocks[index % workers];
        let mut task = Task::new(kernel, *worker, *clock, *clock + Nanos::rounded(micros * 1e3));
        (*clock, task.size) = (task.end, size);
        builder.task(task);
    }
    builder.build().unwrap()
}

fn gauss(rng: &mut Rng) -> f64 {
    rng.sample(StandardNormal)
}

fn drawn(seed: u64, count: usize, mut micros: impl FnMut(usize, &mut Rng) -> f64) -> Vec<Measured> {
    let mut rng = random::stream(seed, 0);
    (0..count).map(|index| (micros(index, &mut rng), None)).collect()
}

fn fit(traces: &[Trace]) -> Fit {
    Fitter::new().traces(traces).fit().unwrap()
}

fn micros(models: &Models, conditions: &Conditions, size: Option<u64>) -> f64 {
    mean(models, "k", conditions, size).as_f64() / 1e3
}

#[test]
fn picks_the_distribution_that_the_durations_came_from() {
    type Source = fn(usize, &mut Rng) -> f64;
    let cases: [(Source, Distribution); 5] = [
        (|_, _| 500.0, Distribution::Constant),
        (|_, rng| rng.random_range(400.0..600.0), Distribution::Uniform),
        (|_, rng| 500.0 + 30.0 * gauss(rng), Distribution::Normal),
        (|_, rng| 500.0 * (0.4 * gauss(rng)).exp(), Distribution::Lognormal),
        (
            |_, rng| 10.0 * gauss(rng) + if rng.random_bool(0.3) { 800.0 } else { 400.0 },
            Distribution::Empirical,
        ),
    ];
    for (source, expected) in cases {
        for seed in 0..5 {
            let fit = &fit(&[trace(2, drawn(seed, 3000, source))]).kernels[0];
            assert_eq!(fit.model.distribution(), expected, "{}", fit.reason);
            assert_near(fit.model.mean().as_secs(), fit.seconds.mean, 1e-3);
        }
    }
}

#[test]
fn an_empirical_model_draws_nothing_between_the_modes() {
    let tasks = drawn(1, 1000, |index, rng| gauss(rng) + if index % 4 == 3 { 800.0 } else { 400.0 });
    let sampler = fit(&[trace(1, tasks)]).models.sampler("k", &Conditions::new()).unwrap();
    assert!((0..2000).all(|task| !(410_000..790_000).contains(&sampler.draw(None, 1, task).0)));
}

#[test]
fn warm_up_and_rare_spikes_are_reported_and_left_out() {
    let source = |index, rng: &mut Rng| match index {
        0..4 => 900.0,
        700 | 1500 => 100_000.0,
        _ => 190.0 + 5.0 * gauss(rng),
    };
    let traces = [trace(4, drawn(1, 2000, source))];
    let fit = fit(&traces);
    let outliers = fit.kernels[0].outliers;
    assert_eq!((outliers.warm_ups, outliers.spikes, outliers.time), (4, 2, Nanos::from_micros(203_600)));
    assert_near(micros(&fit.models, &Conditions::new(), None), 190.0, 0.002);
    assert!(fit.warnings[0].contains("35% of the measured time"), "{:?}", fit.warnings);

    let kept = Fitter::new().traces(&traces).keep_outliers(true).fit().unwrap();
    assert_near(micros(&kept.models, &Conditions::new(), None), traces[0].work().as_f64() / 2e6, 1e-5);
}

#[test]
fn heavy_tails_and_frequent_stalls_keep_their_share_of_the_mean() {
    let sources: [fn(usize, &mut Rng) -> f64; 3] = [
        |_, rng| 100.0 * (1.2 * gauss(rng)).exp(),
        |_, rng| 100.0 * (1.0 - rng.random::<f64>()).powf(-1.0 / 1.8),
        |index, rng| gauss(rng) + if index % 40 == 39 { 4000.0 } else { 100.0 },
    ];
    for (source, seed) in sources.into_iter().flat_map(|source| (0..10).map(move |seed| (source, seed))) {
        let fit = &fit(&[trace(2, drawn(seed, 2000, source))]).kernels[0];
        assert_near(fit.model.mean().as_secs(), fit.seconds.mean, 1e-4);
    }
}

fn sized(sizes: impl Iterator<Item = u64>, noise: f64, law: impl Fn(f64) -> f64) -> Trace {
    let mut rng = random::stream(3, 0);
    trace(2, sizes.map(|size| (law(size as f64) * (1.0 + noise * gauss(&mut rng)), Some(size))))
}

#[test]
fn finds_the_line_of_shrinking_panels_and_the_noise_around_it() {
    let panel = |rows: f64| 3.64 * rows - 235.0;
    let exact = fit(&[sized((1..=25).rev().map(|tiles| tiles * 200), 0.0, panel)]);
    assert_eq!(
        (exact.kernels[0].model.distribution(), exact.kernels[0].outliers.warm_ups),
        (Distribution::Constant, 0)
    );
    assert_near(exact.kernels[0].model.law().unwrap().intercept_ns, -235_000.0, 1e-4);
    assert_near(micros(&exact.models, &Conditions::new(), Some(10_000)), panel(10_000.0), 1e-5);

    let noisy = fit(&[sized((0..500).map(|index| 200 * (1 + index % 25)), 0.03, panel)]);
    let model = &noisy.kernels[0].model;
    assert_near(model.stddev().as_f64() / model.mean().as_f64(), 0.03, 0.1);
    assert_near(micros(&noisy.models, &Conditions::new(), Some(10_000)), panel(10_000.0), 0.01);
}

#[test]
fn finds_a_power_law_despite_a_spike_and_finds_no_law_where_there_is_none() {
    let sizes = || (0..300).map(|index| 100 + 37 * index);
    let spiky = fit(&[sized(sizes(), 0.05, |size| if size == 3800.0 { 1e6 } else { 0.01 * size.powf(1.5) })]);
    assert_eq!(spiky.kernels[0].outliers.spikes, 1);
    assert_near(spiky.kernels[0].model.law().unwrap().exponent, 1.5, 0.02);
    assert_eq!(fit(&[sized(sizes(), 0.05, |_| 70.0)]).kernels[0].model.law().unwrap().exponent, 0.0);
}

#[test]
fn ragged_tiles_do_not_blur_the_full_ones() {
    let sizes = (0..200).map(|index| [1, 8000, 30_000, 1_000_000, 1_000_000, 1_000_000][index % 6]);
    let fit = fit(&[sized(sizes, 0.0, |size| 2.0 + size.powf(0.8) / 100.0)]);
    assert_eq!(
        (fit.kernels[0].model.distribution(), fit.kernels[0].outliers.time),
        (Distribution::Constant, Nanos::ZERO)
    );
    assert_near(micros(&fit.models, &Conditions::new(), Some(1_000_000)), 632.957, 1e-5);
    assert_near(micros(&fit.models, &Conditions::new(), Some(30_000)), 40.2, 0.15);
}

#[test]
fn fits_contention_and_tile_size_from_several_traces() {
    let run = |workers: usize, tile: u64| {
        let micros = (tile as f64).powf(2.8) / 1e3 * (0.95 + 0.05 * workers as f64);
        let mut trace =
            trace(workers, drawn(tile + workers as u64, 400, |_, rng| micros * (1.0 + 0.01 * gauss(rng))));
        trace.metadata_mut().set(Metadata::TILE, tile);
        trace
    };
    let fit = fit(&[run(1, 100), run(5, 100), run(1, 400)]);
    assert_near(fit.contention()[0].slowdowns[1].1, 1.2, 0.003);
    assert_near(fit.tile_laws()[0].exponent, 2.8, 0.002);
    let unseen = Conditions::new().tile(200).workers(3);
    assert_near(micros(&fit.models, &unseen, None), 200f64.powf(2.8) / 1e3 * 1.1, 0.005);

    let [comparison] = &fit.comparisons()[..] else { panic!("only two traces share a tile size") };
    assert_eq!(comparison.traces, [0, 1]);
    assert!(comparison.t.unwrap().p_value < 1e-9 && comparison.kolmogorov_smirnov.unwrap().statistic == 1.0);
}

#[test]
fn a_fit_that_knows_no_tile_says_so_until_it_is_told() {
    let (traces, other) = ([trace(1, [(100.0, None); 3])], Conditions::new().tile(20));
    assert!(fit(&traces).models.extrapolations("k", &other, Some((5, 5)))[0].contains("forerun fit --tile"));
    let told = Fitter::new().traces(&traces).tile(10).fit().unwrap().models;
    assert_eq!(micros(&told, &other, Some(5)), 800.0);
}

#[test]
fn short_tasks_without_scheduler_costs_are_flagged() {
    let mut models = fit(&[trace(1, [(2.0, None); 3])]).models;
    models.set_costs(None);
    assert!(models.extrapolations("k", &Conditions::new(), None)[0].contains("no scheduler costs"));
}

#[test]
fn a_fast_worker_among_slow_ones_gets_its_own_model() {
    let traces =
        [trace(4, drawn(1, 800, |index, rng| gauss(rng) + if index % 4 == 0 { 50.0 } else { 1000.0 }))];
    let both = fit(&traces);
    assert!(both.warnings[0].contains("3 slow, 1 fast"), "{:?}", both.warnings);
    assert_near(micros(&both.models, &Conditions::new(), None), 1000.0, 0.001);
    assert_near(micros(&both.models, &Conditions::new().kind("fast"), None), 50.0, 0.01);

    let of_kind = |kind: &str| Fitter::new().traces(&traces).kind(kind.to_owned()).fit();
    assert_near(micros(&of_kind("fast").unwrap().models, &Conditions::new(), None), 50.0, 0.01);
    assert!(of_kind("fsat").unwrap_err().to_string().contains("did you mean `fast`"));
}

#[test]
fn any_trace_gives_models_that_can_be_saved_and_read_again() {
    assert_eq!(Models::fit(&[]), Err(FitError::NoTasks));
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("models.csv");
    for seed in 0..300 {
        let mut rng = random::stream(seed, 0);
        let (durations, sizes) = (rng.random_range(1..=6), rng.random_range(1..=7));
        let count = rng.random_range(1..40);
        let task = |_| {
            let micros = [0.0, 0.001, 1.0, 7.0, 1e4, 1e12][rng.random_range(0..durations)];
            (
                micros,
                [Some(0), Some(1), Some(2), Some(900), Some(1 << 40), Some(u64::MAX), None]
                    [rng.random_range(0..sizes)],
            )
        };
        let traces = [trace(3, (0..count).map(task))];
        let wanted = (seed % 2 == 0).then_some(Distribution::Empirical);
        let models = Fitter::new().traces(&traces).distribution(wanted).fit().unwrap().models;
        models.write(&path).unwrap();
        let again = Models::read(&path).unwrap_or_else(|error| panic!("seed {seed}: {error}"));
        assert_eq!(again.iter().count(), models.iter().count());
        crate::exercise(&again);
    }
}
