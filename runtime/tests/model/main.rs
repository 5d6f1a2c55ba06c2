//! Model checking of the concurrent protocols: their own source files, compiled on loom's primitives.
#![allow(unreachable_pub, reason = "the library exports items of the files that are included here")]

#[path = "../../src/pool/progress.rs"]
mod progress;
#[expect(dead_code, reason = "the protocols are checked apart from the pool that uses the rest")]
#[path = "../../src/pool/sleep.rs"]
mod sleep;
#[expect(dead_code, reason = "lost tasks are looked for when no thread runs")]
#[path = "../../src/pool/table.rs"]
mod table;
#[expect(dead_code, reason = "the table needs only part of it")]
#[path = "../../src/ticket.rs"]
mod ticket;

#[expect(dead_code, reason = "simulations mark without a fence, on one thread")]
#[path = "../../src/policy/occupancy.rs"]
mod occupancy;
#[path = "../../src/prefetch.rs"]
mod prefetch;

mod finish_against_sleep;
mod push_against_unmark;
mod sleep_against_wake;
mod submit_against_finish;
mod sync;

fn check(preemptions: Option<usize>, model: impl Fn() + Send + Sync + 'static) {
    let mut builder = loom::model::Builder::new();
    builder.preemption_bound = preemptions;
    builder.check(model);
}
