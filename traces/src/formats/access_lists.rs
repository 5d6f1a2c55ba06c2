//! A task's accesses as three lists of equal length, the way StarPU writes them: handles, modes and bytes.

use super::draft::Draft;
use crate::{Access, AccessMode, Node, TaskId, Trace};
use forerun_base::FileError;
use forerun_base::escape::{decode, encode};
use forerun_base::words::{counted, excerpt};
use std::borrow::Cow;
use std::fmt::Write;

/// What may separate the items of a list, besides white space.
const SEPARATORS: &str = ",;|[]'\"";
const UNKNOWN_SIZE: &str = "?";

/// The lists of one task, as text.
#[derive(Default)]
pub(super) struct AccessLists {
    pub(super) handles: String,
    pub(super) modes: String,
    /// Empty if no size is known.
    pub(super) bytes: String,
}

impl AccessLists {
    /// Replaces the lists by those of `node`. They hold nothing that a format would have to escape.
    pub(super) fn fill(&mut self, trace: &Trace, node: TaskId) {
        let Self { handles, modes, bytes } = self;
        handles.clear();
        modes.clear();
        bytes.clear();
        let has_sizes = trace.accesses(node).any(|access| access.bytes.is_some());
        for (position, access) in trace.accesses(node).enumerate() {
            let gap = if position == 0 { "" } else { " " };
            handles.extend([gap, &as_word(trace.datum_name(access.datum))]);
            modes.extend([gap, access.mode.letters()]);
            match access.bytes {
                Some(size) => _ = write!(bytes, "{gap}{size}"),
                None if has_sizes => bytes.extend([gap, UNKNOWN_SIZE]),
                None => {}
            }
        }
    }

    /// Each list that is not empty, with its name in our own files.
    pub(super) fn named(&self) -> impl Iterator<Item = (&'static str, &str)> {
        let lists = [("handles", &self.handles), ("modes", &self.modes), ("bytes", &self.bytes)];
        lists.into_iter().filter(|(_, list)| !list.is_empty()).map(|(name, list)| (name, list.as_str()))
    }
}

/// A name in a form that [`items`] does not split, and that is not taken for an empty cell.
fn as_word(name: &str) -> Cow<'_, str> {
    if name == "NA" {
        return "%4EA".into();
    }
    if name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_') {
        return name.into();
    }
    let special: String =
        name.chars().filter(|&letter| letter.is_ascii() && !letter.is_alphanumeric()).collect();
    encode(name, &special)
}

/// The items of a list such as `1 2`, `1;2` or `['a', 'b']`. A comma within brackets, as in `A(1,2)` or
/// `A[1,2]`, is part of its item.
fn items(list: &str) -> impl Iterator<Item = &str> {
    let list = list.trim();
    let list = list.strip_prefix('[').and_then(|inner| inner.strip_suffix(']')).unwrap_or(list);
    let mut depth = 0u32;
    let separates = move |letter: char| {
        match letter {
            '(' | '[' => depth += 1,
            ')' | ']' => depth = depth.saturating_sub(1),
            _ => return depth == 0 && (letter.is_ascii_whitespace() || SEPARATORS.contains(letter)),
        }
        false
    };
    (if list == "NA" { "" } else { list }).split(separates).filter(|item| !item.is_empty())
}

/// A whole number, also as pandas and R write one: `8.0` or `1e+05`.
fn whole_number(text: &str) -> Option<u64> {
    let as_float =
        || text.parse::<f64>().ok().filter(|size| size.fract() == 0.0 && (0.0..1e15).contains(size));
    text.parse().ok().or_else(|| as_float().map(|size| size as u64))
}

impl Draft {
    /// Gives `task` the accesses in its lists. Handles under different `scope`s are different data, as the
    /// addresses of different processes are. The error lacks its line.
    pub(super) fn add_accesses(
        &mut self,
        task: Node,
        scope: &str,
        [handles, modes, bytes]: [&str; 3],
    ) -> Result<(), FileError> {
        if handles.is_empty() && modes.is_empty() {
            return Ok(());
        }
        let [handle_count, mode_count, size_count] = [handles, modes, bytes].map(|list| items(list).count());
        if mode_count != handle_count || (size_count != handle_count && size_count > 0) {
            let other = if mode_count == handle_count {
                counted(size_count, "size")
            } else {
                counted(mode_count, "mode")
            };
            let cause = format!("the task has {} but {other}", counted(handle_count, "handle"));
            return Err(self.error(cause, "give one for each handle, with spaces between them"));
        }
        if !self.builder.has_room_for_accesses(handle_count) {
            return Err(
                self.error("the accesses do not fit in memory", "cut the trace down to the part you need")
            );
        }
        let (mut accesses, mut sizes) = (std::mem::take(&mut self.access_buffer), items(bytes));
        for (handle, mode) in items(handles).zip(items(modes)) {
            let mode = mode.parse::<AccessMode>().map_err(|remedy| {
                self.error(format!("`{}` is not an access mode", excerpt(mode)), remedy.to_string())
            })?;
            let bytes = sizes.next().filter(|&size| size != UNKNOWN_SIZE).map(|size| {
                let cause = || format!("`{}` is not a size in bytes", excerpt(size));
                whole_number(size)
                    .ok_or_else(|| self.error(cause(), "write a whole number, or ? if it is unknown"))
            });
            let bytes = bytes.transpose()?;
            // pandas writes a lone handle `3` as `3.0`.
            let name = match handle.strip_suffix(".0").filter(|whole| whole.parse::<u64>().is_ok()) {
                Some(whole) => whole.into(),
                None if self.is_ours() => decode(handle),
                None => handle.into(),
            };
            let name = if scope.is_empty() { name } else { format!("{scope}_{name}").into() };
            accesses.push(Access::new(self.builder.datum(&name), mode).bytes(bytes));
        }
        self.builder.accesses(task, accesses.drain(..));
        self.access_buffer = accesses;
        Ok(())
    }
}
