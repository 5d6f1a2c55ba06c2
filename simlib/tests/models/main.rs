//! Models, their files and their fitting, and the topology that benchmarks rest on.

mod benchmarks;
mod files;
mod fitting;
mod sampling;
mod starpu;
mod topology;

use forerun_base::{FileError, Input, Nanos};
use forerun_simlib::{Conditions, Models};

fn parse(name: &str, text: impl Into<Vec<u8>>) -> Result<Models, FileError> {
    Models::from_input(Input::from_bytes(name, text)?)
}

fn typed(text: &str) -> Models {
    parse("models.csv", text).unwrap()
}

fn mean(models: &Models, kernel: &str, conditions: &Conditions, size: Option<u64>) -> Nanos {
    models.sampler(kernel, conditions).unwrap().mean(size)
}

#[track_caller]
fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!((found / expected - 1.0).abs() <= tolerance, "{found} is not within {tolerance} of {expected}");
}

/// Damaged copies of `text`: bytes changed, dropped, and replaced by troublesome numbers.
fn mutations(text: &str, count: u64) -> impl Iterator<Item = Vec<u8>> {
    use rand::RngExt;
    const INSERTS: [&str; 10] =
        ["0", "-1", "nan", "1e308", "18446744073709551615", "1e-320", ",", "\n", "\"", "#"];
    (0..count).map(|index| {
        let (mut bytes, mut rng) = (text.as_bytes().to_vec(), forerun_base::random::stream(7, index));
        for _ in 0..rng.random_range(1..3) {
            let start = rng.random_range(0..bytes.len());
            let is_number = |byte: &&u8| byte.is_ascii_digit() || **byte == b'.';
            let end = start + bytes[start..].iter().take_while(is_number).count().max(1);
            match rng.random_range(0..4) {
                0 => bytes[start] = rng.random(),
                1 => bytes.truncate(end),
                _ => drop(bytes.splice(start..end, INSERTS[rng.random_range(0..INSERTS.len())].bytes())),
            }
        }
        bytes
    })
}

/// Whatever was read must be usable under any conditions.
fn exercise(models: &Models) {
    for kernel in models.kernels() {
        for conditions in
            [Conditions::new(), Conditions::new().tile(300).workers(4), Conditions::new().tile(u64::MAX)]
        {
            models.extrapolations(kernel, &conditions, Some((0, u64::MAX)));
            for size in [None, Some(0), Some(u64::MAX)] {
                models.sampler(kernel, &conditions).map(|sampler| sampler.draw(size, 1, 0)).ok();
            }
        }
    }
}
