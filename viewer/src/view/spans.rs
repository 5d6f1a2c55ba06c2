//! Few enough shapes for a figure, however many tasks there are.

/// Part of a lane in one colour, in pixels from the left of the chart.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Span {
    pub left: f64,
    pub right: f64,
    /// An index into the figure's palette.
    pub shade: usize,
}

/// Spans and gaps narrower than this do not print.
const HAIR: f64 = 0.25;
/// Tasks this wide are set apart by a seam.
const SEAMED: f64 = 2.5;
const SEAM: f64 = 0.4;

/// Every task in its place. Only thin neighbours of one colour merge.
pub(crate) fn exact(tasks: impl Iterator<Item = Span>) -> Vec<Span> {
    let mut spans: Vec<Span> = Vec::new();
    for mut task in tasks {
        let is_wide = task.right - task.left >= SEAMED;
        task.right = if is_wide { task.right - SEAM } else { task.right.max(task.left + HAIR) };
        match spans.last_mut().filter(|last| task.left - last.right < HAIR) {
            Some(last) if last.shade == task.shade && !is_wide => last.right = last.right.max(task.right),
            _ => spans.push(task),
        }
    }
    spans
}

/// Cells of one colour each, or empty, in the proportions of the tasks around them.
///
/// Every colour, and idleness, has a deficit: the width it has covered less the cells it has been given. A cell
/// goes to the largest deficit, so rare kernels keep their share instead of being outvoted.
pub(crate) fn dithered(tasks: impl Iterator<Item = Span>, width: f64, cell: f64, shades: usize) -> Vec<Span> {
    let mut tasks = tasks.peekable();
    let idle = shades;
    let mut deficit = vec![0.0; shades + 1];
    let mut spans: Vec<Span> = Vec::new();
    for index in 0..(width / cell).ceil() as u32 {
        let (left, right) = (f64::from(index) * cell, (f64::from(index + 1) * cell).min(width));
        deficit[idle] += right - left;
        while let Some(task) = tasks.peek().filter(|task| task.left < right) {
            let cover = task.right.min(right) - task.left.max(left);
            deficit[task.shade] += cover;
            deficit[idle] -= cover;
            if task.right > right {
                break;
            }
            tasks.next();
        }
        let shade = (0..=idle).max_by(|&a, &b| f64::total_cmp(&deficit[a], &deficit[b])).unwrap_or(idle);
        deficit[shade] -= right - left;
        match spans.last_mut() {
            Some(last) if last.shade == shade => last.right = right,
            _ => spans.push(Span { left, right, shade }),
        }
    }
    spans.retain(|span| span.shade != idle);
    spans
}

/// For each of `columns` pixels, the mean number of `intervals` that cover it.
pub(crate) fn mean_cover(intervals: impl Iterator<Item = (f64, f64)>, columns: usize) -> Vec<f64> {
    let mut changes = vec![0.0; columns + 2];
    for (at, sign) in intervals.flat_map(|(left, right)| [(left, 1.0), (right, -1.0)]) {
        changes[at as usize] += sign * (1.0 - at.fract());
        changes[at as usize + 1] += sign * at.fract();
    }
    let running_sum = |sum: &mut f64, change: &f64| {
        *sum += change;
        Some(sum.max(0.0))
    };
    changes[..columns].iter().scan(0.0, running_sum).collect()
}
