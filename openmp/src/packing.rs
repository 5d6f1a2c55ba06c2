//! Packs a thread's events into a fifth of their size. The tool and this crate both compile this file.
//!
//! Fresh pages and system calls are what logging costs most. An event becomes its kind and four numbers of seven bits
//! a byte: its detail, and how its time differs from the last event's, and its subject and value from those of
//! the last event of its kind. Zeros between events are unused space.

use crate::event::Event;

/// What the next event is compared with.
pub(crate) struct Packing {
    time: u64,
    subjects_and_values: [(u64, u64); 256],
}

impl Default for Packing {
    fn default() -> Self {
        Self { time: 0, subjects_and_values: [(0, 0); 256] }
    }
}

impl Packing {
    /// The most bytes that an event takes.
    #[allow(dead_code, reason = "only the tool packs")]
    pub(crate) const MOST_BYTES: usize = 41;

    /// Puts `event` at the start of `bytes`, and returns its length.
    #[allow(dead_code, reason = "only the tool packs")]
    pub(crate) fn pack(&mut self, event: &Event, bytes: &mut [u8]) -> usize {
        let (subject, value) = &mut self.subjects_and_values[usize::from(event.kind as u8)];
        let mut length = 1;
        let (detail, time) = ((&mut 0, event.detail.into()), (&mut self.time, event.time));
        for (last, new) in [detail, time, (subject, event.subject), (value, event.value)] {
            let change = new.wrapping_sub(std::mem::replace(last, new)) as i64;
            let mut rest = ((change << 1) ^ (change >> 63)) as u64;
            while rest >= 0x80 {
                bytes[length] = rest as u8 | 0x80;
                (rest, length) = (rest >> 7, length + 1);
            }
            bytes[length] = rest as u8;
            length += 1;
        }
        bytes[0] = event.kind as u8;
        length
    }

    /// The next event of `thread`; `None` where the bytes end.
    #[allow(dead_code, reason = "the tool never unpacks")]
    pub(crate) fn unpack(&mut self, thread: u32, bytes: &mut impl Iterator<Item = u8>) -> Option<Event> {
        let (kind, mut detail) = (bytes.find(|&byte| byte != 0)?, 0);
        let (subject, value) = &mut self.subjects_and_values[usize::from(kind)];
        for last in [&mut detail, &mut self.time, subject, value] {
            let mut number = 0;
            for shift in (0..64).step_by(7) {
                let byte = bytes.next()?;
                number |= u64::from(byte & 0x7f) << shift;
                if byte < 0x80 {
                    break;
                }
            }
            *last = last.wrapping_add((number >> 1) ^ (number & 1).wrapping_neg());
        }
        let (time, detail, kind) = (self.time, detail as u16, kind.into());
        Some(Event { subject: *subject, time, value: *value, thread, detail, kind })
    }
}
