// The colour of every task, and whether a filter dims it.

import { DIMMED, emptyBlocks, fillBlocks } from "#blocks";
import { clamp } from "#dom";
import { matches } from "#search";
import { channels } from "#theme";

/** @import { Run } from "#run" */
/** @import { State, Store } from "#store" */
/** @import { Facts, Moments } from "#unpack" */

/** The parts of the state that shades depend on. @type {(keyof State)[]} */
export const SHADING = ["colouring", "critical", "hidden", "brushes", "search", "theme"];

/** @param {number} nanos @param {Moments} moments */
export function zScore(nanos, moments) {
  return moments[1] > 0 ? (nanos - moments[0]) / moments[1] : 0;
}

/** The colours of the current colouring. @param {Facts} facts @param {State} state */
export function coloursOf(facts, { colouring, theme }) {
  if (colouring === "kernel") return facts.keys.map((key) => key.colour);
  return (colouring === "ready" ? facts.waits : facts.scores).ramp[theme.name];
}

export class Shades {
  /** Red, green and blue of each colour. */
  palette = new Float64Array(3 * DIMMED);
  /** Whether the filters pick tasks out, so that even the thinnest of them must show. */
  isPicking = false;
  /** The tasks that are not dimmed. */
  lit = 0;

  /** @param {Store} store */
  constructor(store) {
    const { facts, runs } = store;
    this.colours = runs.map((run) => new Uint8Array(run.count));
    this.byRun = runs.map((run) => new Uint8Array(run.count));
    this.blocks = runs.map(emptyBlocks);
    store.watch(["colouring"], (state) => runs.forEach((run) => colour(this.colours[run.index], run, facts, state)));
    store.watch(SHADING, (state) => {
      this.palette.set(coloursOf(facts, state).flatMap(channels));
      this.isPicking = state.critical || state.brushes.size > 0 || state.hidden.size > 0 || state.search !== "";
      this.lit = runs.reduce((sum, run) => sum + dim(this.byRun[run.index], this.colours[run.index], run, state), 0);
      for (const run of runs) fillBlocks(this.blocks[run.index], run, this.byRun[run.index], this.palette);
    });
  }
}

/** @param {Uint8Array} colours @param {Run} run @param {Facts} facts @param {State} state */
function colour(colours, run, facts, state) {
  const top = coloursOf(facts, state).length - 1;
  const { start, end, group, count, facts: { groups } } = run;
  if (state.colouring === "kernel") {
    const keys = Uint8Array.from(groups, ({ key }) => key);
    for (let task = 0; task < count; task++) colours[task] = keys[group[task]];
  } else if (state.colouring === "ready") {
    const { low, high } = facts.waits;
    const steps = top / Math.log(high / low);
    for (let task = 0; task < count; task++) {
      const wait = run.facts.hasDependencies ? run.wait(task) : 0;
      colours[task] = 0.5 + steps * Math.log(clamp(wait, low, high) / low);
    }
  } else {
    const moments = groups.map((own) => (state.colouring === "z-score" ? own.ofKernel : own.own));
    const steps = top / (2 * facts.scores.reach);
    for (let task = 0; task < count; task++) {
      colours[task] = 0.5 + clamp(top / 2 + steps * zScore(end[task] - start[task], moments[group[task]]), 0, top);
    }
  }
}

/**
 * Fills `shades` from `colours` and the filters, and counts the tasks left lit.
 * @param {Uint8Array} shades @param {Uint8Array} colours @param {Run} run @param {State} state
 */
function dim(shades, colours, run, { hidden, brushes, critical, search }) {
  const kept = new Float64Array(run.facts.groups.flatMap(({ key, chart, kernel }) => {
    const brush = brushes.size === 0 ? [0, Infinity] : brushes.get(chart ?? -1);
    return brush && !hidden.has(key) && matches(kernel, search) ? brush : [Infinity, 0];
  }));
  const { start, end, group, criticalPath } = run;
  const candidates = critical ? criticalPath.length : run.count;
  let lit = 0;
  if (critical) for (let task = 0; task < shades.length; task++) shades[task] = colours[task] | DIMMED;
  for (let index = 0; index < candidates; index++) {
    const task = critical ? criticalPath[index] : index;
    const nanos = end[task] - start[task];
    // Arithmetic, since a branch here is as good as random.
    const isLit = Number(nanos >= kept[2 * group[task]]) & Number(nanos <= kept[2 * group[task] + 1]);
    shades[task] = colours[task] | (DIMMED * (1 - isLit));
    lit += isLit;
  }
  return lit;
}
