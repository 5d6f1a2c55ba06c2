// Statistics: those of the time in view, above the figures of `forerun report`, which arrive already in words.

import { byId, definitions, element } from "#dom";
import { duration, grouped, instant } from "#format";

/** @import { Run } from "#run" */
/** @import { Span, Store } from "#store" */

/** Counting millions of tasks in every frame would slow the zoom, so it waits for the view to rest. */
const REST_MS = 100;
const MOST_KERNELS = 40;

/** @param {Store} store */
export function mountReport(store) {
  const { runs, facts } = store;
  const inView = element("div", { id: "in-view" });
  byId("report").append(inView);
  for (const { facts: { title, report } } of runs) {
    byId("report").append(element(
      "details",
      { open: true },
      element("summary", {}, title),
      definitions(report.figures),
      ...report.tables.map(table),
      definitions(report.metadata),
    ));
  }
  let timer = 0;
  store.watch(["span"], ({ span }) => {
    clearTimeout(timer);
    const isWhole = !facts.isWindow && span[0] <= facts.from && span[1] >= facts.to;
    timer = window.setTimeout(() => inView.replaceChildren(...(isWhole ? [] : describe(runs, span))), REST_MS);
  });
}

/** @param {Run[]} runs @param {Span} span */
function describe(runs, span) {
  const [from, to] = span.map((time) => instant(time, (span[1] - span[0]) / 100));
  return [
    element("h2", {}, `In view: ${from} to ${to}`),
    ...runs.flatMap((run) => [element("h3", { hidden: runs.length === 1 }, run.facts.title), ...statistics(run, span)]),
    element("h3", { className: "muted" }, runs.length > 1 ? "Whole runs" : "Whole run"),
  ];
}

/** @param {Run} run @param {Span} span */
function statistics(run, [from, to]) {
  const kernels = kernelsWithin(run, from, to);
  const tasks = kernels.reduce((sum, own) => sum + own.tasks, 0);
  const work = kernels.reduce((sum, own) => sum + own.work, 0);
  const percent = (/** @type {number} */ share) => `${(100 * share || 0).toFixed(1)}%`;
  const figures = [
    ["Tasks", grouped(tasks)],
    ["Work", duration(work)],
    ["Workers busy", percent(work / (to - from) / run.facts.workers)],
  ];
  if (run.facts.hasDependencies) figures.push(["Ready tasks, on average", run.waiting.means(from, to)[0].toFixed(1)]);
  const rows = kernels.slice(0, MOST_KERNELS).map((own) =>
    [own.name, grouped(own.tasks), percent(own.work / work), duration(own.durations / own.tasks)]);
  return [definitions(figures), table([["kernel", "tasks", "work", "mean"], ...rows])];
}

/**
 * The kernels with most work first. A task that the span cuts counts whole, but for its work.
 * @param {Run} run @param {number} from @param {number} to
 */
function kernelsWithin(run, from, to) {
  const names = run.facts.groups.map((group) => group.kernel);
  const byName = new Map(names.map((name) => [name, { name, tasks: 0, work: 0, durations: 0 }]));
  const byGroup = names.flatMap((name) => byName.get(name) ?? []);
  for (let lane = 0; lane < run.facts.lanes.length; lane++) {
    for (let task = run.firstAfter(lane, from); task < run.laneStarts[lane + 1] && run.start[task] < to; task++) {
      const totals = byGroup[run.group[task]];
      totals.tasks++;
      totals.work += Math.min(to, run.end[task]) - Math.max(from, run.start[task]);
      totals.durations += run.duration(task);
    }
  }
  return [...byName.values()].filter((own) => own.tasks > 0).sort((one, other) => other.work - one.work);
}

/** @param {string[][]} rows Headings first. */
function table(rows) {
  const row = (/** @type {string[]} */ cells, /** @type {number} */ index) =>
    element("tr", {}, ...cells.map((cell) => element(index === 0 ? "th" : "td", { title: cell }, cell)));
  return element("table", {}, ...rows.map(row));
}
