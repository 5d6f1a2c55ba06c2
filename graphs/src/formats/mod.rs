//! Graph files, one format per module, recognised by their content.

mod dot;
mod draft;
mod stg;
mod wfformat;

pub use dot::DotAttributes;

use crate::TaskGraph;
use forerun_base::{FileError, Input};
use std::path::Path;

/// A format of graph files.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum GraphFormat {
    /// Graphviz DOT, as GGen, daggen, SimGrid, StarPU, PaRSEC, QUARK and Taskflow write it.
    Dot,
    /// The Standard Task Graph Set's format.
    Stg,
    /// The JSON workflows of WfCommons.
    WfFormat,
}

impl GraphFormat {
    /// The format of the file that starts with `head` (see [`Input::head`]), if it is a graph file.
    pub fn recognise(head: &str) -> Option<Self> {
        if dot::recognises(head) {
            Some(Self::Dot)
        } else if stg::recognises(head) {
            Some(Self::Stg)
        } else {
            wfformat::recognises(head).then_some(Self::WfFormat)
        }
    }
}

impl TaskGraph {
    /// Reads a DOT, STG or WfFormat file, recognised by its content.
    ///
    /// # Errors
    /// If the file is unreadable or malformed, has no tasks, or holds a cycle, which the error spells out.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, FileError> {
        Self::from_input(Input::open(path)?)
    }

    /// Reads a graph file of any [`GraphFormat`] from its start.
    ///
    /// # Errors
    /// As [`TaskGraph::read`].
    #[doc(hidden)]
    pub fn from_input(mut input: Input) -> Result<Self, FileError> {
        let draft = match GraphFormat::recognise(input.head()) {
            Some(GraphFormat::Dot) => dot::read(&mut input, &mut |_, _, _| ()),
            Some(GraphFormat::Stg) => stg::read(&mut input),
            Some(GraphFormat::WfFormat) => wfformat::read(&mut input),
            None => Err(input.error(
                "this is not a graph file",
                "give DOT (it starts with `digraph`), STG or WfFormat JSON",
            )),
        }?;
        draft.finish(&input)
    }

    /// Reads DOT, and calls `attribute(node's name, key, value)` for each attribute of a node statement,
    /// in the order of the file. Keys are in lower case.
    ///
    /// # Errors
    /// As [`TaskGraph::read`].
    #[doc(hidden)]
    pub fn read_dot_with(
        mut input: Input,
        mut attribute: impl FnMut(&str, &str, &str),
    ) -> Result<Self, FileError> {
        dot::read(&mut input, &mut attribute)?.finish(&input)
    }
}
