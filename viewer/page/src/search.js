// The search box, which finds a task by its id and kernels by a part of their name.

import { byId, element } from "#dom";

/** @import { Camera } from "#camera" */
/** @import { Pick, Store } from "#store" */

const MOST_SUGGESTED = 200;

/** Whether a search keeps a kernel lit. @param {string} kernel @param {string} search */
export function matches(kernel, search) {
  return kernel.toLowerCase().includes(search.toLowerCase());
}

/** @param {Store} store @param {Camera} camera */
export function mountSearch(store, camera) {
  const find = byId("find", HTMLInputElement);
  const kernels = [...new Set(store.runs.flatMap((run) => run.facts.groups.map((group) => group.kernel)))];
  byId("kernels").append(...kernels.slice(0, MOST_SUGGESTED).map((value) => element("option", { value })));
  find.addEventListener("input", () => {
    find.setCustomValidity("");
    const text = find.value.trim();
    store.update({ search: kernels.some((kernel) => matches(kernel, text)) ? text : "" });
  });
  store.watch(["search"], ({ search }) => {
    if (document.activeElement !== find && search) find.value = search;
  });
  find.addEventListener("keydown", (event) => {
    if (event.key === "Escape") camera.pane.focus();
    if (event.key !== "Enter") return;
    event.stopPropagation();
    const byLabel = nextLabelled(store, find.value.trim().replace(/^#/, ""));
    const byKernel = store.state.search ? nextOfKernel(store) : undefined;
    if (byLabel) {
      store.update({ search: "" });
      camera.select(byLabel);
      camera.frame(byLabel);
      camera.pane.focus();
    } else if (byKernel) {
      camera.select(byKernel);
    } else {
      find.setCustomValidity("No task has this id, and no kernel this name.");
      find.reportValidity();
    }
  });
}

/**
 * The task with this id, in the first run after that of the selection that has one.
 * @param {Store} store @param {string} label
 */
function nextLabelled({ runs, state }, label) {
  const next = (state.selected?.run.index ?? -1) + 1;
  for (const run of [...runs.slice(next), ...runs.slice(0, next)]) {
    const task = run.taskLabelled(label);
    if (task !== undefined) return { run, task };
  }
  return undefined;
}

/**
 * The matching task that follows the selection, by run and then by start. After the last comes the first.
 * @param {Store} store
 */
function nextOfKernel({ runs, state: { search, selected } }) {
  const order = (/** @type {Pick} */ one, /** @type {Pick} */ other) =>
    one.run.index - other.run.index || one.run.start[one.task] - other.run.start[other.task] || one.task - other.task;
  /** @type {Pick | undefined} */
  let first, next;
  for (const run of runs) {
    const isMatch = run.facts.groups.map((group) => matches(group.kernel, search));
    for (let task = 0; task < run.count; task++) {
      if (!isMatch[run.group[task]]) continue;
      const pick = { run, task };
      if (!first || order(pick, first) < 0) first = pick;
      if (selected && order(pick, selected) > 0 && (!next || order(pick, next) < 0)) next = pick;
    }
  }
  return next ?? first;
}
