//! A merge sort that rayon schedules, traced or simulated as `FORERUN_MODE` says: `rayon [THREADS [TRACE]]`.

use forerun_base::random::derive;
use forerun_capi::{Mode, Session, Task};
use std::error::Error;

const VALUES: usize = 1 << 19;
const LEAF: usize = 1 << 11;

/// A task's failure is kept by the session, which reports it at the end.
fn sort(session: &Session, values: &mut [u64]) {
    // The address of a part names it.
    let (size, whole) = (values.len(), [values.as_ptr().addr()]);
    if size <= LEAF {
        let task = Task::new("sort").size(size as u64).data(&[], &whole);
        _ = session.run(&task, || values.sort_unstable());
        return;
    }
    let (left, right) = values.split_at_mut(size / 2);
    let halves = [left.as_ptr().addr(), right.as_ptr().addr()];
    rayon::join(|| sort(session, left), || sort(session, right));
    // The stable sort finds the two runs and merges them.
    _ = session.run(&Task::new("merge").size(size as u64).data(&[], &halves), || values.sort());
}

fn main() -> Result<(), Box<dyn Error>> {
    let mut arguments = std::env::args().skip(1);
    let threads = arguments.next().map_or(Ok(forerun_runtime::available_cores()), |text| text.parse())?;
    let mut values: Vec<u64> = (0..VALUES as u64).map(|index| derive(1, index)).collect();
    let session = Session::builder(threads).open()?;
    rayon::ThreadPoolBuilder::new().num_threads(threads).build()?.install(|| sort(&session, &mut values));

    println!("{}: makespan {:.6} s", session.mode().name(), session.makespan()?.as_secs());
    assert!(session.mode() != Mode::Trace || values.is_sorted());
    for warning in &session.warnings() {
        eprintln!("warning: {warning}");
    }
    if let Some(path) = arguments.next() {
        session.trace()?.write(path)?;
    }
    Ok(())
}
