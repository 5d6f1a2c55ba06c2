// The data that the command packs into the page. `src/view/pack.rs` writes it and describes the layout.

/**
 * @typedef {"kernel" | "z-score" | "z-score-by-kind" | "ready"} Colouring
 * @typedef {{ name: string, colour: string }} Key One entry of the legend.
 * @typedef {{ light: string[], dark: string[] }} Ramp
 * @typedef {{ text: string, span: [from: number, to: number] | null }} Finding
 * @typedef {[mean: number, stddev: number]} Moments
 *
 * @typedef {object} Group The tasks of one kernel on one kind of worker.
 * @property {string} kernel
 * @property {string} kind Empty unless the run has several kinds.
 * @property {number} key
 * @property {number | null} chart
 * @property {Moments} own
 * @property {Moments} ofKernel
 *
 * @typedef {object} Chart The densities of one group, with a curve for each run that has it.
 * @property {number} key
 * @property {string} name
 * @property {number} low
 * @property {number} high
 * @property {boolean} log
 * @property {string} caption
 * @property {{ run: number, heights: number[] }[]} curves
 *
 * @typedef {object} RunFacts
 * @property {string} title
 * @property {string} summary
 * @property {number} makespan
 * @property {[name: string, time: number][]} bounds What no schedule of these tasks beats.
 * @property {number} workers
 * @property {number} nodes
 * @property {boolean} hasDependencies
 * @property {[name: string, tasks: number, busy: number | null][]} lanes `busy` is null on a worker's extra lanes.
 * @property {{ label: string, lanes: number }[]} bands
 * @property {number[]} transfers How many each link has. The links are the last of the lanes.
 * @property {Group[]} groups
 * @property {{ findings: Finding[], figures: string[][], tables: string[][][], metadata: string[][] }} report
 *
 * @typedef {object} Facts
 * @property {number} from
 * @property {number} to
 * @property {boolean} isWindow
 * @property {Colouring} colouring
 * @property {boolean} critical
 * @property {Key[]} keys
 * @property {string[]} runColours
 * @property {Chart[]} charts
 * @property {{ ramp: Ramp, reach: number }} scores
 * @property {{ ramp: Ramp, low: number, high: number }} waits
 * @property {RunFacts[]} runs
 */

export class Reader {
  /** @param {Uint8Array} bytes */
  constructor(bytes) {
    this.bytes = bytes;
    this.position = 0;
  }

  /** Seven bits a byte, lowest first. Multiplying, unlike shifting, goes past 32 bits. */
  unsigned() {
    let byte = this.bytes[this.position++];
    let value = byte & 127;
    for (let weight = 128; byte > 127; weight *= 128) {
      byte = this.bytes[this.position++];
      value += (byte & 127) * weight;
    }
    return value;
  }

  signed() {
    return unfold(this.unsigned());
  }

  /** A signed number, or NaN for none. */
  optional() {
    const value = this.unsigned();
    return value === 0 ? NaN : unfold(value - 1);
  }

  text() {
    const length = this.unsigned();
    this.position += length;
    const decoder = new TextDecoder("utf-8", { ignoreBOM: true });
    return decoder.decode(this.bytes.subarray(this.position - length, this.position));
  }
}

/** @param {number} value */
function unfold(value) {
  return value & 1 ? -(value + 1) / 2 : value / 2;
}

/** @param {string} base64 @returns {Uint8Array<ArrayBuffer>} */
function decode(base64) {
  if ("fromBase64" in Uint8Array && typeof Uint8Array.fromBase64 === "function") return Uint8Array.fromBase64(base64);
  const binary = atob(base64);
  const bytes = new Uint8Array(binary.length);
  for (let index = 0; index < binary.length; index++) bytes[index] = binary.charCodeAt(index);
  return bytes;
}

/** @param {string} base64 */
export async function unpack(base64) {
  const stream = new Blob([decode(base64)]).stream().pipeThrough(new DecompressionStream("deflate"));
  const reader = new Reader(new Uint8Array(await new Response(stream).arrayBuffer()));
  return { facts: /** @type {Facts} */ (JSON.parse(reader.text())), reader };
}
