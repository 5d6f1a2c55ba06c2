//! Says in sentences where scaling ends, and why.

use super::counts::{NEAR_BEST, fewest_near_best};
use super::{Cause, Point, Sample};
use forerun_base::words::counted;
use forerun_base::{Nanos, grouped, significant};

/// A second cause is named if it costs this share of what the first does.
const NOTABLE: f64 = 0.33;
/// Kernels are named if they are this share of the critical path.
const NAMED_ON_PATH: f64 = 0.1;
const MOST_NAMED: usize = 3;
/// Submission that takes this share of the makespan is what limits it.
const SUBMISSION_BOUND: f64 = 0.7;

pub(super) fn of(
    points: &[Point],
    samples: &[Sample],
    enough_workers: Option<usize>,
) -> (Option<Cause>, String) {
    let (last, first) = (&points[points.len() - 1], &points[0]);
    let result = |point: &Point| {
        let time = point
            .range
            .as_ref()
            .map_or_else(|| point.makespan.to_string(), |range| range.rounded(point.makespan));
        format!(
            "{time}, {} times as fast as on {}",
            significant(point.speedup, 3),
            grouped(first.workers as u64)
        )
    };
    let enough = enough_workers.and_then(|workers| points.iter().find(|point| point.workers == workers));
    let mut sentences = vec![match enough {
        Some(point) if point.workers == first.workers => {
            format!("More than {} would be wasted.", counted(point.workers, "worker"))
        }
        Some(point) => {
            format!("Beyond {} workers ({}), more are wasted.", grouped(point.workers as u64), result(point))
        }
        None if points.len() == 1 => format!("Only {} was tried.", counted(first.workers, "worker")),
        None => format!(
            "The run still gains at {} workers ({}), the most that were tried.",
            grouped(last.workers as u64),
            result(last)
        ),
    }];

    let main = last.losses.first().filter(|_| last.efficiency < 1.0 - NEAR_BEST);
    if let Some(&(cause, share)) = main {
        let reason = |cause| reason(cause, &samples[samples.len() - 1], &samples[0]);
        let opening = if enough.is_some() { "The limit is" } else { "The largest loss is" };
        sentences.push(format!("{opening} {}.", reason(cause)));
        if let Some(&(second, _)) = last.losses.get(1).filter(|&&(_, second)| second >= NOTABLE * share) {
            sentences.push(format!("Next comes {}.", reason(second)));
        }
    }
    sentences.extend(doubt(points, enough.unwrap_or(last).workers));
    (main.map(|&(cause, _)| cause), sentences.join(" "))
}

fn reason(cause: Cause, sample: &Sample, first: &Sample) -> String {
    let outcome = &sample.outcome;
    match cause {
        Cause::CriticalPath => critical_path(sample),
        Cause::SerialCode => format!("serial code: {} run outside the parallel regions", sample.costs.serial),
        Cause::Scheduler
            if outcome.costs.submit.scaled(outcome.tasks as f64)
                >= outcome.makespan.scaled(SUBMISSION_BOUND) =>
        {
            format!(
                "the scheduler: one thread submits {} tasks, in {} each",
                grouped(outcome.tasks),
                outcome.costs.submit
            )
        }
        Cause::Scheduler
            if outcome.costs.serial.scaled(outcome.tasks as f64)
                >= outcome.makespan.scaled(SUBMISSION_BOUND) =>
        {
            format!("the scheduler: the workers take turns at it, for {} a task", outcome.costs.serial)
        }
        Cause::Scheduler => {
            let mean = outcome.work.scaled(1.0 / outcome.tasks.max(1) as f64);
            format!("the scheduler, with tasks of {mean} on average")
        }
        Cause::Submission => {
            "submission: tasks arrive no sooner than they did in the trace; if the program was waiting \
                              for earlier tasks, use --no-submit-times"
                .to_owned()
        }
        Cause::Memory if sample.bounds.has_several_kinds => {
            "memory: kernels slow down as more workers share it".to_owned()
        }
        Cause::Memory => format!(
            "memory: on {} workers the kernels take {} times as long",
            grouped(outcome.workers as u64),
            significant(outcome.work.as_f64() / first.outcome.work.as_f64().max(1.0), 3)
        ),
        Cause::Lock => "a lock, or a datum that tasks update in turn".to_owned(),
        Cause::Transfers => format!(
            "the transfer of {} to and from accelerators",
            forerun_base::words::bytes(outcome.transferred_bytes)
        ),
    }
}

fn critical_path(sample: &Sample) -> String {
    let Some(shortest) = &sample.bounds.path else { return "the critical path".to_owned() };
    let path =
        sample.bounds.usual_path.as_ref().filter(|usual| usual.length > shortest.length).unwrap_or(shortest);
    let share = |time: Nanos| time.as_f64() / path.length.as_f64().max(1.0);
    let named = path.kernels.iter().take(MOST_NAMED).filter(|&&(_, time)| share(time) >= NAMED_ON_PATH);
    let named: Vec<String> =
        named.map(|(kernel, time)| format!("{:.0}% {kernel}", 100.0 * share(*time))).collect();
    let kernels = if named.is_empty() { String::new() } else { format!(" ({})", named.join(", ")) };
    match path.length > shortest.length {
        true => format!(
            "the critical path, which takes {} on the most numerous workers{kernels} and {} on the fastest",
            path.length, shortest.length
        ),
        false => format!("the critical path of {}{kernels}", path.length),
    }
}

/// Warns if gains end much sooner at the slow end of the ranges.
fn doubt(points: &[Point], expected: usize) -> Option<String> {
    let slowest: Vec<_> = points
        .iter()
        .map(|point| Some((point.workers, point.range.as_ref()?.high)))
        .collect::<Option<_>>()?;
    let workers = fewest_near_best(&slowest).filter(|&workers| 2 * workers <= expected)?;
    let widest = points
        .iter()
        .filter(|point| point.workers >= expected)
        .find_map(|point| point.range.as_ref()?.assumptions.first())?;
    Some(format!(
        "At the slow end of the range, gains end at {} already. The largest doubt is {}; {}.",
        counted(workers, "worker"),
        widest.subject,
        widest.remedy
    ))
}
