//! The model of Anselmi and Gaujal, against an independent recomputation.

use crate::assert_near;
use forerun_stealing::ModelError;
use forerun_stealing::stream::Cost::{Constant, Linear, Logarithmic};
use forerun_stealing::stream::Fraction::{Global, Half, Local};
use forerun_stealing::stream::{Mixture, Stream, cheapest_speeds};

fn mixture(jobs: &[u32]) -> Mixture {
    Mixture::new(&jobs.iter().map(|&count| (count, 1.0)).collect::<Vec<_>>()).unwrap()
}

fn stream(speeds: &[f64], jobs: &[u32]) -> Stream {
    Stream::new(speeds.to_vec(), mixture(jobs)).unwrap()
}

#[test]
#[rustfmt::skip]
fn moments_waits_and_bounds_match() {
    let uneven = || stream(&[1.0, 1.0, 2.0], &[20]);
    for (stream, rate, expected) in [
        (stream(&[1.0, 1.0], &[2]).cost(Constant), 0.25, [2.625, 8.75, 3.181818, 2.5, 2.666667]),
        (stream(&[1.0, 1.0], &[5]), 0.1, [5.554901, 34.116450, 3.837535, 5.5, 3.722222]),
        (stream(&[1.0, 1.0, 1.0], &[10]), 0.05, [10.950548, 124.291167, 6.867331, 10.833333, 6.639394]),
        (stream(&[1.0, 1.5, 2.0], &[6]), 0.15, [4.780675, 24.505550, 6.496730, 4.703175, 6.052047]),
        (stream(&[1.0, 1.0], &[2, 20]), 0.05, [11.578023, 222.318640, 13.198721, 11.5, 12.911765]),
        (uneven(), 0.04, [16.193516, 267.043420, 15.161750, 15.833333, 13.932576]),
        (uneven().fraction(Local), 0.04, [16.227584, 268.178837, 15.285347, 15.833333, 13.932576]),
        (uneven().fraction(Global), 0.04, [16.189066, 266.898462, 15.145867, 15.833333, 13.932576]),
    ] {
        let (exact, bound) = (stream.exact().unwrap(), stream.bound());
        let [wait, bound_wait] = [exact, bound].map(|moments| moments.queue(rate).unwrap().mean_wait);
        let found = [exact.mean, exact.second, wait, bound.mean, bound_wait];
        for (found, expected) in found.into_iter().zip(expected) { assert_near(found, expected, 1e-6); }
        assert!(bound_wait <= wait);
    }
}

#[test]
fn the_bounds_error_grows_with_the_load() {
    let stream = stream(&[1.0, 1.0], &[400]);
    let (exact, bound) = (stream.exact().unwrap(), stream.bound());
    for (load, percent) in [(0.7, 0.655), (0.8, 0.905), (0.9, 1.648)] {
        let [exact, bound] =
            [exact, bound].map(|moments| moments.queue(load / exact.mean).unwrap().mean_wait);
        assert_near(100.0 * (exact - bound) / exact, percent, 1e-3);
    }
}

#[test]
fn free_steals_meet_the_bound_and_others_stay_above_it() {
    for speeds in [&[3.0; 4][..], &[1.0, 1.0, 2.0], &[2.0, 1.3], &[1.5, 1.0, 1.1, 1.9, 1.2]] {
        for fraction in [Half, Local, Global] {
            let stream = stream(speeds, &[1, 3, 6]).fraction(fraction);
            let (free, bound) = (stream.clone().steal_time(0.0).unwrap().exact().unwrap(), stream.bound());
            assert_near(free.mean, bound.mean, 1e-11);
            assert_near(free.second, bound.second, 1e-10);
            for cost in [Linear, Logarithmic, Constant] {
                let exact = stream.clone().cost(cost).exact().unwrap();
                assert!(
                    exact.mean > bound.mean - 1e-11 && exact.second > bound.second - 1e-10,
                    "{speeds:?} {cost:?}"
                );
            }
        }
    }
}

#[test]
fn the_bound_of_many_processors_has_the_harmonic_tail() {
    let harmonic: f64 = (1..=60_000).map(|count| 1.0 / f64::from(count)).sum();
    assert_near(stream(&[2.0; 60_000], &[1]).bound().mean, harmonic / 2.0, 1e-9);
}

#[test]
fn the_simulation_agrees_with_the_recursion() {
    for (cost, fraction) in [(Linear, Half), (Logarithmic, Local), (Constant, Global)] {
        let stream = stream(&[1.0, 1.0, 4.0], &[2, 9]).cost(cost).fraction(fraction);
        let (exact, simulated) = (stream.exact().unwrap(), stream.simulate(0.15, 20_000, 10, 1).unwrap());
        assert_near(simulated.service.mean, exact.mean, 2.0 * simulated.service.margin.unwrap());
        assert_near(
            simulated.wait.mean,
            exact.queue(0.15).unwrap().mean_wait,
            2.0 * simulated.wait.margin.unwrap(),
        );
        assert!(simulated.wait.margin.unwrap() < 0.05 * simulated.wait.mean);
    }
}

#[test]
fn the_cheapest_configuration_matches() {
    for (kinds, alone, paired, pair_power, best, best_power) in [
        (1, 136.890736, 69.131232, 0.510071, 21, 0.116305),
        (10, 793.073354, 397.185565, 0.501638, 95, 0.029049),
    ] {
        let jobs: Vec<u32> = (1..=kinds).map(|kind| 100 * kind).collect();
        let all = cheapest_speeds(&mixture(&jobs), 1.0, 1.0, 2.0).unwrap();
        let cheapest = all.iter().min_by(|a, b| a.power.total_cmp(&b.power)).unwrap();
        assert_near(all[0].speed, alone, 1e-6);
        assert_near(all[1].speed, paired, 1e-6);
        assert_near(all[1].power / all[0].power, pair_power, 1e-6);
        assert_eq!(cheapest.processors, best);
        assert_near(cheapest.power / all[0].power, best_power, 1e-6);
        let each: Vec<u32> = jobs.iter().map(|total| total / 4).collect();
        assert_near(stream(&[all[3].speed; 4], &each).bound().queue(1.0).unwrap().mean_wait, 1.0, 1e-9);
    }
}

#[test]
fn hopeless_requests_are_refused_at_once() {
    assert!(matches!(stream(&[1.0; 8], &[100]).exact(), Err(ModelError::TooManyStates(_))));
    assert!(matches!(stream(&[1.0; 5000], &[u32::MAX]).exact(), Err(ModelError::TooManyStates(_))));
    let unstable = stream(&[1.0, 1.0], &[2]).bound().queue(0.5).unwrap_err();
    assert!(unstable.to_string().contains("the load is 1.250"));
    assert!(Stream::new(vec![1.0, f64::NAN], mixture(&[1])).is_err() && Mixture::new(&[(0, 1.0)]).is_err());
}
