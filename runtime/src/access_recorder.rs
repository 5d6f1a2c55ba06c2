//! Turns the uses that a program declares into the accesses of its trace.

use crate::{DataId, Use};
use forerun_traces::{Access, DatumId, Node, TraceBuilder};

/// Names each datum by its number, and remembers its size.
#[derive(Debug, Default)]
pub struct AccessRecorder {
    /// By [`DataId`].
    data: Vec<Datum>,
    accesses: Vec<Access>,
}

#[derive(Debug, Clone, Copy, Default)]
struct Datum {
    id_in_trace: Option<DatumId>,
    bytes: Option<u64>,
}

impl AccessRecorder {
    /// Notes the size of a datum for later tasks.
    pub fn data_size(&mut self, data: DataId, bytes: u64) {
        self.datum(data).bytes = Some(bytes);
    }

    /// Gives `task` the accesses of its `uses`.
    pub fn add(&mut self, trace: &mut TraceBuilder, task: Node, uses: &[Use]) {
        for used in uses {
            let datum = self.datum(used.data());
            let id = *datum.id_in_trace.get_or_insert_with(|| trace.datum(&used.data().0.to_string()));
            let access = Access::new(id, used.mode()).bytes(datum.bytes);
            self.accesses.push(access);
        }
        trace.accesses(task, self.accesses.drain(..));
    }

    fn datum(&mut self, data: DataId) -> &mut Datum {
        let index = data.0 as usize;
        if self.data.len() <= index {
            self.data.resize(index + 1, Datum::default());
        }
        &mut self.data[index]
    }
}
