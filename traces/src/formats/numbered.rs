//! Notices kernels that differ only in a number, as `load-017` and `load-018` do.

use crate::Trace;
use forerun_base::{Names, grouped};

const FEWEST_KERNELS: usize = 8;
/// With more stems, one pattern for all is easier to type than one for each.
const MOST_STEMS_NAMED: usize = 4;

/// The flags that would join them, if most kernels occur once and would be joined.
pub(super) fn suggestion(trace: &Trace) -> Option<String> {
    let mut counts = vec![0u32; trace.kernels().len()];
    for task in trace.tasks() {
        counts[task.kernel.index()] += 1;
    }
    let single: Vec<&str> =
        trace.kernels().zip(&counts).filter(|&(_, &count)| count == 1).map(|(name, _)| name).collect();
    if single.len() < FEWEST_KERNELS || 2 * single.len() <= counts.len() {
        return None;
    }
    let (mut shapes, mut stems) = (Names::default(), Names::default());
    let mut all_end_in_number = true;
    for name in &single {
        let words: Vec<&str> =
            name.split(|letter: char| letter.is_ascii_digit()).filter(|word| !word.is_empty()).collect();
        shapes.intern(&words.join("0"));
        let stem = name.trim_end_matches(|letter: char| letter.is_ascii_digit());
        let is_plain = stem.starts_with(char::is_alphabetic)
            && stem.chars().all(|letter| letter.is_alphanumeric() || "-_ #".contains(letter));
        all_end_in_number &= is_plain && stem != *name;
        stems.intern(stem);
    }
    if 2 * shapes.len() > single.len() {
        return None;
    }
    let flags = if all_end_in_number && stems.len() <= MOST_STEMS_NAMED {
        let flag = |stem: &str| format!("--rename '{stem}*={}'", stem.trim_end_matches(['-', '_', ' ', '#']));
        stems.iter().map(flag).collect::<Vec<_>>().join(" ")
    } else {
        r"--rename '\d+=N'".to_owned()
    };
    Some(format!(
        "{} kernels occur once, and most differ only in a number; {flags} joins them",
        grouped(single.len() as u64)
    ))
}
