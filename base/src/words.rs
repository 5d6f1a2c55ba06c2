//! Small parts of messages.

use crate::grouped;

const MOST_NAMED: usize = 6;
const LONGEST_EXCERPT: usize = 60;
const MOST_IN_CYCLE: usize = 50;

/// Enough of a text from a file to find it by.
pub fn excerpt(text: &str) -> String {
    match text.char_indices().nth(LONGEST_EXCERPT) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.to_owned(),
    }
}

/// `1 task`, `1,200 tasks`.
pub fn counted(count: usize, noun: &str) -> String {
    match (count, noun.strip_suffix('y').filter(|stem| !stem.ends_with(['a', 'e', 'o', 'u']))) {
        (1, _) => format!("1 {noun}"),
        (_, Some(stem)) => format!("{} {stem}ies", grouped(count as u64)),
        (_, None) => format!("{} {noun}s", grouped(count as u64)),
    }
}

/// The first few items, and how many more there are.
pub fn listed(items: impl ExactSizeIterator<Item = String>) -> String {
    let more = items.len().saturating_sub(MOST_NAMED);
    let list = items.take(MOST_NAMED).collect::<Vec<_>>().join(", ");
    if more > 0 { format!("{list} and {more} more") } else { list }
}

/// `a -> b -> a`, from the names along a cycle.
pub fn cycle(names: impl ExactSizeIterator<Item = impl AsRef<str>>) -> String {
    let more = names.len().saturating_sub(MOST_IN_CYCLE);
    let mut shown: Vec<String> = names.take(MOST_IN_CYCLE).map(|name| excerpt(name.as_ref())).collect();
    shown.extend((more > 0).then(|| format!("({} more)", grouped(more as u64))));
    shown.extend(shown.first().cloned());
    shown.join(" -> ")
}

/// A share as in `12.5%`.
pub fn percent(share: f64) -> String {
    format!("{:.1}%", 100.0 * share)
}

/// A relative change as in `+12.5%`, with no minus before a zero.
pub fn change(share: f64, decimals: usize) -> String {
    let scale = 10f64.powi(decimals as i32);
    format!("{:+.decimals$}%", (100.0 * share * scale).round() / scale + 0.0)
}

/// Whether two sentences differ in their numbers at most, so that a reader needs only one.
pub fn say_the_same(one: &str, other: &str) -> bool {
    let is_word = |letter: &char| !letter.is_ascii_digit();
    one.chars().filter(is_word).eq(other.chars().filter(is_word))
}

/// A number of bytes to three digits, as in `1.28 GiB`.
pub fn bytes(count: u64) -> String {
    const UNITS: [&str; 5] = ["B", "KiB", "MiB", "GiB", "TiB"];
    match (count.max(1).ilog2() as usize / 10).min(UNITS.len() - 1) {
        0 => format!("{count} B"),
        power => {
            format!("{} {}", crate::significant(count as f64 / 1024f64.powi(power as i32), 3), UNITS[power])
        }
    }
}

/// Bytes a second to three digits, as in `24.0 GB/s`.
pub fn bandwidth(bytes_per_second: f64) -> String {
    format!("{} GB/s", crate::significant(bytes_per_second / 1e9, 3))
}

/// `text` as one word of a shell command, in quotes if it needs them.
pub fn shell_word(text: &str) -> String {
    let is_plain = !text.is_empty()
        && text.chars().all(|letter| letter.is_alphanumeric() || "_-./:,+@%".contains(letter));
    if is_plain { text.to_owned() } else { format!("'{}'", text.replace('\'', r"'\''")) }
}
