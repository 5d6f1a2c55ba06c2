//! Tells the waits for other MPI ranks from those for the scheduler.

use super::waits::{self, LONGEST_WAKE, Wait, WaitKind};
use forerun_base::Nanos;
use forerun_base::stats::median;
use forerun_traces::{TaskId, Trace};

/// A task that needs data from another rank.
#[derive(Debug, Clone)]
pub(crate) struct Message {
    pub(crate) receiver: TaskId,
    pub(crate) arrival: Arrival,
}

#[derive(Debug, Clone)]
pub(crate) enum Arrival {
    /// So long after the last of its senders has ended.
    After { senders: Vec<TaskId>, delay: Nanos },
    /// At this recorded time, because the trace does not say who sent it.
    At(Nanos),
}

pub(super) fn has_ranks(trace: &Trace) -> bool {
    trace.workers().windows(2).any(|pair| pair[0].rank != pair[1].rank)
}

/// The messages of a run on several ranks. The waits for them are removed from `waits`.
pub(super) fn take_from(waits: &mut Vec<Wait>, trace: &Trace) -> Vec<Message> {
    if !has_ranks(trace) {
        return Vec::new();
    }
    let last_predecessors = trace.last_predecessors();
    let rank = |task: TaskId| trace.workers()[trace.tasks()[task.index()].worker.index()].rank;
    let senders = |receiver: TaskId| -> Vec<TaskId> {
        let as_task =
            |&node: &TaskId| trace.task(node).map_or(last_predecessors[node.index()], |_| Some(node));
        let predecessors = trace.graph().predecessors(receiver).iter().filter_map(as_task);
        predecessors.filter(|&sender| rank(sender) != rank(receiver)).collect()
    };
    let names_senders = waits.iter().filter_map(|wait| wait.task).any(|task| !senders(task).is_empty());
    let longest_own =
        waits::longest_typical(waits.iter().filter(|wait| wait.kind == WaitKind::Gap)).min(LONGEST_WAKE);

    // A message's time shows only if a worker was waiting for it. The others came at some time before.
    let (mut messages, mut were_awaited, mut own_waits) = (Vec::new(), Vec::new(), Vec::new());
    for wait in waits.drain(..) {
        let senders = wait.task.map(senders).unwrap_or_default();
        match (wait.task, senders.iter().map(|sender| trace.tasks()[sender.index()].end).max()) {
            (Some(receiver), Some(sent)) => {
                messages.push(Message {
                    receiver,
                    arrival: Arrival::After { senders, delay: wait.until - sent },
                });
                were_awaited.push(wait.from <= sent || wait.length() > longest_own);
            }
            (Some(receiver), None) if !names_senders && wait.length() > longest_own => {
                messages.push(Message { receiver, arrival: Arrival::At(wait.until) });
            }
            _ => own_waits.push(wait),
        }
    }
    *waits = own_waits;
    shorten_unawaited(&mut messages, &were_awaited);
    if !names_senders {
        let passed_over = passed_over(trace, &messages, waits, longest_own);
        messages.extend(passed_over);
    }
    messages
}

/// A task that seemed ready while a worker of its rank stood idle was waiting for a message too, at least until then.
fn passed_over(trace: &Trace, awaited: &[Message], own_waits: &[Wait], longest_own: Nanos) -> Vec<Message> {
    let task = |id: TaskId| &trace.tasks()[id.index()];
    let rank_and_start = |id: TaskId| (trace.workers()[task(id).worker.index()].rank, task(id).start);
    let mut idle_until: Vec<_> = awaited.iter().map(|message| rank_and_start(message.receiver)).collect();
    idle_until.sort_unstable();
    let ready = waits::ready_times(trace);
    let message = |receiver: TaskId| {
        let started = rank_and_start(receiver);
        let (rank, until) = *idle_until[..idle_until.partition_point(|&idle| idle <= started)].last()?;
        (rank == started.0 && ready[receiver.index()] + longest_own < until)
            .then_some(Message { receiver, arrival: Arrival::At(until) })
    };
    own_waits.iter().filter_map(|wait| message(wait.task?)).collect()
}

/// A message that nobody was waiting for is taken to have needed the median time of the others, at most.
fn shorten_unawaited(messages: &mut [Message], were_awaited: &[bool]) {
    let delays = messages.iter_mut().filter_map(|message| match &mut message.arrival {
        Arrival::After { delay, .. } => Some(delay),
        Arrival::At(_) => None,
    });
    let (awaited, others): (Vec<_>, Vec<_>) =
        delays.zip(were_awaited).partition(|&(_, &was_awaited)| was_awaited);
    let usual = match awaited.is_empty() {
        true => Nanos::ZERO,
        false => Nanos::rounded(median(awaited.iter().map(|(delay, _)| delay.as_f64()))),
    };
    for (delay, _) in others {
        *delay = usual.min(*delay);
    }
}
