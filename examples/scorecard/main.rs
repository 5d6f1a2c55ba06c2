//! Makes every prediction that a corpus of published runs can check, with the `forerun` command alone.
//!
//! `cargo run --release --example scorecard -- CORPUS` prints the scores, and fails if a set is worse than
//! `docs/accuracy.md` says. With `--write` it puts the scores and their plot there instead. `--here` in place of the
//! corpus measures OpenMP programs on this machine.

mod command;
mod here;
mod hybrid;
mod scores;
mod sets;

use anyhow::{Context, bail, ensure};
use command::Forerun;
use forerun_base::write_atomically;
use std::path::{Path, PathBuf};

const USAGE: &str = "usage: scorecard CORPUS [--write] [--cases], or scorecard --here";

fn main() -> anyhow::Result<()> {
    let (flags, folders): (Vec<String>, Vec<String>) =
        std::env::args().skip(1).partition(|word| word.starts_with("--"));
    if flags == ["--here"] && folders.is_empty() {
        let sets = here::all(&Forerun::build()?)?;
        print!("{}{}", scores::cases(&sets), scores::table(&sets));
        return Ok(());
    }
    let [corpus] = &folders[..] else { bail!(USAGE) };
    ensure!(flags.iter().all(|flag| flag == "--write" || flag == "--cases"), USAGE);
    let has = |wanted: &str| flags.iter().any(|flag| flag == wanted);
    let corpus = PathBuf::from(corpus);
    ensure!(corpus.join("measured").is_dir(), "{} has no folder `measured`; {USAGE}", corpus.display());

    let sets = sets::all(&Forerun::build()?, &corpus)?;
    if has("--cases") {
        print!("{}", scores::cases(&sets));
    }
    let (table, docs) = (scores::table(&sets), Path::new(env!("CARGO_MANIFEST_DIR")).join("docs"));
    print!("{table}");

    let page = docs.join("accuracy.md");
    let text = std::fs::read_to_string(&page)?;
    let start = text.find(scores::HEADER).with_context(|| format!("{} has no scorecard", page.display()))?;
    let end = text[start..].find("\n\n").map_or(text.len(), |length| start + length + 1);
    if has("--write") {
        write_atomically(&page, |out| write!(out, "{}{table}{}", &text[..start], &text[end..]))?;
        write_atomically(docs.join("images/accuracy.svg"), |out| {
            write!(out, "{}", scores::figure(&sets).to_svg())
        })?;
        return Ok(());
    }
    let losses = scores::losses(&text[start..end], &table);
    ensure!(losses.is_empty(), "worse than {} says:\n{}", page.display(), losses.join("\n"));
    Ok(())
}
