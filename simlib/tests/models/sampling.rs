use crate::{assert_near, mean, typed};
use forerun_base::Nanos;
use forerun_base::stats::Moments;
use forerun_simlib::models::SizeLaw;
use forerun_simlib::{Conditions, Model, Models, Sampler};
use forerun_traces::Metadata;

fn millis(millis: u64) -> Model {
    Model::constant(Nanos::from_millis(millis))
}

fn flops(size: u64) -> SizeLaw {
    SizeLaw::proportional(size).counting("flop")
}

fn sampler(model: Model) -> Sampler {
    Models::new().with("k", model).sampler("k", &Conditions::new()).unwrap()
}

fn draws(sampler: &Sampler) -> Vec<f64> {
    (0..100_000).map(|task| sampler.draw(None, 1, task).as_f64()).collect()
}

#[test]
fn draws_have_the_stated_mean_and_deviation() {
    for model in [Model::uniform, Model::normal, Model::lognormal] {
        let moments = Moments::of(&draws(&sampler(model(Nanos(1_000_000), Nanos(200_000)))));
        assert_near(moments.mean, 1e6, 0.003);
        assert_near(moments.stddev(), 2e5, 0.01);
    }
    assert!(draws(&sampler(Model::lognormal(Nanos(5), Nanos::ZERO))).iter().all(|&nanos| nanos == 5.0));
}

#[test]
fn a_wide_distribution_is_cut_at_zero_and_keeps_its_mean() {
    for model in [Model::uniform, Model::normal] {
        let moments = Moments::of(&draws(&sampler(model(Nanos(1_000_000), Nanos(2_000_000)))));
        assert_eq!(moments.min, 0.0);
        assert_near(moments.mean, 1e6, 0.015);
    }
}

#[test]
fn empirical_draws_keep_their_modes() {
    let models = typed("kernel,mean_ms,quantiles\nk,4,2 2 2 10");
    let draws = draws(&models.sampler("k", &Conditions::new()).unwrap());
    assert!(draws.iter().all(|draw| [2e6, 1e7].contains(draw)));
    assert_near(draws.iter().filter(|&&draw| draw == 1e7).count() as f64, 25_000.0, 0.02);
}

#[test]
fn the_same_random_state_gives_draws_in_proportion_to_the_model() {
    let [short, long] =
        [1, 3].map(|scale| draws(&sampler(Model::normal(Nanos(scale * 100_000), Nanos(scale * 9000)))));
    assert!(short.iter().zip(long).all(|(short, long)| (3.0 * short - long).abs() <= 2.0));
}

#[test]
fn precision_letters_and_case_do_not_hide_a_model() {
    let models = typed("kernel,mean_ms\nSGEMM,1\nDGEMM,2\npotrf,3\nend,4\nsyrk,5\ndsyrk,6\nstrsm,7");
    let found =
        |kernel| models.sampler(kernel, &Conditions::new()).map(|sampler| sampler.mean(None).as_millis());
    let expected =
        [("gemm", 2.0), ("sgemm", 1.0), ("DPOTRF", 3.0), ("syrk", 5.0), ("dsyrk", 6.0), ("trsm", 7.0)];
    for (kernel, millis) in expected {
        assert_eq!(found(kernel), Ok(millis), "{kernel}");
    }
    assert!(found("send").is_err() && found("dtrsm").is_err());
    let message = found("portf").unwrap_err().to_string();
    assert!(message.contains("did you mean `potrf`") && message.contains("SGEMM, DGEMM"), "{message}");
}

#[test]
fn a_typed_model_ignores_sizes_tiles_and_workers_without_a_warning() {
    let (models, conditions) = (Models::new().with("k", millis(2)), Conditions::new().tile(999).workers(64));
    assert_eq!(mean(&models, "k", &conditions, Some(12345)), Nanos::from_millis(2));
    assert!(models.extrapolations("k", &conditions, Some((1, 12345))).is_empty());
}

#[test]
fn tiles_interpolate_as_a_power_and_extrapolate_at_constant_speed() {
    let models = Models::new()
        .with("k", millis(1).at_tile(100).with_law(flops(2_000_000)))
        .with("k", millis(16).at_tile(400).with_law(flops(128_000_000)));
    let full =
        |tile: u64| mean(&models, "k", &Conditions::new().tile(tile), Some(2 * tile.pow(3))).as_millis();
    assert_eq!([100, 150, 200, 300, 400, 800, 50].map(full), [1.0, 2.25, 4.0, 9.0, 16.0, 128.0, 0.125]);
    assert_eq!(mean(&models, "k", &Conditions::new().tile(400), Some(32_000_000)), Nanos::from_millis(4));
    // A trace with sizes and no tile finds its place by size.
    assert_eq!(mean(&models, "k", &Conditions::new(), Some(16_000_000)), Nanos::from_millis(4));

    let warnings = |tile: u64, smallest: u64| {
        models.extrapolations("k", &Conditions::new().tile(tile), Some((smallest, 2 * tile.pow(3))))
    };
    assert!(warnings(200, 16_000_000).is_empty());
    assert!(matches!(&warnings(800, 1_024_000_000)[..], [only] if only.contains("tile 100 to 400")));
    assert!(matches!(&warnings(200, 1000)[..], [only] if only.contains("smaller than any")));
}

