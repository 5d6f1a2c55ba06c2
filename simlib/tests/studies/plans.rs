use crate::{Folder, mutations};
use forerun_runtime::{DataId, Program, Sink, TaskSpec, Use};
use forerun_simlib::studies::sweep::{Shard, Sweep, Workloads};
use std::sync::atomic::{AtomicU64, Ordering};

const PLAN: &str = r#"version = 1
sources = ["bag"]
sizes = [4, { from = 8, to = 17, step = 4 }]
models = "fast.csv"
workers = [1, 4]
policies = ["ws", "fifo"]
speedups = [{}, { gemm = 2 }]
replications = 2
seed = 7
"#;

/// So many independent tasks.
struct Bag(u32);

impl Program for Bag {
    fn declare(&self, sink: &mut dyn Sink) {
        for task in 0..self.0 {
            sink.task(&TaskSpec::new("gemm", &[Use::write(DataId(task))]));
        }
    }
}

struct Bags;

impl Workloads for Bags {
    fn names(&self) -> Vec<&str> {
        vec!["bag"]
    }

    fn build(
        &self,
        _: &str,
        n: Option<usize>,
        _: Option<usize>,
    ) -> Result<(Box<dyn Program>, Option<f64>), String> {
        Ok((Box::new(Bag(n.ok_or("give a size")? as u32)), None))
    }
}

#[test]
fn a_journal_cut_or_damaged_anywhere_resumes_to_the_same_file() {
    let folder = Folder::new();
    let sweep = Sweep::read(folder.write("plan.toml", PLAN), &Bags).unwrap();
    let (out, journal) = (folder.write("out.csv", ""), folder.write("out.csv.partial", ""));
    let kept = parking_lot::Mutex::new(Vec::new());
    let keep_journal = |done, all| {
        if done == all {
            *kept.lock() = std::fs::read(&journal).unwrap();
        }
    };
    assert_eq!(sweep.run(&out, Shard::WHOLE, keep_journal).unwrap().rows(), 64);
    assert!(!journal.exists());
    let (expected, kept) = (std::fs::read(&out).unwrap(), kept.into_inner());

    let resume = |content: &[u8]| {
        std::fs::remove_file(&out).unwrap();
        std::fs::write(&journal, content).unwrap();
        let steps = AtomicU64::new(0);
        let resumed = sweep
            .run(&out, Shard::WHOLE, |_, _| _ = steps.fetch_add(1, Ordering::Relaxed))
            .unwrap()
            .resumed();
        assert_eq!(std::fs::read(&out).unwrap(), expected);
        assert_eq!(resumed + steps.into_inner() - 1, 64);
        resumed
    };
    for cut in (1..kept.len()).step_by(53) {
        let ends = kept[..=cut].iter().filter(|&&byte| byte == b'\n').count() as u64;
        assert_eq!(resume(&kept[..cut]), ends - 1);
    }
    assert_eq!(resume(&kept.repeat(2)), 64);
    for damaged in mutations(str::from_utf8(&kept).unwrap(), 40) {
        assert!(resume(&damaged) >= 60);
    }
}

#[test]
fn finished_results_are_kept_only_while_they_answer_the_plan() {
    let folder = Folder::new();
    let (plan, out) = (folder.write("plan.toml", PLAN), folder.write("out.csv", ""));
    let resumed = || Sweep::read(&plan, &Bags).unwrap().run(&out, Shard::WHOLE, |_, _| ()).unwrap().resumed();
    assert_eq!([resumed(), resumed()], [0, 64]);
    folder.write("plan.toml", format!("# A remark\n{PLAN}"));
    assert_eq!(resumed(), 64);
    folder.write("out.csv", std::fs::read_to_string(&out).unwrap().replacen(",0.00", ",0.01", 1));
    assert_eq!(resumed(), 0);
    folder.write("fast.csv", "kernel,mean_ms\ngemm,2\n");
    assert_eq!(resumed(), 0);
}

#[test]
fn faults_name_their_line_and_remedy() {
    let folder = Folder::new();
    for (from, to, expected) in [
        ("sizes", "size", "line 3: there is no key `size`; did you mean `sizes`"),
        ("version = 1", "version = 2", "update forerun"),
        ("\"bag\"", "\"bagg\"", "did you mean `bag`"),
        ("\"bag\"", "\"run.csv\"", "there is no file"),
        ("fifo", "fofo", "line 6: there is no policy `fofo`; did you mean `fifo`"),
        ("[1, 4]", "[]", "has 0 values"),
        ("[1, 4]", "[4, 4]", "has 4 twice"),
        ("[1, 4]", "[0]", "cannot be 0"),
        ("workers = [1, 4]", "", "add `workers` or `machines`"),
        ("to = 17", "to = 4000000000", "larger `step`"),
        ("to = 17", "to = 7", "from 8"),
        ("gemm = 2", "gemm = nan", "above 0"),
        ("[{}, { gemm = 2 }]", "[2]", "list of tables"),
        ("replications = 2", "replications = 5000000", "split it"),
    ] {
        let error = Sweep::read(folder.write("plan.toml", PLAN.replace(from, to)), &Bags).err().unwrap();
        assert!(error.to_string().contains(expected), "{to}: {error}");
    }
}

#[test]
fn no_mutation_panics() {
    let folder = Folder::new();
    let accepted =
        mutations(PLAN, 800).filter_map(|text| Sweep::read(folder.write("plan.toml", text), &Bags).ok());
    assert!(accepted.inspect(|sweep| assert!((1..=Sweep::MOST_ROWS).contains(&sweep.rows()))).count() > 20);
}
