//! The ids of nodes in files: finding nodes by them, and choosing them.

use crate::labels::{leading_number, whole_number};
use crate::{Node, TaskId, Trace};
use foldhash::{HashMap, HashSet};
use forerun_base::Names;

const TEXT_BIT: u64 = 1 << 63;
const DENSE_STEP: usize = 256;

/// An id: the number that it spells, or else its place among the ids that are text.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Key(u64);

impl Key {
    pub(super) fn of_number(number: u32) -> Self {
        Self(number.into())
    }

    /// Appends the keys of plain numbers with one space between them. `None` if the list is anything else.
    #[inline]
    pub(super) fn of_numbers(list: &str, keys: &mut Vec<Self>) -> Option<()> {
        let mut rest = list.as_bytes();
        while !rest.is_empty() {
            let (number, after) = leading_number(rest)?;
            keys.push(Self(number));
            rest = if after.is_empty() { after } else { after.strip_prefix(b" ")? };
        }
        Some(())
    }

    pub(super) fn number(self) -> Option<u64> {
        (self.0 & TEXT_BIT == 0).then_some(self.0)
    }
}

/// Most files count their tasks from near 0, and those ids need neither hashing nor their text.
#[derive(Default)]
pub(super) struct Ids {
    dense: Vec<Option<Node>>,
    sparse: HashMap<Key, Node>,
    texts: Names,
    count: u64,
}

impl Ids {
    #[inline]
    pub(super) fn key(&mut self, id: &str) -> Key {
        Key(whole_number(id).unwrap_or_else(|| u64::from(self.texts.intern(id)) | TEXT_BIT))
    }

    pub(super) fn text(&self, key: Key) -> String {
        key.number().map_or_else(|| self.texts.name(key.0 as u32).to_owned(), |number| number.to_string())
    }

    #[inline]
    pub(super) fn get(&self, key: Key) -> Option<Node> {
        let dense = usize::try_from(key.0).ok().and_then(|index| *self.dense.get(index)?);
        dense.or_else(|| self.sparse.get(&key).copied())
    }

    pub(super) fn find(&self, id: &str) -> Option<Node> {
        self.get(Key(whole_number(id).or_else(|| Some(u64::from(self.texts.find(id)?) | TEXT_BIT))?))
    }

    pub(super) fn is_empty(&self) -> bool {
        self.count == 0
    }

    /// Returns `false` if the id is taken.
    #[inline]
    pub(super) fn insert(&mut self, key: Key, node: Node) -> bool {
        if self.get(key).is_some() {
            return false;
        }
        self.count += 1;
        // The table grows with the ids that were really read, whatever their values.
        if key.0 < 8 * self.count + (1 << 16) {
            if self.dense.len() <= key.0 as usize {
                self.dense.resize(key.0 as usize + DENSE_STEP, None);
            }
            self.dense[key.0 as usize] = Some(node);
        } else {
            self.sparse.insert(key, node);
        }
        true
    }
}

/// The ids under which a trace's nodes are written: their labels if those are distinct plain words, or
/// else their numbers.
pub(super) struct Naming<'a> {
    trace: &'a Trace,
    hides_labels: bool,
}

impl<'a> Naming<'a> {
    pub(super) fn of(trace: &'a Trace) -> Self {
        let is_plain = |label: &str| {
            label != "NA" && label.chars().all(|letter| letter.is_alphanumeric() || "_-:/".contains(letter))
        };
        let mut seen = HashSet::default();
        let mut labels = trace.graph().tasks().map(|node| trace.label(node));
        let usable = trace.labels.is_empty() || labels.all(|label| is_plain(&label) && seen.insert(label));
        Self { trace, hides_labels: !usable }
    }

    /// Whether the labels must be written beside the ids.
    pub(super) fn hides_labels(&self) -> bool {
        self.hides_labels
    }

    /// Replaces `text` by the ids of `nodes`, with spaces between them.
    pub(super) fn list<'t>(&self, nodes: &[TaskId], text: &'t mut String) -> &'t str {
        text.clear();
        for node in nodes {
            match self.trace.labels.given(node.index()).filter(|_| !self.hides_labels) {
                Some(label) => text.push_str(label),
                None => text.push_str(itoa::Buffer::new().format(node.0)),
            }
            text.push(' ');
        }
        text.trim_end()
    }
}