#[test]
fn a_panel_of_the_same_rows_grows_with_the_square_of_the_tile() {
    let models = Models::new()
        .with("getrf", millis(10).at_tile(100).with_law(SizeLaw::linear(1000, 0.0).counting("row")));
    assert_eq!(mean(&models, "getrf", &Conditions::new().tile(200), Some(1000)), Nanos::from_millis(40));
}

#[test]
fn contention_interpolates_follows_its_trend_and_carries_to_other_tiles() {
    let models = Models::new()
        .with("k", millis(10).at_tile(100).at_workers(1))
        .with("k", millis(14).at_tile(100).at_workers(9))
        .with("k", millis(70).at_tile(200).at_workers(9));
    let at = |tile: u64, workers: usize| Conditions::new().tile(tile).workers(workers);
    let found =
        [at(100, 3), at(100, 7), at(100, 81), at(200, 1)].map(|at| mean(&models, "k", &at, None).as_millis());
    // Nine times the workers took 1.4 times as long, so they do again.
    assert_eq!(found, [11.0, 13.0, 19.6, 50.0]);
    assert!(models.extrapolations("k", &at(100, 7), None).is_empty());
    assert!(models.extrapolations("k", &at(100, 64), None)[0].contains("9 workers; on 64"));
}

#[test]
fn sizes_in_another_unit_are_not_applied() {
    let models = Models::new().with("k", millis(2).with_law(SizeLaw::proportional(100).counting("byte")));
    let counting = |unit: &str| {
        let mut metadata = Metadata::default();
        metadata.set("size_unit.k", unit);
        Conditions::of_run(&metadata)
    };
    assert_eq!(mean(&models, "k", &counting("byte"), Some(300)), Nanos::from_millis(6));
    for conditions in [counting("flop"), Conditions::of_run(&Metadata::default()), Conditions::new().tile(8)]
    {
        assert_eq!(mean(&models, "k", &conditions, Some(300)), Nanos::from_millis(2));
        assert!(models.extrapolations("k", &conditions, Some((300, 300)))[0].contains("another unit"));
    }
}

#[test]
fn a_line_with_a_negative_intercept_never_makes_small_tasks_free() {
    let models = typed("kernel,mean_ms,size,size_min,intercept_ms\nk,9,1000,200,-1");
    assert_eq!(
        [200, 50].map(|size| mean(&models, "k", &Conditions::new(), Some(size)).as_millis()),
        [1.0, 0.25]
    );
}

#[test]
fn a_kernel_does_not_keep_gaining_speed_beyond_the_measured_flops() {
    let models = typed("kernel,mean_ms,size,size_unit,size_min,exponent\nk,8,400,flop,100,0.5");
    assert_eq!(
        [100, 1600].map(|size| mean(&models, "k", &Conditions::new(), Some(size)).as_millis()),
        [4.0, 32.0]
    );
}

#[test]
fn one_kind_of_worker_never_stands_in_for_another() {
    let models = typed("kernel,mean_ms,kind\ngemm,1,cuda0\ngemm,30,CPU\nfft,2,cuda0\ncopy,5,");
    let found = |kernel, conditions: Conditions| {
        models.sampler(kernel, &conditions).map(|sampler| sampler.mean(None).as_millis())
    };
    assert_eq!(found("gemm", Conditions::new()), Ok(30.0));
    assert_eq!(found("gemm", Conditions::new().kind("GPU")), Ok(1.0));
    assert_eq!(found("copy", Conditions::new().kind("phi")), Ok(5.0));
    assert!(found("fft", Conditions::new()).unwrap_err().to_string().contains("kind `cpu`"));
    assert!(found("gemm", Conditions::new().kind("phi")).is_err());
    assert!(models.extrapolations("gemm", &Conditions::new(), None)[0].contains("those of `cpu` are used"));
}

#[test]
fn a_model_of_another_precision_serves_with_a_warning() {
    let doubts = |model: &str, kernel: &str| {
        Models::new().with(model, millis(1)).extrapolations(kernel, &Conditions::new(), None).concat()
    };
    assert!(doubts("SGEMM", "gemm").contains("single-precision"));
    assert!(doubts("zgemm", "gemm").contains("complex-precision"));
    assert_eq!(
        [doubts("dgemm", "gemm"), doubts("CORE_sgemm", "sgemm"), doubts("syrk", "SYRK")],
        ["", "", ""]
    );
}
