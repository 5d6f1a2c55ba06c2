import assert from "node:assert/strict";
import { test } from "node:test";
import { PLACES, SAMPLE, visit } from "./driver.js";

test("hovering finds predecessors and successors through links", async (t) => {
  const reader = await visit(t);
  await reader.hover(...PLACES.e);
  assert.equal(await reader.text("#details h2"), "gemm #e");
  assert.deepEqual([await reader.listed("predecessors"), await reader.listed("successors")], [["b", "c"], ["g"]]);
  await reader.hover(...PLACES.b);
  assert.deepEqual(await reader.listed("successors"), ["d", "e", "f"]);
  await reader.hover(1, 45);
  assert.equal(await reader.text("#details h2"), "", "an idle worker is no task");
});

test("hovering agrees with a plain search in a random graph whose rows are shuffled", async (t) => {
  let seed = 7;
  const below = (/** @type {number} */ limit) => (seed = (seed * 48271) % 2147483647) % limit;
  const isLink = (/** @type {number} */ node) => node % 3 === 2;
  const before = Array.from({ length: 30 }, (_, node) => (node < 2 ? [] : [below(node), below(node)]));
  /** @type {(node: number) => number[]} */
  const tasksBefore = (node) => before[node].flatMap((other) => (isLink(other) ? tasksBefore(other) : [other]));
  const row = (/** @type {number} */ node) =>
    `${node},${isLink(node) ? ",,," : `step,${node % 4},${node},${node + 1}`},${before[node].join(" ")}`;
  const rows = before.map((_, index) => row((index * 7) % 30));
  const reader = await visit(t, [["task,kernel,worker,start_ms,end_ms,deps", ...rows, ""].join("\n")]);
  Object.assign(reader, { lanes: [4], span: [0, 29] });
  for (const node of [...before.keys()].filter((candidate) => !isLink(candidate))) {
    await reader.hover(node % 4, node + 0.5);
    assert.deepEqual(await reader.listed("predecessors"), [...new Set(tasksBefore(node))].map(String).sort());
  }
});

test("the page says why each task started when it did", async (t) => {
  const reader = await visit(t);
  const reasons = {
    a: /^Ready from the start/,
    c: /^Waited for a predecessor.*potrf #a on worker 0, ended\. It started 2 ms later/,
    d: /^Waited for a predecessor.*trsm #c on worker 2, ended\. It started at once/,
    e: /^Stood ready for 10 ms, with a worker idle.*trsm #c.*ran 1 other task; on average 2\.0 of 3 workers/,
    f: /^Waited to be submitted.*30 ms after its last predecessor, trsm #b/,
  };
  for (const [id, reason] of Object.entries(reasons)) {
    await reader.hover(...PLACES[id]);
    assert.match(await reader.text("#why"), reason);
  }
});

test("a task that starts too early is not explained away", async (t) => {
  const reader = await visit(t, [SAMPLE.replace("c,trsm,2,12", "c,trsm,2,7")]);
  await reader.hover(...PLACES.c);
  assert.match(await reader.text("#why"), /^Started before a predecessor ended.*3 ms before/);
});

test("a trace without dependencies claims no waits", async (t) => {
  const reader = await visit(t, ["kernel,worker,start_ms,end_ms\nstep,0,0,10\nstep,0,50,100\n"]);
  reader.lanes = [1];
  await reader.hover(0, 75);
  assert.match(await reader.text("#why"), /records no dependencies/);
  assert.equal(await reader.text("#colouring option"), "kernel|z-score in kernel");
  assert.equal(await reader.text("#ready-peak"), "");
});

test("depth, direction and style choose what is drawn", async (t) => {
  const reader = await visit(t);
  // Midpoints of the lines from a to c, from c to e and from e to g, and the top edge of g.
  const probes = [await reader.point(1, 11), await reader.point(1, 45), await reader.point(1, 80)];
  probes.push(await reader.point(1.5, 95));
  const drawn = () => Promise.all(probes.map((probe) => reader.isMarked(probe)));
  await reader.click(...PLACES.e);
  assert.deepEqual(await drawn(), [false, true, true, true]);
  await reader.press("2");
  assert.deepEqual(await drawn(), [true, true, true, true]);
  await reader.page.selectOption("#marks", "lines");
  assert.deepEqual(await drawn(), [true, true, true, false]);
  await reader.page.selectOption("#marks", "outlines");
  assert.deepEqual(await drawn(), [false, false, false, true]);
  await reader.page.selectOption("#marks", "both");
  await reader.page.selectOption("#direction", "before");
  assert.deepEqual(await drawn(), [true, true, false, false]);
});

test("a time window keeps the true waits, and counts the ready tasks that start after it", async (t) => {
  const reader = await visit(t, [SAMPLE], "--from", "42ms", "--until", "48ms");
  reader.span = [42, 48];
  await reader.hover(...PLACES.d);
  assert.match(await reader.text("#why"), /outside this page's time window, ended\. It started at once/);
  await reader.page.hover("#ready");
  assert.equal(await reader.text("#tip"), "run0: 1 ready");
});
