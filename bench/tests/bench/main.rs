//! What the benchmarks time and record. How long it takes is no matter for tests.

use forerun_base::{Input, Nanos};
use forerun_bench::{Bench, Error, rank};
use forerun_kernels::TileKernel;
use forerun_runtime::available_cores;
use forerun_simlib::fit::Fitter;
use forerun_simlib::timings::{Cache, Placement, Scenario, Series, Timing, Timings};
use forerun_simlib::{Conditions, Topology};
use forerun_traces::{Metadata, Task, Trace};
use std::collections::BTreeSet;
use std::fs;

/// This machine's CPUs as if each were a NUMA node with a small cache of its own.
fn node_per_cpu() -> Topology {
    let root = tempfile::tempdir().unwrap();
    let put = |path: String, content: String| {
        let path = root.path().join("devices/system").join(path);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, content).unwrap();
    };
    for cpu in Topology::detect().cores().iter().flat_map(|core| core.cpus.clone()) {
        put(format!("node/node{cpu}/cpulist"), cpu.to_string());
        put(format!("cpu/cpu{cpu}/cache/index0/level"), "3".to_owned());
        put(format!("cpu/cpu{cpu}/cache/index0/size"), "256K".to_owned());
    }
    Topology::from_sysfs(root.path()).unwrap()
}

fn workers() -> usize {
    available_cores().min(2)
}

fn bench(kernel: &str) -> Bench {
    Bench::new([kernel.parse().unwrap()]).tiles([16]).workers(workers()).runs(40).topology(node_per_cpu())
}

#[test]
fn gemm_has_eight_cache_states_in_each_placement() {
    let outcome = bench("gemm").every_cache().run(|_| {}).unwrap();
    assert_eq!(outcome.cache_bytes, 256 << 10);
    let series = &outcome.timings.series;
    let caches: Vec<String> = series[..8].iter().map(|series| series.scenario.cache.to_string()).collect();
    assert_eq!(
        caches,
        ["in", "in-in-out", "in-out-in", "in-out-out", "out-in-in", "out-in-out", "out-out-in", "out"]
    );
    assert_eq!(series.len(), 24);
    for series in series {
        assert_eq!(series.size, Some((2 * 16 * 16 * 16, "flop".to_owned())));
        assert_eq!(series.timings.len(), 40 * series.workers, "{}", series.scenario);
    }
}

#[test]
fn placements_put_cores_and_memory_where_they_say() {
    let timings = bench("trsm").caches([Cache::cold()]).runs(640).run(|_| {}).unwrap().timings;
    let count = |series: &Series, field: fn(&Timing) -> (u32, u32)| {
        series.timings.iter().map(field).collect::<BTreeSet<_>>().len()
    };
    let cores_and_nodes = |series: &Series| {
        (count(series, |timing| (timing.core, 0)), count(series, |timing| (timing.memory_node, 0)))
    };
    let [serial, numa, threaded] = &timings.series[..] else { panic!("there are three placements") };
    assert_eq!(cores_and_nodes(serial), (1, 1));
    assert_eq!(cores_and_nodes(numa), (workers(), 1));
    assert_eq!(count(threaded, |timing| (timing.core, timing.memory_node)), workers() * workers());
    for timing in timings.series.iter().flat_map(|series| &series.timings) {
        assert_eq!(timing.distance, if timing.is_local() { 10 } else { 20 });
    }
    let mut in_turn = numa.timings.clone();
    in_turn.sort_by_key(|timing| timing.start);
    assert!(in_turn.windows(2).all(|pair| pair[0].start + pair[0].duration <= pair[1].start));

    let fit = Fitter::new().timings([&timings]).fit().unwrap();
    assert_eq!(fit.models.remote_factor().is_some(), workers() > 1);
}

#[test]
fn every_kernel_can_be_timed_saved_and_fitted() {
    let all = Bench::new(TileKernel::ALL.iter().copied()).tiles([8, 20]).hits([0.0, 0.5]);
    let mut shares = Vec::new();
    let timings = all
        .workers(workers())
        .runs(3)
        .topology(node_per_cpu())
        .run(|share| shares.push(share))
        .unwrap()
        .timings;
    assert!(shares.is_sorted() && shares.last() == Some(&1.0));

    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("timings.csv");
    timings.write(&path).unwrap();
    assert_eq!(Timings::from_input(Input::open(&path).unwrap()).unwrap(), timings);
    let calls: usize = timings.series.iter().map(|series| series.timings.len()).sum();
    assert_eq!(Trace::read(&path).unwrap().tasks().len(), calls);

    let models = Fitter::new().timings([&timings]).fit().unwrap().models;
    for kernel in TileKernel::ALL {
        assert!(models.sampler(kernel.name(), &Conditions::new().tile(16)).unwrap().mean(None) > Nanos::ZERO);
    }
}

#[test]
fn refuses_options_that_make_no_sense() {
    let cases = [
        (bench("gemm").workers(available_cores() + 1), "a core of its own"),
        (bench("gemm").workers(0), "workers cannot be 0"),
        (bench("gemm").runs(0), "runs cannot be 0"),
        (bench("gemm").tiles([16, 0]), "tile cannot be 0"),
        (bench("gemm").hits([f64::NAN]), "hit fraction"),
        (bench("gemm").caches([Cache::warm(), "in-out".parse().unwrap()]), "(a, b, c)"),
        (bench("gemm").placements([]), "nothing to time"),
    ];
    for (bench, expected) in cases {
        let error = bench.run(|_| {}).unwrap_err();
        assert!(matches!(&error, Error::Invalid(text) if text.contains(expected)), "{error}");
    }
}

#[test]
fn ranks_scenarios_by_their_distance_from_the_full_tiles_of_a_trace() {
    let mut timings = Timings::default();
    for (cache, micros) in [(Cache::warm(), 70), (Cache::cold(), 110)] {
        let mut series = Series::new("gemm", 10, Scenario::new(Placement::Serial, cache, 0.0), 1);
        series.size = Some((2000, "flop".to_owned()));
        series.timings = vec![Timing::default(); 5];
        for timing in &mut series.timings {
            timing.duration = Nanos::from_micros(micros);
        }
        timings.series.push(series);
    }
    let mut builder = Trace::builder();
    builder.metadata().set(Metadata::SIZE_UNIT, "flop");
    let (kernel, worker) = (builder.kernel("DGEMM"), builder.worker("0"));
    for (micros, size) in [(100, 2000), (100, 2000), (5, 200)] {
        let mut task = Task::new(kernel, worker, Nanos::ZERO, Nanos::from_micros(micros));
        task.size = Some(size);
        builder.task(task);
    }
    let mut trace = builder.build().unwrap();

    let scenarios = &rank(&timings, &trace)[0].scenarios;
    assert_eq!(scenarios[0].scenario.cache, Cache::cold());
    assert!((scenarios[0].distance - 0.1).abs() < 1e-9 && (scenarios[1].mean_error + 0.3).abs() < 1e-9);
    trace.metadata_mut().set(Metadata::TILE, 20);
    assert_eq!(rank(&timings, &trace), []);
}
