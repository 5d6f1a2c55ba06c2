//! The loops of an OpenMP recording, as lines above the tasks of our own files.
//!
//! A loop reads as in `dynamic 4 1000 any 1 0 17*600 18 19*400`: its schedule and chunk, its trip count, its team,
//! its forks and barriers, and then its tasks' ids, each with the iterations that begin there.

use super::draft::Draft;
use super::ids::Naming;
use crate::Trace;
use crate::openmp::{Loop, Piece, Schedule, Team};
use std::fmt::Write;

pub(super) const STEM: &str = "loops";
const SEPARATOR: &str = " + ";
/// Loops share a line up to this length, which keeps the lines few.
const LINE_BYTES: usize = 4000;

pub(super) fn facts(trace: &Trace) -> Vec<(String, String)> {
    let mut lines: Vec<String> = Vec::new();
    if trace.loops().is_empty() {
        return Vec::new();
    }
    let naming = Naming::of(trace);
    for text in trace.loops().iter().map(|each| written(each, &naming)) {
        match lines.last_mut().filter(|line| line.len() < LINE_BYTES) {
            Some(line) => line.extend([SEPARATOR, &text]),
            None => lines.push(text),
        }
    }
    lines.into_iter().enumerate().map(|(number, line)| (format!("{STEM}.{number}"), line)).collect()
}

fn written(each: &Loop, naming: &Naming<'_>) -> String {
    let mut text = match each.schedule {
        Schedule::Static { chunk } => format!("static {chunk}"),
        Schedule::Dynamic { chunk } => format!("dynamic {chunk}"),
        Schedule::Guided { chunk, divisor } => format!("guided/{divisor} {chunk}"),
        Schedule::Tasks { per_thread } => format!("tasks {per_thread}"),
    };
    let iterations = each.iterations.map_or("?".to_owned(), |count| count.to_string());
    let team = match each.team {
        Team::Any => "any".to_owned(),
        Team::AtMost(threads) => threads.to_string(),
        Team::Unknown => "?".to_owned(),
    };
    _ = write!(text, " {iterations} {team} {} {}", u8::from(each.forks), each.barriers);
    let mut id = String::new();
    for piece in &each.pieces {
        _ = write!(text, " {}", naming.list(&[piece.task], &mut id));
        if piece.iterations > 0 {
            _ = write!(text, "*{}", piece.iterations);
        }
    }
    text
}

/// Adds the loops of one line, once the tasks have been read. `None` if the line is damaged.
pub(super) fn add(line: &str, draft: &mut Draft) -> Option<()> {
    for text in line.split(SEPARATOR) {
        let mut words = text.split_whitespace();
        let (name, number) = (words.next()?, words.next()?.parse().ok()?);
        let schedule = match name {
            "static" => Schedule::Static { chunk: number },
            "dynamic" => Schedule::Dynamic { chunk: number },
            "tasks" => Schedule::Tasks { per_thread: number },
            _ => Schedule::Guided { chunk: number, divisor: name.strip_prefix("guided/")?.parse().ok()? },
        };
        let iterations = match words.next()? {
            "?" => None,
            count => Some(count.parse().ok()?),
        };
        let team = match words.next()? {
            "any" => Team::Any,
            "?" => Team::Unknown,
            threads => Team::AtMost(threads.parse().ok()?),
        };
        let (forks, barriers) = (words.next()?.parse::<u8>().ok()? > 0, words.next()?.parse().ok()?);
        let mut pieces = Vec::new();
        for word in words {
            let (id, iterations) = word.split_once('*').unwrap_or((word, "0"));
            let iterations = iterations.parse().ok()?;
            // The user may have removed rows, and the rest of the loop still holds.
            pieces.extend(
                draft.ids.find(id).and_then(|node| node.task()).map(|task| Piece { task, iterations }),
            );
        }
        draft.builder.add_loop(Loop { schedule, iterations, team, forks, barriers, pieces });
    }
    Some(())
}
