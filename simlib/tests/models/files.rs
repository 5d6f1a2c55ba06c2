use crate::{exercise, mean, mutations, parse, typed};
use forerun_base::Nanos;
use forerun_simlib::{Conditions, Model, Models};

const VERSION_1: &str = include_str!("../../samples/models-v1.csv");
const HEADER: &str = "kernel,distribution,mean_ms,stddev_ms";

#[test]
fn a_typed_file_reads_the_same_however_it_is_saved() {
    let expected = Models::new()
        .with("gemm", Model::normal(Nanos::from_micros(3854), Nanos::from_micros(250)))
        .with("potrf", Model::constant(Nanos::from_micros(8818)));
    for text in [
        "kernel,distribution,mean_ms,stddev_ms\ngemm,normal,3.854,0.25\npotrf,constant,8.818,\n",
        "\u{feff}My models\r\n\r\nKernel;Distribution;Mean (ms);StdDev (ms)\r\ngemm;Normal;3,854;0,25\r\npotrf;constant;8,818;0\r\n;;;\r\n",
        "notes\tstd_us\tmean_us\tkernel\nfast\t250\t3854\tgemm\n\t\t8818\tpotrf",
    ] {
        assert_eq!(typed(text), expected, "{text}");
    }
}

#[test]
fn version_2_has_costs_by_worker_count() {
    let models = typed(include_str!("../../samples/models-v2.csv"));
    let costs = |workers| models.costs_on(workers).map(|costs| (costs.gap.0, costs.wake.0)).unwrap();
    assert_eq!([1, 8].map(costs), [(80, 0), (220, 30_000)]);
}

#[test]
fn version_1_keeps_its_meaning_and_survives_a_round_trip() {
    let models = typed(VERSION_1);
    let costs = models.costs().unwrap();
    assert_eq!((costs.submit, costs.gap, costs.wake), (Nanos(120), Nanos(80), Nanos::ZERO));
    assert_eq!((models.remote_factor(), models.machine()), (Some(1.35), Some("A made-up machine")));
    assert_eq!(mean(&models, "gemm", &Conditions::new().workers(3), None), Nanos::from_micros(4250));
    assert_eq!(mean(&models, "gemm", &Conditions::new().kind("gpu"), Some(1_000_000)), Nanos(62_500));
    assert!(models.caveats().eq(["the machine was busy"]));
    // Haugen's panel: 0.00364 ms × rows - 0.235 ms.
    assert_eq!(mean(&models, "getrf", &Conditions::new(), Some(1000)), Nanos::from_micros(3405));
    assert_eq!(mean(&models, "=1+1", &Conditions::new(), None), Nanos::from_millis(2));

    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("models.csv");
    models.write(&path).unwrap();
    assert_eq!(Models::read(&path).unwrap(), models);
    assert!(std::fs::read_to_string(path).unwrap().contains("\n'=1+1,"));
}

#[test]
fn bad_files_name_the_line_and_the_remedy() {
    let cases = [
        (format!("{HEADER}\ngemm,nromal,1,0"), "line 2", "did you mean `normal`"),
        (format!("{HEADER}\ngemm,normal,-1,0"), "line 2", "negative"),
        (format!("{HEADER}\ngemm,normal,NaN,0"), "line 2", "not a finite number"),
        (format!("{HEADER}\ngemm,normal,1e30,0"), "line 2", "584 years"),
        (format!("{HEADER}\ngemm,normal,1"), "line 2", "needs a standard deviation"),
        (format!("{HEADER}\ngemm,empirical,1,0"), "line 2", "needs quantiles"),
        (format!("{HEADER}\n,normal,1,0"), "line 2", "names no kernel"),
        (format!("{HEADER}\ngemm,normal,1,0\ngemm,normal,2,0"), "line 3", "already has a model"),
        (format!("{HEADER},tile\ngemm,normal,1,0,0"), "line 2", "not 1 or more"),
        (format!("{HEADER},size\ngemm,normal,1,0,200"), "line 2", "a tile size belongs in `tile`"),
        (format!("{HEADER},exponent\ngemm,normal,1,0,2"), "line 2", "has no `size`"),
        (format!("{HEADER},wokers\ngemm,normal,1,0,2"), "line 1", "did you mean `workers`"),
        (HEADER.to_owned(), "line 1", "no models"),
        ("kernel,mean_ms,stdddev_ms\ngemm,1,2".to_owned(), "line 1", "did you mean `stddev`"),
        ("kernel,mean\ngemm,1".to_owned(), "line 1", "names no unit"),
        ("kernel,worker,start_ns,end_ns\ngemm,0,0,1".to_owned(), "line 1", "forerun fit"),
        (format!("# forerun-models: 3\n{HEADER}\ngemm,normal,1,0"), "version 3", "update forerun"),
        (format!("# cost_sumbit_ns: 2\n{HEADER}\ngemm,normal,1,0"), "sumbit", "did you mean `submit`"),
        (format!("# cost_gap_ns: -2\n{HEADER}\ngemm,normal,1,0"), "cost_gap_ns", "0 or more"),
        (VERSION_1[..VERSION_1.len() - 3].to_owned(), "line 14", "cut short"),
    ];
    for (text, place, advice) in cases {
        let message = parse("m.csv", text).unwrap_err().to_string();
        assert!(
            message.starts_with("m.csv") && message.contains(place) && message.contains(advice),
            "{message}"
        );
    }
}

#[test]
fn no_damage_makes_the_reader_or_its_models_panic() {
    let readable: Vec<Models> =
        mutations(VERSION_1, 300).filter_map(|bytes| parse("m.csv", bytes).ok()).collect();
    assert!((20..280).contains(&readable.len()), "{}", readable.len());
    for models in &readable {
        exercise(models);
    }
}

#[test]
fn version_2_tells_waits_apart_and_survives_a_round_trip() {
    let models = typed(include_str!("../../samples/models-v2-waits.csv"));
    let (_, model) = models.iter().next().unwrap();
    let exposure = model.exposure().unwrap();
    assert_eq!((model.wait(), exposure.fetch, exposure.remote), (Some(Nanos(500_000)), 0.6, 1.2));
    assert_eq!((models.congestion(), models.costs().unwrap().serial), (Some(0.004), Nanos(400)));
    let folder = tempfile::tempdir().unwrap();
    models.write(folder.path().join("copy.csv")).unwrap();
    assert_eq!(Models::read(folder.path().join("copy.csv")).unwrap(), models);
}
