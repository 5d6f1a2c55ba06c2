//! Shares a machine's workers out among the MPI ranks of a recorded run.

use crate::error::SimError;
use crate::machine::{Machine, apportion};
use crate::source::Source;

/// By worker, the place of its rank. Each kind is shared out as it was in the run, and evenly if it is new.
pub(super) fn of_workers(source: &Source<'_>, machine: &Machine) -> Result<Vec<usize>, SimError> {
    let Some(recording) = source.recording.as_ref().filter(|recording| recording.ranks.len() > 1) else {
        return Ok(vec![0; machine.workers()]);
    };
    let ranks = recording.ranks.len();
    if machine.workers() < ranks {
        return Err(SimError::Setting(format!(
            "the run had {ranks} MPI ranks, and other rank counts are not modelled; give at least {ranks} workers, \
             which the ranks share"
        )));
    }
    let mut rank_of_worker = Vec::with_capacity(machine.workers());
    for kind in &machine.kinds {
        let of_kind = recording.workers_by_kind().into_iter();
        let of_kind =
            of_kind.filter(|&worker| recording.kinds.name_of(worker).eq_ignore_ascii_case(&kind.name));
        let recorded: Vec<usize> = of_kind.map(|worker| recording.rank_of(worker)).collect();
        if recorded.len() == kind.count {
            rank_of_worker.extend(recorded);
            continue;
        }
        let mut weights = vec![usize::from(recorded.is_empty()); ranks];
        for rank in recorded {
            weights[rank] += 1;
        }
        for (rank, share) in shares(kind.count, &weights).into_iter().enumerate() {
            rank_of_worker.extend(std::iter::repeat_n(rank, share));
        }
    }
    Ok(rank_of_worker)
}

/// In proportion to the weights, but none is left empty if there are enough workers for all.
fn shares(workers: usize, weights: &[usize]) -> Vec<usize> {
    let proportional = apportion(workers, weights);
    let leaves_one_out = proportional.iter().zip(weights).any(|(&share, &weight)| share == 0 && weight > 0);
    match workers.checked_sub(weights.iter().filter(|&&weight| weight > 0).count()) {
        Some(spare) if leaves_one_out => {
            let with_first = |(share, &weight): (usize, &usize)| share + usize::from(weight > 0);
            apportion(spare, weights).into_iter().zip(weights).map(with_first).collect()
        }
        _ => proportional,
    }
}
