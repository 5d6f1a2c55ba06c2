// The Gantt chart: tasks, the workers' names and busy shares, and the time axis.

import { DIMMED } from "#blocks";
import { byId, FONT, prepare } from "#dom";
import { duration, ticks } from "#format";
import { drawLinks } from "#links";
import { Raster } from "#raster";
import { fullHeight, HEADING } from "#rows";
import { SHADING } from "#shades";

/** @import { Camera } from "#camera" */
/** @import { Rows } from "#rows" */
/** @import { Shades } from "#shades" */
/** @import { State, Store } from "#store" */

const WIDEST_LABEL = 130;
const LINE = 12;
/** Tasks narrower than this have no room for their kernel's name. */
const LABELLED = 44;

/** @param {Store} store @param {Camera} camera @param {Shades} shades */
export function mountGantt(store, camera, shades) {
  const raster = new Raster();
  const bandWidth = reserveRoom(store);
  store.watch([...SHADING, "span", "stretch", "scroll", "resizes"], (state) => {
    const { context, width } = prepare(byId("tasks", HTMLCanvasElement));
    const rows = camera.rows();
    raster.paint(context, rows, shades, state.span, state.theme);
    drawLinks(context, width, rows, state);
    if (rows.lane >= LINE + 2) nameTasks(context, width, rows, shades, state);
    drawHeadings(context, width, store, rows);
    drawBounds(context, width, store, rows);
  });
  store.watch(["theme", "stretch", "scroll", "resizes"], (state) => {
    drawNames(camera.rows(), bandWidth, state);
    drawBusyShares(camera.rows(), state);
  });
  store.watch(["theme", "span", "resizes"], drawAxis);
}

/** Sizes the grid for the names and the lanes, and returns the width of the bands' labels. @param {Store} store */
function reserveRoom({ runs }) {
  const { context } = prepare(byId("names", HTMLCanvasElement));
  const widest = (/** @type {string[]} */ texts) => {
    const longest = texts.reduce((best, text) => (text.length >= best.length ? text : best), "");
    return longest ? Math.min(WIDEST_LABEL, context.measureText(longest).width) + 14 : 0;
  };
  const bands = widest(runs.flatMap((run) => run.facts.bands.map((band) => band.label)));
  const names = widest(runs.flatMap((run) => run.facts.lanes.map(([name]) => name)));
  byId("timeline").style.setProperty("--names", `${Math.ceil(Math.max(64, bands + names))}px`);
  byId("timeline").style.setProperty("--rows", `${Math.min(4000, fullHeight(runs))}px`);
  return bands;
}

/** @param {CanvasRenderingContext2D} context @param {string} text @param {number} room */
function fitted(context, text, room) {
  const { width } = context.measureText(text);
  return width <= room ? text : `${text.slice(0, Math.max(0, Math.floor((text.length * room) / width) - 2))}…`;
}

/** @param {CanvasRenderingContext2D} context @param {number} width @param {Store} store @param {Rows} rows */
function drawHeadings(context, width, { runs, state: { theme, span } }, rows) {
  for (const { facts, index } of runs) {
    const y = rows.headings[index] + HEADING / 2 + 1;
    context.font = FONT.replace("11px", "bold 13px");
    context.fillStyle = theme.ink;
    const title = fitted(context, facts.title, width / 2);
    const after = context.measureText(title).width + 12;
    context.fillText(title, 0, y);
    context.font = FONT.replace("11px", "12px");
    context.fillStyle = theme.muted;
    context.fillText(facts.summary, after, y);
    // Where runs share the axis, each one's end is what readers compare.
    const x = ((facts.makespan - span[0]) / (span[1] - span[0])) * width;
    if (runs.length > 1 && x < width - 1) {
      const top = rows.headings[index] + HEADING;
      context.fillStyle = theme.paper;
      context.fillRect(Math.max(0, x + 1), top, width, (rows.headings[index + 1] ?? rows.height) - top);
    }
  }
}

/**
 * A dashed line at each time before which the run could not have ended.
 * @param {CanvasRenderingContext2D} context @param {number} width @param {Store} store @param {Rows} rows
 */
function drawBounds(context, width, { runs, state: { theme, span } }, rows) {
  context.font = FONT;
  for (const { facts, index } of runs) {
    const [top, bottom] = [rows.headings[index] + HEADING, rows.headings[index + 1] ?? rows.total - rows.scroll];
    for (const [place, [name, time]] of facts.bounds.entries()) {
      const x = Math.round(((time - span[0]) / (span[1] - span[0])) * width);
      if (x < 0 || x > width) continue;
      // Each label has its own row, since the bounds may coincide.
      const label = `${name} ${duration(time)}`;
      const room = context.measureText(label).width + 8;
      const [left, y] = [x > room ? x - room : x + 2, Math.min(bottom, rows.height) - (LINE + 4) * (place + 1)];
      context.fillStyle = theme.paper;
      context.fillRect(x - 1, top, 3, bottom - top);
      context.fillRect(left, y, room, LINE + 2);
      context.fillStyle = theme.ink;
      for (let dash = Math.max(0, top); dash < Math.min(bottom, rows.height); dash += 8) {
        context.fillRect(x, dash, 1, 5);
      }
      context.fillText(label, left + 4, y + LINE / 2 + 1.5);
    }
  }
}

