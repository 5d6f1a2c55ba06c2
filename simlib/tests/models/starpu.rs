use crate::{assert_near, exercise, mean, mutations, parse};
use forerun_base::Nanos;
use forerun_simlib::{Conditions, Models};
use std::fs;
use std::path::PathBuf;

const NO_LAW: &str = "nan nan 0 0 0";

/// An architecture, `alpha beta n minx maxx`, and entries as `bytes flops mean deviation`.
type Section<'a> = (&'a str, &'a str, &'a [&'a str]);

fn file(version: u32, sections: &[Section]) -> String {
    let mut text = format!("##########\n# Performance Model Version\n{version}\n\n");
    if version > 42 {
        text += &format!("####\n# COMBs\n# number of combinations\n{}\n", sections.len());
    }
    for (index, (architecture, law, entries)) in sections.iter().enumerate() {
        if version > 42 {
            text += &format!("####\n# COMB_{index}\n# number of types devices\n1\n");
        }
        text += &format!(
            "# number of implementations\n1\n#####\n# Model for {architecture}\n# number of entries\n{}\n",
            entries.len()
        );
        text += &format!(
            "# sumlnx\tsumlnx2\tsumlny\tsumlnxlny\talpha\tbeta\tn\tminx\tmaxx\n0 0 0 0 {law}\n# a\t\tb\t\tc\nnan nan -nan\n"
        );
        if version > 44 {
            text += "# not multiple-regression-base\n0\n";
        }
        text += "# hash\t\tsize\t\tflops\t\tmean (us)\tdev (us)\tsum\t\tsum2\t\tn\n";
        for entry in *entries {
            text += &format!("0a1b2c3d\t{entry}\t0\t0\t10\n");
        }
    }
    text
}

fn gemm(version: u32) -> String {
    let [cpu, cuda] = if version == 42 {
        ["cpu_impl_0", "cuda_0_impl_0"]
    } else {
        ["cpu0_impl0 (Comb0)", "cuda0_impl0 (Comb1)"]
    };
    let on_cpu = ["240000 2.0e+06 1.0e+02 5.0", "3840000 1.28e+08 1.6e+03 nan"];
    file(version, &[(cuda, NO_LAW, &["240000 2.0e+06 7.0 1.0"]), (cpu, NO_LAW, &on_cpu)])
}

#[test]
fn every_version_gives_times_by_architecture_and_tile() {
    for version in 42..=45 {
        let models = parse("chol_model_22.myhost", gemm(version)).unwrap();
        let micros = |conditions: Conditions| mean(&models, "gemm", &conditions, None).0 / 1000;
        assert_eq!([100, 200, 400].map(|tile| micros(Conditions::new().tile(tile))), [100, 400, 1600]);
        assert_eq!(micros(Conditions::new().tile(100).kind("cuda")), 7);
        assert_eq!(models.machine(), Some("myhost"));
    }
}

#[test]
fn other_codelets_go_by_bytes_and_take_their_fastest_implementation() {
    let sections: [Section; 2] = [
        ("cpu0_impl0 (Comb0)", NO_LAW, &["100 0 10 0", "100 0 20 0", "400 0 900 0"]),
        ("cpu0_impl1 (Comb0)", NO_LAW, &["100 0 50 0", "400 0 240 0"]),
    ];
    let models = parse("stencil.myhost", file(45, &sections)).unwrap();
    let micros = |size| mean(&models, "stencil", &Conditions::new(), Some(size)).0 / 1000;
    assert_eq!([20, 100, 200, 400, 800].map(micros), [3, 15, 60, 240, 480]);
}

#[test]
fn a_regression_serves_where_there_is_no_history() {
    let models =
        parse("memset.myhost", file(44, &[("cpu0_impl0 (Comb0)", "0.5 1.5 40 10 1000", &[])])).unwrap();
    assert_eq!(mean(&models, "memset", &Conditions::new(), Some(100)), Nanos::from_micros(500));
}

#[test]
fn a_folder_gives_all_codelets_of_one_host() {
    let folder = tempfile::tempdir().unwrap();
    let put = |name: &str, text: &str| fs::write(folder.path().join(name), text).unwrap();
    put("README", "not a model");
    put("unused.a", &file(45, &[]));
    assert!(Models::read(folder.path()).unwrap_err().cause().contains("no StarPU performance models"));
    put("dgemm.a", &gemm(45));
    put("dpotrf.a", &file(45, &[("cpu0_impl0 (Comb0)", NO_LAW, &["80000 0 30 1"])]));
    let models = Models::read(folder.path()).unwrap();
    assert_eq!(mean(&models, "potrf", &Conditions::new().tile(100), Some(333_333)), Nanos::from_micros(30));
    put("dgemm.b", &gemm(45));
    assert!(Models::read(folder.path()).unwrap_err().cause().contains("several hosts"));
}

#[test]
fn refuses_other_versions_and_damaged_files() {
    let whole = gemm(45);
    let cases = [
        (gemm(46), "version 46"),
        (whole[..whole.rfind("0a1b").unwrap()].to_owned(), "cut short"),
        (whole[..whole.rfind("# COMB_").unwrap()].to_owned(), "cut short"),
        (whole.replace("1.0e+02", "-1.0e+02"), "does not hold valid `hash size flops"),
        (file(45, &[("cpu0_impl0 (Comb0)", NO_LAW, &["100 0 nan nan"])]), "STARPU_CALIBRATE"),
    ];
    for (text, expected) in cases {
        let message = parse("dgemm.host", text).unwrap_err().to_string();
        assert!(message.contains(expected), "{message}");
    }
    let readable: Vec<Models> =
        mutations(&whole, 1500).filter_map(|bytes| parse("dgemm.host", bytes).ok()).collect();
    assert!(readable.len() > 100);
    for models in &readable {
        exercise(models);
    }
}

#[test]
#[ignore = "needs FORERUN_CORPUS"]
fn corpus_entries_are_all_found_with_their_times() {
    let corpus = PathBuf::from(std::env::var_os("FORERUN_CORPUS").unwrap());
    let facts = fs::read_to_string(corpus.join("FACTS.tsv")).unwrap();
    let mut checked = 0;
    for line in facts.lines().filter(|line| line.starts_with("perfmodel/")) {
        let [path, fact, value, ..] = line.split('\t').collect::<Vec<_>>()[..] else { panic!("{line}") };
        let models = Models::read(corpus.join(path)).unwrap();
        if fact == "entries" {
            assert_eq!(models.iter().count().to_string(), value, "{line}");
        } else if let Some(section) = fact.strip_prefix("entry[") {
            let kind = section.split("_impl").next().unwrap().replace('_', "").replace("cpu0", "cpu");
            let numbers: Vec<f64> = value.split(' ').map(|word| word.parse().unwrap()).collect();
            let is_it = |(_, model): &(&str, &forerun_simlib::Model)| {
                model.kind() == Some(&kind) && model.mean() == Nanos::rounded(numbers[1] * 1e3)
            };
            let (_, model) = models.iter().find(is_it).unwrap_or_else(|| panic!("{line}"));
            assert_eq!(
                (model.stddev(), model.samples()),
                (Nanos::rounded(numbers[2] * 1e3), Some(numbers[3] as u64))
            );
            let tiles = numbers[0] / (4 * model.tile().unwrap().pow(2)) as f64;
            assert_near(tiles, tiles.round().clamp(1.0, 3.0), 0.0);
            checked += 1;
        }
    }
    assert!(checked > 50);
}
