use crate::{assert_near, exercise, mean, mutations, parse};
use forerun_base::Input;
use forerun_simlib::Conditions;
use forerun_simlib::fit::Fitter;
use forerun_simlib::timings::{Cache, Timings};

const VERSION_1: &str = include_str!("../../samples/timings-v1.csv");

fn timings() -> Timings {
    Timings::from_input(Input::from_bytes("t.csv", VERSION_1).unwrap()).unwrap()
}

#[test]
fn derives_local_and_remote_factors_from_cold_calls() {
    let fit = Fitter::new().timings([&timings()]).fit().unwrap();
    let [locality] = &fit.localities[..] else { panic!("there is one kernel") };
    assert_eq!(locality.by_distance, [(16, 1.2), (22, 1.6)]);
    assert_near(locality.local_factor, 1000.0 / 1200.0, 1e-12);
    assert_eq!(fit.models.remote_factor(), Some(1.4));
}

#[test]
fn each_worker_count_takes_one_scenario() {
    let timings = timings();
    let micros = |fitter: Fitter, workers: usize| {
        let models = fitter.timings([&timings]).fit().unwrap().models;
        mean(&models, "gemm", &Conditions::new().workers(workers), None).0 / 1000
    };
    assert_eq!([1, 4].map(|workers| micros(Fitter::new(), workers)), [1000, 1500]);
    assert_eq!(micros(Fitter::new().cache(Cache::warm()), 1), 800);
    let missing =
        Fitter::new().timings([&timings]).cache("in-in-out".parse::<Cache>().unwrap()).fit().unwrap_err();
    assert!(missing.to_string().contains("it has serial in; numa out; threaded out"), "{missing}");
}

#[test]
fn timings_serve_as_models_and_say_which_scenario_was_taken() {
    let models = parse("t.csv", VERSION_1).unwrap();
    assert!(
        parse("t.csv", VERSION_1.replace("placement", "where")).unwrap_err().cause().contains("`placement`")
    );
    assert!(models.caveats().next().unwrap().contains("the coldest"));
    assert!(
        parse("t.csv", VERSION_1.replace("timings: 1", "timings: 2"))
            .unwrap_err()
            .cause()
            .contains("version 2")
    );
}

#[test]
fn no_damage_makes_the_reader_or_the_fit_panic() {
    let readable: Vec<_> = mutations(VERSION_1, 200).filter_map(|bytes| parse("t.csv", bytes).ok()).collect();
    assert!((10..190).contains(&readable.len()), "{}", readable.len());
    for models in &readable {
        exercise(models);
    }
}

#[test]
fn interrupted_calls_leave_a_caveat_in_the_models() {
    let mut timings = timings();
    assert_eq!(timings.warning(), None);
    let series = timings.series.iter_mut().max_by_key(|series| series.timings.len()).unwrap();
    series.timings[0].duration = forerun_base::Nanos::from_millis(1000);
    let models = Fitter::new().timings([&timings]).fit().unwrap().models;
    assert!(models.caveats().any(|caveat| caveat.contains("idle machine")));
}
