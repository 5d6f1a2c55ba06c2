// What the reader has chosen, and the redrawing that follows each change.

import { readTheme } from "#theme";

/** @import { Run } from "#run" */
/** @import { Colouring, Facts } from "#unpack" */

/**
 * @typedef {{ run: Run, task: number }} Pick
 * @typedef {[from: number, to: number]} Span
 *
 * @typedef {object} State Values are replaced, never changed in place.
 * @property {Span} span The time in view.
 * @property {number} stretch The height of rows, where 1 fits them all.
 * @property {number} scroll Pixels of rows above the view.
 * @property {Span | null} measured The span being dragged out.
 * @property {Colouring} colouring
 * @property {boolean} critical
 * @property {ReadonlySet<number>} hidden Keys of the legend.
 * @property {ReadonlyMap<number, Span>} brushes Durations, by density chart.
 * @property {string} search Only kernels with this in their name are lit.
 * @property {Pick | null} hovered
 * @property {Pick | null} selected
 * @property {string} direction
 * @property {number} depth
 * @property {string} marks
 * @property {import("#theme").Theme} theme
 * @property {number} resizes
 */

export class Store {
  /** @type {{ keys: (keyof State)[], draw: (state: State) => void }[]} */
  #watchers = [];
  /** @type {Set<string>} */
  #changed = new Set();

  /** @param {Facts} facts @param {Run[]} runs */
  constructor(facts, runs) {
    this.facts = facts;
    this.runs = runs;
    /** @type {State} */
    this.state = {
      span: [facts.from, facts.to],
      stretch: 1,
      scroll: 0,
      measured: null,
      colouring: facts.colouring,
      critical: facts.critical,
      hidden: new Set(),
      brushes: new Map(),
      search: "",
      hovered: null,
      selected: null,
      direction: "both",
      depth: 1,
      marks: "both",
      theme: readTheme(),
      resizes: 0,
    };
  }

  /** The task that the views explain. */
  get focus() {
    return this.state.selected ?? this.state.hovered;
  }

  /** @param {Partial<State>} changes */
  update(changes) {
    for (const [key, value] of Object.entries(changes)) {
      if (this.state[/** @type {keyof State} */ (key)] === value) continue;
      if (this.#changed.size === 0) requestAnimationFrame(() => this.#redraw());
      this.#changed.add(key);
    }
    this.state = { ...this.state, ...changes };
  }

  /**
   * Draws in each frame after one of `keys` has changed. Watchers run in the order they were added.
   * @param {(keyof State)[]} keys @param {(state: State) => void} draw
   */
  watch(keys, draw) {
    this.#watchers.push({ keys, draw });
  }

  drawAll() {
    for (const { draw } of this.#watchers) draw(this.state);
  }

  #redraw() {
    const changed = this.#changed;
    this.#changed = new Set();
    for (const { keys, draw } of this.#watchers) if (keys.some((key) => changed.has(key))) draw(this.state);
  }
}
