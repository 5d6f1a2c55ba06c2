// The lanes of the links between memories, which are drawn below a run's workers.

import { countUpTo } from "#steps";

/** @import { Rows } from "#rows" */
/** @import { State } from "#store" */
/** @import { Reader } from "#unpack" */

/** The transfers of one link, in order. They do not overlap. */
export class Link {
  /** @param {Reader} reader @param {number} count */
  constructor(reader, count) {
    this.start = new Float64Array(count);
    this.end = new Float64Array(count);
    this.bytes = new Float64Array(count);
    for (let transfer = 0, free = 0; transfer < count; transfer++) {
      this.start[transfer] = free + reader.unsigned();
      free = this.end[transfer] = this.start[transfer] + reader.unsigned();
      this.bytes[transfer] = reader.unsigned();
    }
  }

  /** The transfer that is under way within `reach` of `time`. @param {number} time @param {number} reach */
  near(time, reach) {
    const next = countUpTo(this.end, time - reach);
    return next < this.start.length && this.start[next] <= time + reach ? next : undefined;
  }
}

/**
 * Shades each column of pixels by the share of its time in which the link was busy.
 * @param {CanvasRenderingContext2D} context @param {number} width @param {Rows} rows @param {State} state
 */
export function drawLinks(context, width, rows, { span: [from, to], theme }) {
  const scale = width / (to - from);
  context.fillStyle = theme.muted;
  rows.forEachLane((run, lane, top) => {
    const link = run.linkAt(lane);
    if (!link) return;
    const cover = new Float64Array(Math.ceil(width));
    for (let transfer = countUpTo(link.end, from); link.start[transfer] < to; transfer++) {
      const left = Math.max(0, (link.start[transfer] - from) * scale);
      const right = Math.min(width, (link.end[transfer] - from) * scale);
      for (let x = Math.floor(left); x < right; x++) cover[x] += Math.min(x + 1, right) - Math.max(x, left);
    }
    cover.forEach((share, x) => {
      if (share === 0) return;
      context.globalAlpha = Math.min(1, 0.25 + 0.75 * share);
      context.fillRect(x, top + 0.15 * rows.lane, 1, 0.7 * rows.lane);
    });
  });
  context.globalAlpha = 1;
}