/**
 * @param {CanvasRenderingContext2D} context @param {number} width
 * @param {Rows} rows @param {Shades} shades @param {State} state
 */
function nameTasks(context, width, rows, shades, { span: [from, to] }) {
  const scale = width / (to - from);
  rows.forEachLane((run, lane, top) => {
    // Probing at even steps finds every wide task without visiting the narrow ones.
    for (let x = 0; x < width; x += LABELLED) {
      const task = run.nearest(lane, from + x / scale, 0);
      if (task === undefined) continue;
      const left = Math.max(0, (run.start[task] - from) * scale);
      const right = Math.min(width, (run.end[task] - from) * scale);
      const shade = shades.byRun[run.index][task];
      if (right - left < LABELLED || shade & DIMMED) continue;
      const [red, green, blue] = shades.palette.subarray(3 * shade);
      context.fillStyle = 0.299 * red + 0.587 * green + 0.114 * blue > 120 ? "#111" : "#fff";
      context.fillText(fitted(context, run.groupOf(task).kernel, right - left - 8), left + 4, top + rows.lane / 2);
      x = right + 1 - LABELLED / 2;
    }
  });
}

/** @param {Rows} rows @param {number} bandWidth @param {State} state */
function drawNames(rows, bandWidth, { theme }) {
  const { context, width, height } = prepare(byId("names", HTMLCanvasElement));
  let freeFrom = -Infinity;
  for (const { label, top, lanes } of rows.bands.filter((band) => band.label)) {
    const [upper, lower] = [Math.max(0, top), Math.min(height, top + lanes * rows.lane - 1)];
    if (lower <= upper) continue;
    context.fillStyle = theme.muted;
    context.fillRect(bandWidth - 6, upper, 1, lower - upper);
    if ((upper + lower) / 2 < freeFrom) continue;
    context.fillStyle = theme.ink;
    context.fillText(fitted(context, label, WIDEST_LABEL), 0, (upper + lower) / 2);
    freeFrom = (upper + lower) / 2 + LINE;
  }
  context.textAlign = "right";
  context.fillStyle = theme.muted;
  labelLanes(rows, ([name], y) => context.fillText(fitted(context, name, WIDEST_LABEL), width - 8, y));
}

/** @param {Rows} rows @param {State} state */
function drawBusyShares(rows, { theme }) {
  const { context, width, height } = prepare(byId("busy", HTMLCanvasElement));
  context.textAlign = "right";
  context.fillStyle = theme.muted;
  context.fillText("busy", width - 10, rows.headings[0] + HEADING / 2 + 1);
  labelLanes(rows, ([, , busy], y) => context.fillText(`${Math.round(100 * (busy ?? 0))}%`, width - 10, y));
  if (rows.mostScroll >= 1) {
    const thumb = Math.max(8, (height * height) / rows.total);
    context.fillRect(width - 4, ((height - thumb) * rows.scroll) / rows.mostScroll, 3, thumb);
  }
}

/**
 * Visits as many workers as have room for a line of text.
 * @param {Rows} rows @param {(lane: import("#unpack").RunFacts["lanes"][0], y: number) => void} write
 */
function labelLanes(rows, write) {
  let freeFrom = -Infinity;
  rows.forEachLane((run, lane, top) => {
    if (run.facts.lanes[lane][2] === null || top < freeFrom) return;
    write(run.facts.lanes[lane], top + rows.lane / 2);
    freeFrom = top + LINE - 1;
  }, 2 ** Math.max(0, Math.ceil(Math.log2((LINE - 1) / rows.lane))));
}

/** @param {State} state */
function drawAxis({ span: [from, to], theme }) {
  const { context, width } = prepare(byId("axis", HTMLCanvasElement));
  context.fillStyle = theme.muted;
  context.fillRect(0, 0, width, 1);
  for (const { time, label } of ticks(from, to, width / 120)) {
    const x = Math.min(width - 1, Math.round(((time - from) / (to - from)) * width));
    const room = context.measureText(label).width;
    context.fillRect(x, 0, 1, 5);
    context.fillText(label, Math.max(0, Math.min(width - room, x - room / 2)), 14);
  }
}
