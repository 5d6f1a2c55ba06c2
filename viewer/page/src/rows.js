// Where each lane lies, from top to bottom.

import { clamp } from "#dom";

/** @import { Run } from "#run" */
/** @typedef {{ run: Run, label: string, first: number, lanes: number, top: number }} Band */

export const HEADING = 22;
/** Few lanes share this height, each within these limits. */
const SHARED_HEIGHT = 400;
const [USUAL_LANE, TALLEST_LANE] = [34, 90];
const BAND_GAP = 6;

/** @param {Run[]} runs */
function tallestLane(runs) {
  const lanes = runs.reduce((sum, run) => sum + run.facts.lanes.length, 0);
  return clamp(Math.floor(SHARED_HEIGHT / lanes), USUAL_LANE, TALLEST_LANE);
}

/** The height at which every lane is as tall as it gets. @param {Run[]} runs */
export function fullHeight(runs) {
  return runs.reduce(
    (sum, { facts }) => sum + HEADING + BAND_GAP * (facts.bands.length - 1) + tallestLane(runs) * facts.lanes.length,
    0,
  );
}

export class Rows {
  /** @type {Band[]} */
  bands = [];
  /** The top of each run's heading. @type {number[]} */
  headings = [];

  /** @param {Run[]} runs @param {number} height @param {{ stretch: number, scroll: number }} view */
  constructor(runs, height, { stretch, scroll }, heading = HEADING) {
    const lanes = runs.reduce((sum, run) => sum + run.facts.lanes.length, 0);
    const gaps = runs.reduce((sum, run) => sum + Math.max(0, run.facts.bands.length - 1), 0);
    const gap = heading === HEADING ? Math.min(BAND_GAP, (0.15 * height) / gaps) : 0;
    const room = Math.max(height / 2, height - heading * runs.length - gap * gaps);
    this.lane = Math.min(tallestLane(runs), (room / Math.max(1, lanes)) * stretch);
    this.mostStretch = Math.max(1, (tallestLane(runs) * lanes) / room);
    this.total = heading * runs.length + gap * gaps + this.lane * lanes;
    this.mostScroll = Math.max(0, this.total - height);
    this.height = height;
    this.scroll = Math.min(scroll, this.mostScroll);
    let top = -this.scroll;
    for (const run of runs) {
      this.headings.push(top);
      top += heading;
      let first = 0;
      for (const band of run.facts.bands) {
        top += first > 0 ? gap : 0;
        this.bands.push({ run, ...band, first, top });
        first += band.lanes;
        top += band.lanes * this.lane;
      }
    }
  }

  /** The top of a lane. @param {Run} run @param {number} lane */
  topOf(run, lane) {
    const band = this.bands.find((own) => own.run === run && lane < own.first + own.lanes);
    return band ? band.top + (lane - band.first) * this.lane : NaN;
  }

  /** @param {number} y */
  laneAt(y) {
    const band = this.bands.find(({ top, lanes }) => y >= top && y < top + lanes * this.lane);
    return band && { run: band.run, lane: band.first + Math.floor((y - band.top) / this.lane) };
  }

  /** Calls `visit` for every `step`th lane in view. @param {(run: Run, lane: number, top: number) => void} visit */
  forEachLane(visit, step = 1) {
    for (const { run, first, lanes, top } of this.bands) {
      const end = Math.min(lanes, (this.height - top) / this.lane);
      for (let row = Math.max(0, Math.floor(-top / this.lane / step) * step); row < end; row += step) {
        visit(run, first + row, top + row * this.lane);
      }
    }
  }
}
