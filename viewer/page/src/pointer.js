// The mouse on the Gantt chart.

import { byId, clamp, element, locate, onDrag, placeTip, swatch } from "#dom";
import { explain } from "#explain";
import { duration } from "#format";

/** @import { Camera } from "#camera" */
/** @import { Place } from "#dom" */
/** @import { Pick, Store } from "#store" */

/** Pixels by which the pointer may miss a task, so that thin ones can be hit. */
const SLACK = 3;

/** @param {Store} store @param {Camera} camera */
export function mountPointer(store, camera) {
  const { pane } = camera;
  const tip = byId("tip");
  /** @type {string | null} */
  let transferText = null;

  /** @param {Place} place @returns {Pick | null} */
  function pickAt({ y, along, width }) {
    const row = camera.rows().laneAt(y);
    const task = row?.run.nearest(row.lane, camera.timeAt(along), (SLACK * camera.length) / width);
    if (!row || task === undefined) return null;
    const { hovered } = store.state;
    return hovered?.run === row.run && hovered.task === task ? hovered : { run: row.run, task };
  }

  /** Has the tip describe the transfer at a place, if there is one. @param {Place | null} place */
  function describeTransfer(place) {
    const row = place && camera.rows().laneAt(place.y);
    const link = row?.run.linkAt(row.lane);
    const found = place ? link?.near(camera.timeAt(place.along), (SLACK * camera.length) / place.width) : undefined;
    transferText = null;
    if (row && link && found !== undefined) {
      const mebibytes = Number((link.bytes[found] / 2 ** 20).toPrecision(3));
      const time = duration(link.end[found] - link.start[found]);
      transferText = `${row.run.facts.lanes[row.lane][0]}: ${mebibytes} MiB in ${time}`;
      tip.replaceChildren(transferText);
    }
    tip.hidden = !store.state.hovered && !transferText;
  }

  pane.addEventListener("pointermove", (event) => {
    store.update({ hovered: event.buttons ? null : pickAt(locate(event, pane)) });
    describeTransfer(event.buttons ? null : locate(event, pane));
    placeTip(event, pane);
  });
  pane.addEventListener("pointerleave", () => {
    store.update({ hovered: null });
    describeTransfer(null);
  });
  pane.addEventListener("dblclick", (event) => {
    const pick = pickAt(locate(event, pane));
    if (pick) camera.frame(pick);
    else camera.showAll();
  });

  onDrag(pane, (from, press) => {
    const click = () => store.update({ selected: pickAt(from) });
    const start = camera.timeAt(from.along);
    if (press.shiftKey) {
      return {
        click,
        move: (to) => store.update({ measured: [start, camera.timeAt(to.along)] }),
        drop(at) {
          store.update({ measured: null });
          camera.show(start, camera.timeAt(at.along));
        },
      };
    }
    let last = from;
    return {
      click,
      move(to) {
        camera.pan((last.x - to.x) / to.width);
        camera.scrollBy(last.y - to.y);
        last = to;
      },
    };
  });

  for (const target of [pane, ...["names", "running", "ready", "axis"].map((id) => byId(id))]) {
    target.addEventListener("wheel", (event) => {
      event.preventDefault();
      const { y, along, width } = locate(event, pane);
      const unit = event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 30;
      // A pinch arrives as a wheel with Ctrl held, in much smaller steps.
      const factor = Math.exp(-clamp(event.deltaY * unit * (event.ctrlKey ? 0.01 : 0.003), -1, 1));
      if (event.altKey || target.id === "names") camera.stretch(factor, y);
      else if (event.shiftKey) camera.pan(((event.deltaX + event.deltaY) * unit) / width);
      else if (Math.abs(event.deltaX) > Math.abs(event.deltaY)) camera.pan((event.deltaX * unit) / width);
      else camera.zoom(factor, along);
    }, { passive: false });
  }

  store.watch(["hovered"], ({ hovered }) => {
    tip.hidden = !hovered && !transferText;
    if (!hovered) return;
    const { run, task } = hovered;
    tip.replaceChildren(
      swatch(store.facts.keys[run.groupOf(task).key].colour),
      element("b", {}, run.name(task)),
      ` ${duration(run.duration(task))}`,
      element("div", { className: "muted" }, explain(run, task).verdict),
    );
  });
}
