// The keys. The help dialog in `index.html` lists them.

import { byId } from "#dom";

/** @import { Camera } from "#camera" */
/** @import { Pick, Store } from "#store" */

const ZOOM = 1.5;
const PAN = 0.15;

/** @param {Store} store @param {Camera} camera */
export function mountKeyboard(store, camera) {
  /** Moves the selection if there is one. @param {(pick: Pick) => number | undefined} next */
  const step = (next, otherwise = () => {}) => () => {
    const { selected } = store.state;
    if (!selected) return otherwise();
    const task = next(selected);
    if (task !== undefined) camera.select({ run: selected.run, task });
  };
  const zoomIn = () => camera.zoom(ZOOM, anchor(store, camera));
  const zoomOut = () => camera.zoom(1 / ZOOM, anchor(store, camera));

  /** @type {Record<string, () => void>} */
  const actions = {
    w: zoomIn,
    "+": zoomIn,
    "=": zoomIn,
    s: zoomOut,
    "-": zoomOut,
    a: () => camera.pan(-PAN),
    d: () => camera.pan(PAN),
    e: () => camera.stretch(ZOOM),
    q: () => camera.stretch(1 / ZOOM),
    0: () => camera.showAll(),
    f: () => store.focus && camera.frame(store.focus),
    arrowleft: step((pick) => alongLane(pick, -1), () => camera.pan(-PAN)),
    arrowright: step((pick) => alongLane(pick, 1), () => camera.pan(PAN)),
    arrowup: step((pick) => acrossLanes(pick, -1), () => camera.scrollBy(-60)),
    arrowdown: step((pick) => acrossLanes(pick, 1), () => camera.scrollBy(60)),
    "[": step(({ run, task }) => run.lastPredecessor(task)),
    "]": step(firstSuccessor),
    enter: () => selectMiddle(store, camera),
    c: nextColouring,
    p: () => byId("critical").click(),
    "/": () => byId("find", HTMLInputElement).select(),
    "?": () => byId("open-help").click(),
    escape: () => store.update(store.state.selected
        ? { selected: null }
        : { hidden: new Set(), brushes: new Map(), search: "" }),
  };
  for (let depth = 1; depth <= 9; depth++) actions[depth] = () => store.update({ depth });

  addEventListener("keydown", (event) => {
    const action = actions[event.key.toLowerCase()];
    // AltGr, which types brackets on many keyboards, arrives as Ctrl with Alt.
    const isShortcut = event.metaKey || (event.ctrlKey && !event.altKey) || (event.altKey && event.key.length > 1);
    const owners = `dialog, select, input:not([type=checkbox])${event.key === "Enter" ? ", button, summary" : ""}`;
    if (!action || isShortcut || (event.target instanceof Element && event.target.closest(owners))) return;
    event.preventDefault();
    action();
  });
}

/** Zooming closes in on the task in focus, if it is in view. @param {Store} store @param {Camera} camera */
function anchor({ focus }, camera) {
  const along = focus ? (focus.run.start[focus.task] - camera.timeAt(0)) / camera.length : NaN;
  return along >= 0 && along <= 1 ? along : 0.5;
}

/** @param {Pick} pick @param {number} direction */
function alongLane({ run, task }, direction) {
  return run.laneOf(task + direction) === run.laneOf(task) ? task + direction : undefined;
}

/** @param {Pick} pick @param {number} direction */
function acrossLanes({ run, task }, direction) {
  for (let lane = run.laneOf(task) + direction; lane >= 0 && lane < run.facts.lanes.length; lane += direction) {
    const found = run.nearest(lane, (run.start[task] + run.end[task]) / 2);
    if (found !== undefined) return found;
  }
  return undefined;
}

/** @param {Pick} pick */
function firstSuccessor({ run, task }) {
  const successors = run.graph.adjacent(task, "after");
  return successors.reduce((first, next) => (run.start[next] < run.start[first] ? next : first), successors[0]);
}

/** @param {Store} store @param {Camera} camera */
function selectMiddle(store, camera) {
  let pick = store.state.hovered;
  camera.rows().forEachLane((run, lane) => {
    const task = pick ? undefined : run.nearest(lane, camera.timeAt(0.5), camera.length / 2);
    if (task !== undefined) pick = { run, task };
  });
  if (pick) camera.select(pick);
}

function nextColouring() {
  const select = byId("colouring", HTMLSelectElement);
  select.selectedIndex = (select.selectedIndex + 1) % select.length;
  select.dispatchEvent(new Event("change"));
}
