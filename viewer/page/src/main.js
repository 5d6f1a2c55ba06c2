// Unpacks the runs and puts the views together.

import { mountActivity } from "#activity";
import { mountAddress } from "#address";
import { Camera } from "#camera";
import { mountControls } from "#controls";
import { mountDensities } from "#densities";
import { mountDetails } from "#details";
import { byId, forgetSizes, sizeOf } from "#dom";
import { mountGantt } from "#gantt";
import { mountKeyboard } from "#keyboard";
import { mountLegend, mountStatus } from "#legend";
import { mountOverlay } from "#overlay";
import { mountOverview } from "#overview";
import { mountPointer } from "#pointer";
import { mountReport } from "#report";
import { Run } from "#run";
import { mountSearch } from "#search";
import { Shades } from "#shades";
import { Store } from "#store";
import { unpack } from "#unpack";

async function load() {
  const data = byId("data");
  const { facts, reader } = await unpack(data.textContent ?? "");
  data.remove();
  return new Store(facts, facts.runs.map((run, index) => new Run(run, reader, index)));
}

/** @param {Store} store */
function mount(store) {
  const camera = new Camera(store);
  const shades = new Shades(store);
  mountControls(store, camera);
  mountSearch(store, camera);
  mountLegend(store);
  mountStatus(store, shades);
  mountDensities(store);
  mountReport(store);
  mountGantt(store, camera, shades);
  mountOverlay(store, camera);
  mountOverview(store, camera, shades);
  mountActivity(store);
  mountDetails(store, camera);
  mountPointer(store, camera);
  mountKeyboard(store, camera);
  mountAddress(store, camera);
  forgetSizes();
  store.drawAll();
  redrawOnResize(store, camera.pane);
}

/** @param {Store} store @param {HTMLElement} pane */
function redrawOnResize(store, pane) {
  let drawn = sizeOf(pane);
  const redraw = () => {
    forgetSizes();
    drawn = sizeOf(pane);
    store.update({ resizes: store.state.resizes + 1 });
  };
  addEventListener("resize", redraw);
  new ResizeObserver(() => {
    const { width, height } = pane.getBoundingClientRect();
    if (width !== drawn.width || height !== drawn.height) redraw();
  }).observe(pane);
}

try {
  mount(await load());
  byId("loading").remove();
} catch (error) {
  byId("loading").textContent = `This page cannot be shown (${error}). Copy the file again, or try a newer browser.`;
  throw error;
}
