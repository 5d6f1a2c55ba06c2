// One run. Tasks are numbered lane by lane in the order they started; times are nanoseconds from the first start.

import { Graph, LINK } from "#graph";
import { Link } from "#links";
import { countUpTo, sorted, Steps } from "#steps";

/** @import { Reader, RunFacts } from "#unpack" */

export class Run {
  #labels;
  #labelStarts;

  /** @param {RunFacts} facts @param {Reader} reader @param {number} index */
  constructor(facts, reader, index) {
    this.facts = facts;
    this.index = index;
    this.laneStarts = new Uint32Array(facts.lanes.length + 1);
    facts.lanes.forEach(([, tasks], lane) => (this.laneStarts[lane + 1] = this.laneStarts[lane] + tasks));
    const count = this.laneStarts[facts.lanes.length];
    this.count = count;
    this.rank = new Uint32Array(count);
    this.start = new Float64Array(count);
    this.end = new Float64Array(count);
    this.#readLanes(reader);
    this.taskAt = new Int32Array(facts.nodes).fill(LINK);
    this.rank.forEach((rank, task) => (this.taskAt[rank] = task));
    this.graph = new Graph(reader, this.rank, this.taskAt);

    let submitted = 0;
    this.group = this.#readColumn(new Uint32Array(count), () => reader.unsigned());
    this.priority = this.#readColumn(new Int32Array(count), () => reader.signed());
    this.size = this.#readColumn(new Float64Array(count), () => reader.unsigned() - 1);
    /** NaN where it is not known. */
    this.submit = this.#readColumn(new Float64Array(count), () => {
      const step = reader.optional();
      return Number.isNaN(step) ? NaN : (submitted += step);
    });
    /** When the last predecessor ended; NaN without one. */
    this.release = this.#readColumn(new Float64Array(count), () => reader.optional());
    // The file holds only the releases by tasks that are outside its time window.
    this.graph.forEachRelease(this.end, (task, release) => (this.release[task] ||= release));
    this.#labels = reader.text();
    this.#labelStarts = lineStarts(this.#labels, facts.nodes);
    this.criticalPath = Uint32Array.from(readSums(reader), (rank) => this.taskAt[rank]);

    const starts = sorted(this.start);
    const readyLater = readSums(reader);
    const readies = new Float64Array(count + readyLater.length);
    for (let task = 0; task < count; task++) readies[task] = this.start[task] - this.wait(task);
    readies.set(readyLater, count);
    this.running = new Steps(starts, sorted(this.end));
    this.waiting = new Steps(sorted(readies), starts);
    this.links = facts.transfers.map((transfers) => new Link(reader, transfers));
  }

  /** The link that a lane shows, if it is no worker's. @param {number} lane @returns {Link | undefined} */
  linkAt(lane) {
    return this.links[lane - (this.facts.lanes.length - this.links.length)];
  }

  /** @param {Reader} reader */
  #readLanes(reader) {
    const { laneStarts, rank, start, end, count } = this;
    for (let task = 0, sum = 0; task < count; task++) rank[task] = sum += reader.signed();
    for (let task = 0; task < count; task++) end[task] = reader.unsigned();
    for (let lane = 0; lane < laneStarts.length - 1; lane++) {
      for (let task = laneStarts[lane], free = 0; task < laneStarts[lane + 1]; task++) {
        start[task] = free + reader.unsigned();
        free = end[task] += start[task];
      }
    }
  }

  /**
   * @template {Uint32Array | Int32Array | Float64Array} Column
   * @param {Column} column @param {() => number} read
   */
  #readColumn(column, read) {
    const { taskAt } = this;
    for (let rank = 0; rank < taskAt.length; rank++) if (taskAt[rank] !== LINK) column[taskAt[rank]] = read();
    return column;
  }

  /** How long a task stood ready, from its release or submission, whichever is later. @param {number} task */
  wait(task) {
    return Math.max(0, this.start[task] - Math.max(0, this.release[task] || 0, this.submit[task] || 0));
  }

  /** @param {number} task */
  duration(task) {
    return this.end[task] - this.start[task];
  }

  /** @param {number} task */
  groupOf(task) {
    return this.facts.groups[this.group[task]];
  }

  /** @param {number} task */
  laneOf(task) {
    return countUpTo(this.laneStarts, task) - 1;
  }

  /** @param {number} task */
  workerOf(task) {
    return this.facts.lanes[this.laneOf(task)][0];
  }

  /** The id that the trace gives a task. @param {number} task */
  label(task) {
    const rank = this.rank[task];
    return this.#labels.slice(this.#labelStarts[rank], this.#labelStarts[rank + 1] - 1) || String(rank);
  }

  /** @param {string} label */
  taskLabelled(label) {
    const task = this.rank.findIndex((_, candidate) => this.label(candidate) === label);
    return task < 0 ? undefined : task;
  }

  /** @param {number} task */
  name(task) {
    return `${this.groupOf(task).kernel} #${this.label(task)}`;
  }

  /** The first task of a lane that ends after `time`, or the lane's end. @param {number} lane @param {number} time */
  firstAfter(lane, time) {
    return countUpTo(this.end, time, this.laneStarts[lane], this.laneStarts[lane + 1]);
  }

  /** The task of a lane nearest to `time`, if any is within `reach`. @param {number} lane @param {number} time */
  nearest(lane, time, reach = Infinity) {
    const next = this.firstAfter(lane, time);
    const ahead = next < this.laneStarts[lane + 1] ? Math.max(0, this.start[next] - time) : Infinity;
    const behind = next > this.laneStarts[lane] ? time - this.end[next - 1] : Infinity;
    const distance = Math.min(ahead, behind);
    if (distance === Infinity || distance > reach) return undefined;
    return ahead <= behind ? next : next - 1;
  }

  /** The task that another run of the same program has in this one. @param {Run} other @param {number} task */
  twinOf(other, task) {
    const twin = this.taskAt[other.rank[task]];
    const isSame = other !== this && this.count === other.count && twin > LINK
      && this.label(twin) === other.label(task) && this.groupOf(twin).key === other.groupOf(task).key;
    return isSame ? twin : undefined;
  }

  /** The predecessor that ended last, unless it is outside the window. @param {number} task */
  lastPredecessor(task) {
    return this.graph.adjacent(task, "before").find((before) => this.end[before] === this.release[task]);
  }
}

/** @param {string} text @param {number} lines */
function lineStarts(text, lines) {
  const starts = new Uint32Array(lines + 1);
  for (let line = 0; line < lines; line++) starts[line + 1] = text.indexOf("\n", starts[line]) + 1;
  return starts;
}

/** A list of ascending numbers, stored as its length and their differences. @param {Reader} reader */
function readSums(reader) {
  const sums = new Float64Array(reader.unsigned());
  for (let index = 0, sum = 0; index < sums.length; index++) sums[index] = sum += reader.unsigned();
  return sums;
}
