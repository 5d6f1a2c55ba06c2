//! Model checking of the concurrent protocols: their own source files, compiled on loom's primitives.
#![allow(unreachable_pub, reason = "the library exports items of the files that are included here")]

#[expect(dead_code, reason = "the protocols are checked apart from the pool that uses the rest")]
#[path = "../../src/pool/sleep.rs"]
mod sleep;
#[path = "../../src/pool/table.rs"]
mod table;
#[expect(dead_code, reason = "the table needs only part of it")]
#[path = "../../src/ticket.rs"]
mod ticket;

#[path = "../../src/policy/occupancy.rs"]
mod occupancy;
#[path = "../../src/prefetch.rs"]
mod prefetch;

mod push_against_unmark;
mod sleep_against_wake;
mod submit_against_finish;
mod sync;

fn check(preemptions: Option<usize>, model: impl Fn() + Send + Sync + 'static) {
    let mut builder = loom::model::Builder::new();
    builder.preemption_bound = preemptions;
    builder.check(model);
}
