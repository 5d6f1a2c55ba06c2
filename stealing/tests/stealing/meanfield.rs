//! The model of Sonenberg, Kielanski and Van Houdt, against its Table 3 and an independent recomputation.

use crate::assert_near;
use forerun_stealing::meanfield::Strategy::{Child, Parent};
use forerun_stealing::meanfield::{Experiment, Jobs, Servers, Strategy, Time};

const USUAL: [f64; 5] = [5.0, 4.0, 3.0, 2.0, 1.0];

/// The strategy, probe rate and load; the printed means for infinitely many servers and for 15; the
/// recomputed response, wait, steal rate, and tails at 2, 5 and 10.
type Row = (Strategy, f64, f64, [f64; 2], [f64; 6]);

#[rustfmt::skip]
const TABLE: [Row; 8] = [
    (Child, 1.0, 0.75, [4.5995, 4.6527], [4.599518, 3.011873, 0.387499, 0.706364, 0.338893, 0.097621]),
    (Child, 1.0, 0.85, [7.3690, 7.5769], [7.368991, 5.752571, 0.465286, 0.810967, 0.524729, 0.251219]),
    (Child, 10.0, 0.75, [2.7555, 2.9239], [2.755463, 1.422717, 1.641538, 0.541772, 0.132855, 0.012992]),
    (Child, 10.0, 0.85, [3.7038, 4.1132], [3.703812, 2.308916, 2.521673, 0.662372, 0.243821, 0.045584]),
    (Parent, 1.0, 0.75, [3.2998, 3.4416], [3.299837, 1.633170, 0.376897, 0.652248, 0.198680, 0.018835]),
    (Parent, 1.0, 0.85, [4.6779, 4.9570], [4.677929, 3.011262, 0.555044, 0.762598, 0.358830, 0.084717]),
    (Parent, 10.0, 0.75, [1.9448, 2.1018], [1.944819, 0.278152, 1.074550, 0.401905, 0.032994, 0.000247]),
    (Parent, 10.0, 0.85, [2.1823, 2.5452], [2.182316, 0.515649, 2.017836, 0.473542, 0.046450, 0.000382]),
];

fn servers(children: &[f64], strategy: Strategy, probe_rate: f64, load: f64) -> Servers {
    let jobs = Jobs::new(1.0, 2.0, children).unwrap();
    Servers::new(jobs.clone(), strategy, load / jobs.mean_work(), probe_rate).unwrap()
}

fn always(children: usize) -> Vec<f64> {
    (0..=children).map(|count| f64::from(count == children)).collect()
}

#[test]
fn means_and_tails_match() {
    for (strategy, probe_rate, load, [printed, _], expected) in TABLE {
        let solution = servers(&USUAL, strategy, probe_rate, load).solve();
        let tail = |time| solution.distributions().unwrap().tail(Time::Response, time);
        let found = [
            solution.mean_response,
            solution.mean_wait,
            solution.steal_rate,
            tail(2.0),
            tail(5.0),
            tail(10.0),
        ];
        for (found, expected) in found.into_iter().zip(expected) {
            assert_near(found, expected, 1e-6);
        }
        assert_near(solution.mean_response, printed, 5e-5);
    }
}

#[test]
fn fifteen_servers_match_the_printed_simulations() {
    for (strategy, probe_rate, load, [_, printed], _) in TABLE {
        let simulated =
            servers(&USUAL, strategy, probe_rate, load).simulate(&Experiment::new(15, 1e5)).unwrap();
        assert_near(simulated.response.mean, printed, 0.015 * printed);
    }
}

#[test]
fn five_hundred_servers_come_near_the_mean_field() {
    let mut experiment = Experiment::new(500, 6000.0);
    (experiment.runs, experiment.tails) = (2, vec![2.0, 5.0, 10.0]);
    for (strategy, probe_rate, load, _, expected) in [TABLE[2], TABLE[4]] {
        let simulated = servers(&USUAL, strategy, probe_rate, load).simulate(&experiment).unwrap();
        assert_near(simulated.response.mean, expected[0], 0.01 * expected[0]);
        for (found, &tail) in simulated.tails.iter().zip(&expected[3..]) {
            assert_near(found.mean, tail, 0.003);
        }
    }
}

#[test]
fn without_probes_both_strategies_are_an_mg1_queue() {
    for strategy in [Child, Parent] {
        assert_near(servers(&USUAL, strategy, 0.0, 0.75).solve().mean_response, 5.716667, 1e-6);
        // Without children it is M/M/1, whose times are exponential.
        let solution = servers(&[1.0], strategy, 0.0, 0.8).solve();
        let times = solution.distributions().unwrap();
        assert_near(times.tail(Time::Wait, 0.0), 0.8, 1e-9);
        assert_near(times.tail(Time::Wait, 7.0), 0.8 * (-1.4f64).exp(), 1e-8);
        assert_near(times.quantile(Time::Service, 0.5).unwrap(), 2f64.ln(), 1e-6);
        assert_near(times.quantile(Time::Response, 0.99).unwrap(), 5.0 * 100f64.ln(), 1e-5);
        assert_eq!(times.quantile(Time::Wait, 0.1), Ok(0.0));
    }
}

