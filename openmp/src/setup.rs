//! Tells a program's set-up and clean-up from its main part.

use crate::naming::Construct;
use foldhash::HashMap;
use forerun_base::Nanos;
use forerun_traces::Trace;
use std::ops::Range;

/// A region that runs this often is repeated.
const REPEATED: usize = 3;
/// Repeated regions make the main part if they and the code between them hold this share of the work in regions.
const LEAST_SHARE: f64 = 0.2;

/// The kernels that run only outside the main part. That reaches from the first repeated region to the last, or else
/// from the first region to the last. `regions` has the ids of each one's tasks.
pub(crate) fn kernels(trace: &Trace, regions: &[(Construct, Range<u32>)]) -> Vec<String> {
    let mut runs = HashMap::<Construct, usize>::default();
    for (construct, _) in regions {
        *runs.entry(*construct).or_default() += 1;
    }
    let spanned = |least_runs: usize| {
        let chosen = || regions.iter().filter(|(construct, _)| runs[construct] >= least_runs);
        Some(&trace.tasks()[chosen().next()?.1.start as usize..chosen().next_back()?.1.end as usize])
    };
    let work = |tasks: &[forerun_traces::Task]| tasks.iter().map(|task| task.duration()).sum::<Nanos>();
    let Some(all) = spanned(1) else { return Vec::new() };
    let main = spanned(REPEATED).filter(|tasks| work(tasks) >= work(all).scaled(LEAST_SHARE)).unwrap_or(all);
    let mut is_main = vec![false; trace.kernels().len()];
    for task in main {
        is_main[task.kernel.index()] = true;
    }
    trace.kernels().zip(is_main).filter(|(_, is_main)| !is_main).map(|(name, _)| name.to_owned()).collect()
}
