// The toolbar.

import { byId, clamp } from "#dom";
import { readTheme } from "#theme";

/** @import { Camera } from "#camera" */
/** @import { Store } from "#store" */

/** @param {Store} store @param {Camera} camera */
export function mountControls(store, camera) {
  removeIdleChoices(store);
  for (const key of /** @type {const} */ (["colouring", "direction", "marks"])) {
    const select = byId(key, HTMLSelectElement);
    select.addEventListener("change", () => store.update({ [key]: select.value }));
    store.watch([key], (state) => (select.value = state[key]));
  }
  const critical = byId("critical", HTMLInputElement);
  critical.addEventListener("change", () => store.update({ critical: critical.checked }));
  store.watch(["critical"], (state) => (critical.checked = state.critical));
  const depth = byId("depth", HTMLInputElement);
  depth.addEventListener("input", () => {
    if (depth.value) store.update({ depth: clamp(Math.round(depth.valueAsNumber), 0, Number(depth.max)) });
  });
  store.watch(["depth"], (state) => (depth.valueAsNumber = state.depth));

  byId("reset").addEventListener("click", () => {
    store.update({ selected: null, critical: false, hidden: new Set(), brushes: new Map(), search: "" });
    byId("find", HTMLInputElement).value = "";
    camera.showAll();
  });
  byId("open-help").addEventListener("click", () => byId("help", HTMLDialogElement).showModal());
  byId("theme").addEventListener("click", () => {
    document.documentElement.dataset.theme = store.state.theme.name === "dark" ? "light" : "dark";
    store.update({ theme: readTheme() });
  });
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => store.update({ theme: readTheme() }));
}

/** Takes away what these runs have no data for. @param {Store} store */
function removeIdleChoices({ runs, facts }) {
  const isIdle = {
    "z-score-by-kind": runs.every((run) => run.facts.groups.every((group) => !group.kind)),
    ready: !runs.some((run) => run.facts.hasDependencies),
  };
  for (const [value, idle] of Object.entries(isIdle)) {
    if (idle && value !== facts.colouring) document.querySelector(`#colouring [value="${value}"]`)?.remove();
  }
  byId("critical", HTMLInputElement).disabled = !runs.some((run) => run.facts.hasDependencies);
}