#[test]
fn the_sharpest_service_time_keeps_its_digits() {
    let jobs = Jobs::new(1.0, 1.0, &always(100)).unwrap();
    let solution = Servers::new(jobs, Child, 0.001, 0.0).unwrap().solve();
    for time in [60.0, 101.0, 130.0, 170.0, 400.0f64] {
        let poisson = (1..=101).scan((-time).exp(), |term, count| {
            Some(std::mem::replace(term, *term * time / f64::from(count)))
        });
        assert_near(solution.distributions().unwrap().tail(Time::Service, time), poisson.sum(), 1e-8);
    }
}

#[test]
fn an_infinite_probe_rate_gives_the_limits() {
    let skewed = [0.0, 5.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 2.0];
    for (children, limit, at_ten_thousand) in
        [(&always(3)[..], 1.373810, 1.37424), (&[1.0; 7], 1.335556, 1.33600), (&skewed, 1.307181, 1.30764)]
    {
        let solve = |probe_rate, load| servers(children, Child, probe_rate, load).solve();
        assert_near(solve(1e4, 0.75).mean_service, at_ten_thousand, 1e-5);
        for probe_rate in [f64::INFINITY, 1e9] {
            assert_near(solve(probe_rate, 0.75).mean_service, limit, 1e-6);
            assert_near(solve(probe_rate, 0.75).mean_wait, 0.75, 1e-6);
            assert_near(solve(probe_rate, 0.85).mean_wait, 0.901515, 1e-6);
        }
    }
    let parents = servers(&always(3), Parent, f64::INFINITY, 0.85).solve();
    assert_eq!((parents.mean_wait, parents.mean_response), (0.0, 2.5));
    assert_eq!(parents.distributions().unwrap().quantile(Time::Wait, 0.99), Ok(0.0));
    // The longest of a parent and three children.
    let children = servers(&always(3), Child, f64::INFINITY, 0.85).solve();
    let expected = 1.0 - (1.0 - (-1.0f64).exp()) * (1.0 - (-2.0f64).exp()).powi(3);
    assert_near(children.distributions().unwrap().tail(Time::Service, 1.0), expected, 1e-8);
}

#[test]
fn each_strategy_wins_somewhere() {
    for (probe_rate, load, child, parent) in
        [(20.0, 0.5, 2.369585, 5.049485), (1.0, 0.95, 40.958691, 15.208360)]
    {
        assert_near(servers(&always(8), Child, probe_rate, load).solve().mean_response, child, 1e-6);
        assert_near(servers(&always(8), Parent, probe_rate, load).solve().mean_response, parent, 1e-6);
    }
}

#[test]
fn the_ratio_of_service_rates_matters_to_parent_stealing() {
    for (ratio, expected) in [(0.1, 5.406), (1.0, 4.875), (10.0, 4.971)] {
        let parent_rate = 0.4 / 0.85 * (1.0 + 3.0 * ratio);
        let jobs = Jobs::new(parent_rate, parent_rate / ratio, &always(3)).unwrap();
        assert_near(Servers::new(jobs, Parent, 0.4, 1.0).unwrap().solve().mean_response, expected, 5e-4);
    }
}

#[test]
fn the_equations_settle_on_the_steady_state() {
    for (strategy, probe_rate, load, _, expected) in [TABLE[2], TABLE[4]] {
        let last = servers(&USUAL, strategy, probe_rate, load).transient(500.0, 1).unwrap()[1];
        assert_near(last.busy, load, 1e-6);
        assert_near(last.waiting_parents / (0.6 * load), expected[1], 1e-5);
        assert_near(last.probe_success * probe_rate, expected[2], 1e-5);
    }
}

/// The values are SciPy's matrix exponential of an M/M/1 queue's generator.
#[test]
fn the_equations_follow_a_lone_queue_from_empty() {
    let path = servers(&[1.0], Parent, 0.0, 0.8).transient(10.0, 10).unwrap();
    assert_near(path[1].busy, 0.402601, 1e-5);
    assert_near(path[10].busy, 0.713577, 1e-5);
    assert_near(path[10].waiting_parents, 1.316704, 1e-5);
}

#[test]
fn an_unstable_load_is_named() {
    let error = Servers::new(Jobs::new(1.0, 2.0, &USUAL).unwrap(), Child, 0.9, 1.0).unwrap_err();
    assert!(error.to_string().contains("the load is 1.500"), "{error}");
    assert!(servers(&USUAL, Child, 1.0, 0.999_999_9).solve().distributions().is_err());
    assert!(servers(&USUAL, Child, f64::INFINITY, 0.5).transient(1.0, 1).is_err());
}
