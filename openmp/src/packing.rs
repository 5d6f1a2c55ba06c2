//! Packs a thread's events into a fifth of their size. The tool and this crate both compile this file.
//!
//! Fresh pages and system calls are what logging costs most. An event becomes its kind and five numbers of seven bits
//! a byte: its detail, and how its two times differ from the last event's, and its subject and value from those of
//! the last event of its kind. Zeros between events are unused space.

use crate::event::Event;

/// What the next event is compared with.
pub(crate) struct Packing {
    time: u64,
    excluded: u64,
    subjects_and_values: [(u64, u64); 256],
}

impl Default for Packing {
    fn default() -> Self {
        Self { time: 0, excluded: 0, subjects_and_values: [(0, 0); 256] }
    }
}

impl Packing {
    /// The most bytes that an event takes.
    #[allow(dead_code, reason = "only the tool packs")]
    pub(crate) const MOST_BYTES: usize = 51;

    /// Puts `event` at the start of `bytes`, and returns its length.
    #[allow(dead_code, reason = "only the tool packs")]
    pub(crate) fn pack(&mut self, event: &Event, bytes: &mut [u8]) -> usize {
        let (subject, value) = &mut self.subjects_and_values[usize::from(event.kind as u8)];
        let mut length = 1;
        let mut put_change = |last: &mut u64, new: u64| {
            let change = new.wrapping_sub(std::mem::replace(last, new)) as i64;
            let mut rest = ((change << 1) ^ (change >> 63)) as u64;
            while rest >= 0x80 {
                bytes[length] = rest as u8 | 0x80;
                (rest, length) = (rest >> 7, length + 1);
            }
            bytes[length] = rest as u8;
            length += 1;
        };
        put_change(&mut 0, event.detail.into());
        put_change(&mut self.time, event.time);
        put_change(&mut self.excluded, event.excluded);
        put_change(subject, event.subject);
        put_change(value, event.value);
        bytes[0] = event.kind as u8;
        length
    }

    /// Takes the next event of `thread` off the start of `bytes`; `None` where they end.
    #[allow(dead_code, reason = "the tool never unpacks")]
    #[inline(always)]
    pub(crate) fn unpack(&mut self, thread: u32, bytes: &mut &[u8]) -> Option<Event> {
        let (mut kind, mut detail) = (0, 0);
        while kind == 0 {
            kind = *bytes.split_off_first()?;
        }
        let (subject, value) = &mut self.subjects_and_values[usize::from(kind)];
        let mut add_change = |last: &mut u64| {
            let mut byte = *bytes.split_off_first()?;
            let (mut number, mut shift) = (u64::from(byte & 0x7f), 7);
            while byte >= 0x80 && shift < 64 {
                byte = *bytes.split_off_first()?;
                (number, shift) = (number | u64::from(byte & 0x7f) << shift, shift + 7);
            }
            *last = last.wrapping_add((number >> 1) ^ (number & 1).wrapping_neg());
            Some(*last)
        };
        Some(Event {
            detail: add_change(&mut detail)? as u16,
            time: add_change(&mut self.time)?,
            excluded: add_change(&mut self.excluded)?,
            subject: add_change(subject)?,
            value: add_change(value)?,
            thread,
            kind: kind.into(),
        })
    }
}
