//! Text and facts in DOT and Pajé, whose readers disagree about quotes and backslashes.

use std::borrow::Cow;
use std::io::{self, Write};

pub(super) use forerun_base::escape::decode;

pub(super) fn encode(text: &str) -> Cow<'_, str> {
    forerun_base::escape::encode(text, "\"\\")
}

/// Writes each fact as a comment that begins with `marker`.
pub(super) fn write_facts(facts: &[(String, String)], marker: &str, out: &mut dyn Write) -> io::Result<()> {
    for (key, value) in facts {
        { writeln!(out, "{marker} {}: {}", encode(key).replace(':', "%3A"), encode(value)) }?;
    }
    Ok(())
}

/// The fact in a line that [`write_facts`] wrote.
pub(super) fn read_fact(line: &str, marker: &str) -> Option<(String, String)> {
    let (key, value) = line.trim_start().strip_prefix(marker)?.split_once(':')?;
    Some((decode(key.trim()).into_owned(), decode(value.trim()).into_owned()))
}
