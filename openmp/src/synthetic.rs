//! Tests on logs written by hand, which need no compiler and reach what ours cannot express.

use crate::event::{Event, kind};
use crate::packing::Packing;
use crate::recording::Circumstances;
use crate::script::Reading;
use crate::{RecordError, Recording};
use forerun_base::random;
use forerun_traces::{TaskId, Trace};
use rand::RngExt;

const ROOT: u64 = 1;

/// One thread's events, a millisecond apart.
#[derive(Default)]
struct Events(Vec<Event>);

impl Events {
    fn started() -> Self {
        let mut events = Self::default();
        events.add(ROOT, kind::INITIAL, 0, 0).add(ROOT, kind::ENTER, 0, 0);
        events
    }

    fn add(&mut self, subject: u64, kind: u16, value: u64, detail: u16) -> &mut Self {
        self.0.push(Event {
            subject,
            time: 1_000_000 * self.0.len() as u64,
            value,
            detail,
            kind,
            ..Event::default()
        });
        self
    }

    /// A child of the root for each way of depending on one address, each run at once.
    fn children(ways: impl IntoIterator<Item = u16>) -> Self {
        let mut events = Self::started();
        for (child, way) in (2..).zip(ways) {
            events.add(ROOT, kind::CREATE, child, 0).add(ROOT, kind::DEPEND, 0x1000, way);
            events.add(ROOT, kind::LEAVE, child, 0).add(child, kind::ENTER, 0, 0).add(child, kind::END, 0, 0);
            events.add(ROOT, kind::ENTER, 0, 0);
        }
        events
    }

    fn recording(self) -> Result<Recording, RecordError> {
        let mut reading = Reading::new(1, false);
        reading.obey_pauses(false);
        for event in self.0 {
            reading.add(event)?;
        }
        Recording::of(reading.finish(None)?, &Circumstances::default())
    }

    fn trace(self) -> Trace {
        self.recording().unwrap().trace
    }
}

/// For each child, the most children on a chain that ends with it.
fn levels(ways: &[u16]) -> Vec<u32> {
    let trace = Events::children(ways.iter().copied()).trace();
    let is_child =
        |node: TaskId| trace.task(node).is_some_and(|task| trace.kernel_name(task.kernel) != "serial");
    let mut levels = vec![0; trace.graph().len()];
    for &node in trace.graph().topological_order() {
        let before = trace.graph().predecessors(node).iter().map(|before| levels[before.index()]).max();
        levels[node.index()] = before.unwrap_or(0) + u32::from(is_child(node));
    }
    trace.graph().tasks().filter(|&node| is_child(node)).map(|node| levels[node.index()]).collect()
}

#[test]
fn each_way_of_depending_orders_what_openmp_says() {
    let (read, write, set, all_memory) = (1, 3, 7, 34);
    assert_eq!(levels(&[write, read, read, write, write]), [1, 2, 2, 3, 4]);
    assert_eq!(levels(&[read, read, set, set, read, read, set, write]), [1, 1, 2, 2, 3, 3, 4, 5]);
    assert_eq!(levels(&[read, read, all_memory, read, read, all_memory, all_memory]), [1, 1, 2, 3, 3, 4, 5]);
}

#[test]
fn deep_nesting_and_wide_fans_need_no_stack() {
    const TASKS: u64 = 50_000;
    let mut nested = Events::started();
    for parent in ROOT..=TASKS {
        nested.add(parent, kind::CREATE, parent + 1, 0).add(parent, kind::END, 0, 0).add(
            parent + 1,
            kind::ENTER,
            0,
            0,
        );
    }
    // The last task never ends, and keeps its segment so far.
    assert_eq!(nested.trace().tasks().len() as u64, 2 * TASKS + 1);
    assert_eq!(Events::children((0..TASKS).map(|_| 1)).trace().tasks().len() as u64, 2 * TASKS + 1);
}

#[test]
fn no_damaged_log_panics_or_hangs() {
    for seed in 0..500 {
        let (mut rng, mut events) = (random::stream(seed, 0), Events::children([3, 1, 7, 34, 1, 4]));
        for _ in 0..rng.random_range(1..30) {
            let place = rng.random_range(0..events.0.len());
            let event = &mut events.0[place];
            match rng.random_range(0..6) {
                0 => event.subject = rng.random_range(0..9) << (rng.random_range(0..20) / 19 * 40),
                1 => event.value = rng.random_range(0..9),
                2 => event.time = rng.random_range(0..50_000_000),
                3 => event.detail = rng.random_range(0..8),
                _ => event.kind = rng.random_range(0..=kind::PAUSE),
            }
        }
        let _ = events.recording();
    }
}

#[test]
fn packed_events_come_back_as_they_were() {
    let mut events = Events::children([3, 1, 34]);
    events.add(u64::MAX, kind::DEPEND, 1 << 63, u16::MAX).add(0, kind::DEPEND, 0, 0);
    let (mut packer, mut unpacker, mut bytes) = (Packing::default(), Packing::default(), Vec::new());
    for event in &events.0 {
        let mut space = [0; Packing::MOST_BYTES];
        packer.pack(event, &mut space);
        bytes.extend(space);
    }
    let mut bytes = &bytes[..];
    assert_eq!(std::iter::from_fn(|| unpacker.unpack(0, &mut bytes)).collect::<Vec<_>>(), events.0);
}
