//! OpenMP programs that are measured on the spot: a recording with another number of threads predicts a run on two.

use crate::command::{Case, Forerun, text};
use crate::sets::{Set, set, words};
use anyhow::{Context, ensure};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

const PACKAGES: &str = "gcc clang libomp-dev libfftw3-dev imagemagick graphicsmagick python3-sklearn";
const ROUNDS: usize = 5;
const BOOSTING: &str = "import numpy; from sklearn.ensemble import HistGradientBoostingRegressor as Model; \
    x = numpy.random.default_rng(1).random((100000, 40)); Model(max_iter=60, early_stopping=False).fit(x, x.sum(1))";
const NEIGHBOURS: &str = "import numpy; from sklearn.neighbors import NearestNeighbors as Model; \
    x = numpy.random.default_rng(1).random((20000, 30)); Model(algorithm='brute').fit(x).kneighbors(x)";

/// A label, and a command.
type Program = (String, Vec<String>);

fn run(command: &[String], threads: usize) -> anyhow::Result<f64> {
    let (mut process, start) = (Command::new(&command[0]), Instant::now());
    process.args(&command[1..]).env("OMP_NUM_THREADS", threads.to_string()).stdout(Stdio::null());
    let status =
        process.status().with_context(|| format!("cannot run {}; install {PACKAGES}", command[0]))?;
    ensure!(status.success(), "{} failed; it needs {PACKAGES}", command.join(" "));
    Ok(start.elapsed().as_secs_f64())
}

fn build(forerun: &Forerun, compiler: &str, name: &str, libraries: &str) -> anyhow::Result<Program> {
    let source = text(&Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("examples/c/openmp/{name}.c")));
    let program = forerun.scratch(&format!("{name}-{compiler}"));
    let files = vec![source, "-o".to_owned(), program.clone()];
    run(&[words(&format!("{compiler} -g -O2 -fopenmp")), files, words(libraries)].concat(), 1)?;
    Ok((format!("{name}, {compiler}"), vec![program]))
}

fn own_programs(forerun: &Forerun) -> anyhow::Result<Vec<Program>> {
    let names = ["cg", "stencil", "sparse_lu"].into_iter();
    names.flat_map(|name| ["clang", "gcc"].map(|compiler| build(forerun, compiler, name, "-lm"))).collect()
}

fn packaged_programs(forerun: &Forerun) -> anyhow::Result<Vec<Program>> {
    let image = forerun.scratch("image.ppm");
    run(&[words("convert -seed 1 -size 2000x1500 plasma: -depth 8"), vec![image.clone()]].concat(), 2)?;
    let with_image = |before: &str, after: &str| [words(before), vec![image.clone()], words(after)].concat();
    let python = |script: &str| [words("/usr/bin/python3 -c"), vec![script.to_owned()]].concat();
    let commands = [
        ("ImageMagick, blur and resize", with_image("convert", "-blur 0x8 -resize 150% null:")),
        ("ImageMagick, distort", with_image("convert", "-distort barrel 0.1,0,0 null:")),
        ("GraphicsMagick", with_image("gm convert", "-gaussian 4x2 -rotate 10 null:")),
        ("scikit-learn, boosting", python(BOOSTING)),
        ("scikit-learn, neighbours", python(NEIGHBOURS)),
    ];
    let mut programs: Vec<Program> = commands.map(|(label, command)| (label.to_owned(), command)).into();
    programs.push(build(forerun, "gcc", "fft", "-lfftw3_omp -lfftw3 -lm")?);
    Ok(programs)
}

/// Recordings and real runs take turns, and the round with the median error is the program's result.
fn measure(forerun: &Forerun, (label, command): &Program) -> anyhow::Result<Case> {
    let (trace, mut rounds) = (forerun.scratch("run.csv"), Vec::new());
    let record = |threads: usize| {
        let flags =
            [words(&format!("--workers {threads} -o")), vec![trace.clone(), "--".to_owned()]].concat();
        forerun.json("record", &[flags, command.clone()].concat())
    };
    let on_two = [vec![trace.clone()], words("--workers 2")].concat();
    // Where the range says that the program may act otherwise with more threads, a user would record it with more.
    record(1)?;
    forerun.json("report", &on_two[..1])?;
    let threads = if forerun.sim(label.clone(), Some(1.0), &on_two)?.widest == "team" { 4 } else { 1 };
    for _ in 0..ROUNDS {
        record(threads)?;
        rounds.push(forerun.sim(
            format!("{label}, recorded with {threads}"),
            Some(run(command, 2)?),
            &on_two,
        )?);
    }
    rounds
        .sort_by(|one, other| (one.predicted / one.measured).total_cmp(&(other.predicted / other.measured)));
    Ok(rounds.swap_remove(ROUNDS / 2))
}

pub(crate) fn all(forerun: &Forerun) -> anyhow::Result<Vec<Set>> {
    let of = |name, programs: Vec<Program>| {
        set("here", name, programs.iter().map(|program| measure(forerun, program)))
    };
    Ok(vec![
        of("our own kernels", own_programs(forerun)?)?,
        of("programs from Debian", packaged_programs(forerun)?)?,
    ])
}
