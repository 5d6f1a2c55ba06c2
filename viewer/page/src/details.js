// The panel about the task in focus.

import { byId, definitions, element, swatch } from "#dom";
import { explain } from "#explain";
import { duration, grouped, instant } from "#format";
import { zScore } from "#shades";

/** @import { Camera } from "#camera" */
/** @import { Side } from "#graph" */
/** @import { Pick, Store } from "#store" */

const MOST_LISTED = 12;

/** @param {Store} store @param {Camera} camera */
export function mountDetails(store, camera) {
  /** @type {Pick | null | undefined} */
  let shown;
  store.watch(["hovered", "selected"], () => {
    if (store.focus === shown) return;
    shown = store.focus;
    byId("details").replaceChildren(...(shown ? describe(store, camera, shown) : invitation(store, camera)));
  });
}

/**
 * With no task in focus, the panel says why each run took as long as it did.
 * @param {Store} store @param {Camera} camera
 */
function invitation({ runs }, camera) {
  const hint = "Point at a task to see its dependencies and why it started when it did. Press ? for the keys.";
  const findings = runs.flatMap(({ facts }) => [
    element("h3", {}, runs.length > 1 ? facts.title : "Findings"),
    ...facts.report.findings.map((own) => finding(camera, own)),
  ]);
  return [...findings, element("p", { className: "muted" }, hint)];
}

/**
 * One that has a time zooms to it, with half as much again on each side.
 * @param {Camera} camera @param {import("#unpack").Finding} finding
 */
function finding(camera, { text, span }) {
  if (!span) return element("p", {}, text);
  const margin = (span[1] - span[0]) / 2;
  const onclick = () => camera.show(span[0] - margin, span[1] + margin);
  return element("button", { className: "finding", title: "Zoom to this", onclick }, text);
}

/** @param {Store} store @param {Camera} camera @param {Pick} pick */
function describe(store, camera, pick) {
  const { run, task } = pick;
  const { verdict, account } = explain(run, task);
  return [
    element("h2", {}, swatch(store.facts.keys[run.groupOf(task).key].colour), run.name(task)),
    element("p", { id: "why" }, element("strong", {}, verdict), account),
    definitions(figures(store, pick)),
    neighbours(store, camera, pick, "before"),
    neighbours(store, camera, pick, "after"),
  ];
}

/** @param {Store} store @param {Pick} pick */
function figures({ runs }, { run, task }) {
  const group = run.groupOf(task);
  const nanos = run.duration(task);
  const at = (/** @type {number} */ time) => instant(time, nanos / 100);
  const against = (/** @type {import("#unpack").Moments} */ moments) =>
    `${zScore(nanos, moments).toFixed(2).replace("-", "−")} (mean ${duration(moments[0])})`;
  const pairs = [
    ["Run", runs.length > 1 && run.facts.title],
    ["Worker", run.workerOf(task) + (group.kind && ` (${group.kind})`)],
    ["Duration", duration(nanos)],
    ["z-score", against(group.ofKernel)],
    [`z-score on ${group.kind}`, group.kind && against(group.own)],
    ["Ran", `${at(run.start[task])} to ${at(run.end[task])}`],
    ["Submitted", !Number.isNaN(run.submit[task]) && at(run.submit[task])],
    ["Priority", run.priority[task] !== 0 && String(run.priority[task])],
    ["Size", run.size[task] >= 0 && grouped(run.size[task])],
    ["Critical path", run.facts.hasDependencies && run.criticalPath.includes(task) && "on it"],
    ...runs.map((other) => {
      const twin = other.twinOf(run, task);
      if (twin === undefined) return [];
      return [other.facts.title, `${duration(other.duration(twin))} from ${at(other.start[twin])}`];
    }),
  ];
  return /** @type {string[][]} */ (pairs.filter(([, value]) => value));
}

/** @param {Store} store @param {Camera} camera @param {Pick} pick @param {Side} side */
function neighbours({ facts }, camera, { run, task }, side) {
  const all = run.graph.adjacent(task, side);
  const gap = (/** @type {number} */ other) =>
    side === "before" ? run.start[task] - run.end[other] : run.start[other] - run.end[task];
  const buttons = least(all, gap).map((other) => element(
    "button",
    { className: "task", onclick: () => camera.select({ run, task: other }) },
    swatch(facts.keys[run.groupOf(other).key].colour),
    element("span", {}, run.name(other)),
    element("small", { className: "muted" }, ` on ${run.workerOf(other)}, ${duration(gap(other))} ${side}`),
  ));
  const title = side === "before" ? "Predecessors" : "Successors";
  const more = all.length > MOST_LISTED ? [`and ${grouped(all.length - MOST_LISTED)} more`] : [];
  return element(
    "div",
    { id: title.toLowerCase(), hidden: !run.facts.hasDependencies },
    element("h3", {}, `${title}${facts.isWindow ? " in this window" : ""}: ${grouped(all.length)}`),
    ...buttons,
    ...more,
  );
}

/**
 * The first few by `key`, without sorting a fan-out of a million.
 * @param {number[]} tasks @param {(task: number) => number} key
 */
function least(tasks, key) {
  /** @type {number[]} */
  const best = [];
  for (const task of tasks) {
    if (best.length === MOST_LISTED && key(task) >= key(best[MOST_LISTED - 1])) continue;
    best.push(task);
    best.sort((a, b) => key(a) - key(b)).splice(MOST_LISTED);
  }
  return best;
}
