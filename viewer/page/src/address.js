// Keeps the view in the page's address, so that a link or a reload shows the same.

import { byId, clamp } from "#dom";

/** @import { Camera } from "#camera" */
/** @import { State, Store } from "#store" */

/** Browsers limit how often the address may change, so it waits for the view to rest. */
const REST_MS = 150;
const CHOICES = /** @type {const} */ (["colouring", "direction", "marks"]);
/** The parts of the state that go into the address unchanged. */
const PLAIN = /** @type {const} */ ([...CHOICES, "critical", "depth", "search", "stretch", "scroll"]);

/** @param {Store} store @param {Camera} camera */
export function mountAddress(store, camera) {
  const initial = store.state;
  const read = () => restore(store, camera, initial, new URLSearchParams(location.hash.slice(1)));
  read();
  addEventListener("hashchange", read);
  let timer = 0;
  store.watch(["span", "hidden", "brushes", "selected", ...PLAIN], () => {
    clearTimeout(timer);
    timer = window.setTimeout(() => {
      const query = describe(store.state, initial).toString();
      if (query !== location.hash.slice(1)) history.replaceState(null, "", `#${query}`);
    }, REST_MS);
  });
}

/** Only what differs from the page as it opens. @param {State} state @param {State} initial */
function describe(state, initial) {
  const query = new URLSearchParams();
  if (String(state.span) !== String(initial.span)) {
    query.set("from", String(Math.round(state.span[0])));
    query.set("to", String(Math.round(state.span[1])));
  }
  for (const key of PLAIN) {
    if (state[key] !== initial[key]) query.set(key, String(state[key]));
  }
  for (const key of state.hidden) query.append("dim", String(key));
  for (const [chart, [low, high]] of state.brushes) query.append("keep", `${chart}_${low}_${high}`);
  if (state.selected) {
    query.set("run", String(state.selected.run.index));
    query.set("task", state.selected.run.label(state.selected.task));
  }
  return query;
}

/**
 * Anyone may have edited the address, so a value that makes no sense is ignored.
 * @param {Store} store @param {Camera} camera @param {State} initial @param {URLSearchParams} query
 */
function restore(store, camera, initial, query) {
  const number = (/** @type {string} */ key, /** @type {number} */ otherwise) => {
    const value = Number(query.get(key) || NaN);
    return Number.isFinite(value) ? value : otherwise;
  };
  for (const key of CHOICES) {
    const offered = [...byId(key, HTMLSelectElement).options].find((option) => option.value === query.get(key));
    store.update({ [key]: offered?.value ?? initial[key] });
  }
  const brushes = query.getAll("keep").map((text) => text.split("_").map(Number));
  const validBrushes = brushes.filter(([chart, low, high]) => chart in store.facts.charts && low <= high);
  const run = store.runs[number("run", 0)];
  const label = query.get("task");
  const task = label === null ? undefined : run?.taskLabelled(label);
  const wantsPath = query.has("critical") ? query.get("critical") === "true" : initial.critical;
  store.update({
    critical: wantsPath && store.runs.some((own) => own.facts.hasDependencies),
    depth: clamp(Math.round(number("depth", initial.depth)), 0, Number(byId("depth", HTMLInputElement).max)),
    search: query.get("search") ?? "",
    stretch: Math.max(1, number("stretch", 1)),
    scroll: Math.max(0, number("scroll", 0)),
    hidden: new Set(query.getAll("dim").map(Number).filter((key) => key in store.facts.keys)),
    brushes: new Map(validBrushes.map(([chart, low, high]) => [chart, [low, high]])),
    selected: task === undefined ? null : { run, task },
  });
  camera.show(number("from", store.facts.from), number("to", store.facts.to));
}
