//! The Standard Task Graph Set of the Kasahara Laboratory.
//!
//! The first line counts the tasks, leaving out an entry and an exit dummy. Then each task has a line:
//! number, time, count of predecessors, predecessors. With communication costs, each predecessor stands
//! on a line of its own, before its cost. The prototype set adds a processor count to the first line,
//! numbers from 1 and has no dummies.

use super::draft::Draft;
use crate::{Graph, TaskId};
use forerun_base::words::excerpt;
use forerun_base::{FileError, Input};
use std::ops::RangeInclusive;

const LAYOUT: &str = "a task's line holds its number, its time, its count of predecessors, and those";

fn content(line: &str) -> &str {
    line.split('#').next().unwrap_or_default().trim()
}

pub(super) fn recognises(head: &str) -> bool {
    let mut lines = head.lines().map(content).filter(|line| !line.is_empty());
    let mut fields = || {
        let line = lines.next()?;
        line.split_whitespace().try_fold(0, |count, field| field.parse::<f64>().ok().map(|_| count + 1))
    };
    matches!((fields(), fields()), (Some(1 | 2), Some(3..)))
}

pub(super) fn read(input: &mut Input) -> Result<Draft, FileError> {
    let mut reader = Reader { input, line: String::new(), numbers: 0..=0, draft: Draft::default() };
    reader.header()?;
    for number in reader.numbers.clone() {
        reader.task(number)?;
        reader.draft.check_size(reader.input)?;
    }
    if !reader.fields()?.is_empty() {
        let remedy = "correct the count in the first line, which leaves out the two dummy tasks";
        return Err(reader.input.error_here("there are more tasks than the first line announces", remedy));
    }
    Ok(reader.draft)
}

struct Reader<'a> {
    input: &'a mut Input,
    line: String,
    numbers: RangeInclusive<u32>,
    draft: Draft,
}

impl Reader<'_> {
    /// The numbers of the next line that has any; none at the end of the file.
    fn fields(&mut self) -> Result<Vec<f64>, FileError> {
        while self.input.next_line(&mut self.line)? && content(&self.line).is_empty() {}
        let parse = |field: &str| {
            field.parse().ok().filter(|value: &f64| value.is_finite() && *value >= 0.0).ok_or_else(|| {
                self.input.error_here(format!("`{}` is not a number of 0 or more", excerpt(field)), LAYOUT)
            })
        };
        content(&self.line).split_whitespace().map(parse).collect()
    }

    fn header(&mut self) -> Result<(), FileError> {
        let is_count = |count: f64| count.fract() == 0.0 && count <= Graph::MOST_TASKS as f64;
        self.numbers = match self.fields()?[..] {
            [count] if is_count(count) => 0..=count as u32 + 1,
            [count, _processors] if is_count(count) => 1..=count as u32,
            _ => {
                let remedy = "give a whole number of at most 200 million";
                return Err(self.input.error_here("the first line does not count the tasks", remedy));
            }
        };
        Ok(())
    }

    fn task(&mut self, number: u32) -> Result<(), FileError> {
        let fields = self.fields()?;
        let (time, count, listed) = match fields[..] {
            [found, time, count, ref listed @ ..] if found == f64::from(number) => (time, count, listed),
            [] => {
                let cause = format!("the file ends before task {number} of {}", self.numbers.end());
                return Err(self.input.error_here(cause, "copy it again, or correct its first line"));
            }
            _ => return Err(self.input.error_here(format!("expected the line of task {number}"), LAYOUT)),
        };
        let task = TaskId(self.draft.names.intern(&number.to_string()));
        self.draft.weights.push(Some(time));
        if listed.len() as f64 == count {
            for &before in listed {
                self.edge(before, task, None)?;
            }
            return Ok(());
        }
        let cause = format!("task {number} announces {count} predecessors but lists {}", listed.len());
        let miscounted = self.input.error_here(cause, LAYOUT);
        if !listed.is_empty() || count.fract() != 0.0 {
            return Err(miscounted);
        }
        for _ in 0..count as u64 {
            let [before, cost] = self.fields()?[..] else { return Err(miscounted) };
            self.edge(before, task, Some(cost))?;
        }
        Ok(())
    }

    fn edge(&mut self, before: f64, task: TaskId, cost: Option<f64>) -> Result<(), FileError> {
        let (first, last) = self.numbers.clone().into_inner();
        if before.fract() != 0.0 || !self.numbers.contains(&(before as u32)) {
            let remedy = format!("the tasks are numbered {first} to {last}");
            return Err(self.input.error_here(format!("the predecessor {before} is not a task"), remedy));
        }
        self.draft.edge(TaskId(before as u32 - first), task, cost);
        Ok(())
    }
}
