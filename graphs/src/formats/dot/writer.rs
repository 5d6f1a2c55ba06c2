//! Writes DOT that Graphviz draws and that reads back as the same graph.

use super::UNIT_KEY;
use crate::{TaskGraph, TaskId, WeightUnit};
use forerun_base::TimeUnit;
use std::fmt::{Display, Write as _};
use std::io::{self, Write};

/// The attributes of one node that is being written.
#[derive(Debug, Default)]
pub struct DotAttributes {
    list: String,
    scratch: String,
}

impl DotAttributes {
    /// Adds an attribute. Both parts are quoted as needed, so any text is safe.
    pub fn add(&mut self, key: &str, value: impl Display) -> &mut Self {
        self.list.push_str(if self.list.is_empty() { " [" } else { ", " });
        match !key.is_empty() && key.bytes().all(|byte| byte.is_ascii_lowercase() || byte == b'_') {
            true => self.list.push_str(key),
            false => quote(key, &mut self.list),
        }
        self.list.push('=');
        self.scratch.clear();
        let _ = write!(self.scratch, "{value}");
        quote(&self.scratch, &mut self.list);
        self
    }

    fn end_statement(&mut self, line: &mut String, out: &mut dyn Write) -> io::Result<()> {
        line.push_str(&self.list);
        line.push_str(if self.list.is_empty() { ";\n" } else { "];\n" });
        self.list.clear();
        out.write_all(line.as_bytes())?;
        line.truncate(INDENT.len());
        Ok(())
    }
}

const INDENT: &str = "  ";

impl TaskGraph {
    /// Writes the graph as DOT, with weights as `size` attributes, where SimGrid looks for them.
    ///
    /// # Errors
    /// If writing fails.
    pub fn write_dot(&self, out: &mut dyn Write) -> io::Result<()> {
        self.write_dot_with(out, |_, _| ())
    }

    /// As [`TaskGraph::write_dot`], and `decorate` adds attributes to each task's node.
    ///
    /// # Errors
    /// If writing fails.
    #[doc(hidden)]
    pub fn write_dot_with(
        &self,
        out: &mut dyn Write,
        mut decorate: impl FnMut(TaskId, &mut DotAttributes),
    ) -> io::Result<()> {
        writeln!(out, "digraph tasks {{")?;
        if self.has_weights() {
            let unit = match self.unit() {
                WeightUnit::Unstated => "none".to_owned(),
                WeightUnit::Time(TimeUnit::Micros) => "us".to_owned(),
                other => other.to_string(),
            };
            writeln!(out, "{INDENT}{UNIT_KEY}=\"{unit}\";")?;
        }
        let (mut line, mut attributes) = (INDENT.to_owned(), DotAttributes::default());
        for task in self.graph().tasks() {
            self.push_name(task, &mut line);
            for (key, text) in [("label", self.label(task)), ("kernel", self.kernel(task))] {
                if let Some(text) = text {
                    attributes.add(key, text);
                }
            }
            if self.has_weights() {
                attributes.add("size", self.weight(task));
            }
            decorate(task, &mut attributes);
            attributes.end_statement(&mut line, out)?;
        }
        for (index, (before, after)) in self.graph().edges().enumerate() {
            self.push_name(before, &mut line);
            line.push_str(" -> ");
            self.push_name(after, &mut line);
            if let Some(weights) = self.edge_weights() {
                attributes.add("size", weights[index]);
            }
            attributes.end_statement(&mut line, out)?;
        }
        writeln!(out, "}}")
    }

    fn push_name(&self, task: TaskId, line: &mut String) {
        match self.given_name(task) {
            None => line.push_str(itoa::Buffer::new().format(task.0)),
            Some(name) => quote(name, line),
        }
    }
}

fn quote(text: &str, into: &mut String) {
    into.push('"');
    for letter in text.chars() {
        match letter {
            '"' | '\\' => into.extend(['\\', letter]),
            '\n' => into.push_str("\\n"),
            // These would end Graphviz's strings, or turn into line ends when read back.
            '\0' | '\r' => into.push('\u{fffd}'),
            _ => into.push(letter),
        }
    }
    into.push('"');
}
