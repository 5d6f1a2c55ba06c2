import assert from "node:assert/strict";
import { readdirSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { test } from "node:test";
import { folder, forerun } from "./browser.js";
import { PLACES, SAMPLE, visit, visitFile } from "./driver.js";

const HOSTILE = '</script><b>&"';
const NAMED = SAMPLE.replaceAll("gemm", '"</script><b>&"""');

test("names stay text in the page", async (t) => {
  const reader = await visit(t, [NAMED], "--title", `${HOSTILE}</title>`);
  await reader.hover(...PLACES.e);
  assert.equal(await reader.page.title(), `${HOSTILE}</title>`);
  for (const place of ["#legend button", "#details h2", "#tip b", ".card b", "#report td", "#report summary"]) {
    assert.ok((await reader.text(place)).includes(HOSTILE), place);
  }
});

test("names stay text in the figure", async (t) => {
  writeFileSync(join(folder, "named.csv"), NAMED);
  forerun("view", "named.csv", "-o", "figure.svg");
  const reader = await visitFile(t, "figure.svg");
  assert.ok((await reader.text("text")).split("|").includes(HOSTILE));
  assert.equal(await reader.page.locator("b, script, parsererror").count(), 0);
});

test("nested tasks get a lane each, and instants can be hit", async (t) => {
  const reader = await visit(t, ["kernel,worker,start_ms,end_ms\nouter,0,0,100\ninner,0,20,40\nmark,0,70,70\n"]);
  reader.lanes = [2];
  for (const [lane, millis, name] of /** @type {const} */ ([[0, 30, "outer"], [1, 30, "inner"], [1, 70, "mark"]])) {
    await reader.hover(lane, millis);
    assert.match(await reader.text("#details h2"), new RegExp(`^${name}`));
  }
});

test("a pixel that many tasks share shows their mix, and never hides one that is picked out", async (t) => {
  // Every 10 µs holds one task: of 5 µs in the first half, and of 10 µs in the second. One is special.
  const rows = Array.from({ length: 10_000 }, (_, task) =>
    `${task === 2501 ? "potrf" : "syrk"},0,${10 * task},${10 * task + (task < 5000 ? 5 : 10)}`);
  const reader = await visit(t, [["kernel,worker,start_us,end_us", ...rows, ""].join("\n")]);
  reader.lanes = [1];
  const [half, full] = [await reader.colour(0, 10), await reader.colour(0, 75)];
  assert.deepEqual(full, [0, 114, 178]);
  assert.ok(Math.abs(half[0] - 246 / 2) < 15, `half as far from the background: ${half}`);
  await reader.page.click("#legend :text('syrk')");
  const near = await reader.pixels("tasks", await reader.point(0, 25.01), 2);
  assert.ok(near.some((value, index) => index % 4 === 2 && value < 80), "the vermillion shows");
  assert.ok(Math.min(...await reader.colour(0, 75)) > 200);
});

test("a run that takes no time at all opens", async (t) => {
  const reader = await visit(t, ["kernel,worker,start_ns,end_ns\nnothing,0,5,5\n"]);
  await reader.press("w", "Enter", "f", "c");
  assert.match(await reader.text("#details h2"), /^nothing/);
});

const corpus = process.env.FORERUN_CORPUS;
test("runs of the corpus open and explain a task", { skip: !corpus && "needs FORERUN_CORPUS" }, async (t) => {
  const runs = resolve(corpus ?? "", "runs");
  for (const name of readdirSync(runs).filter((file) => /^(cei24|gpu17|lu_mpi|qrmumps|rayon.*_8)/.test(file))) {
    await t.test(name, async (own) => {
      forerun("view", join(runs, name), "-o", "corpus.html");
      const reader = await visitFile(own, "corpus.html");
      await reader.press("Enter", "9", "p", "c");
      assert.match(await reader.text("#why"), /ready|before/);
      assert.doesNotMatch(await reader.text("aside"), /NaN|undefined|outside/);
    });
  }
});

test("each link has a lane, which describes its transfers", async (t) => {
  const facts = "# forerun trace: 2\n# workers: 2\n# kind.1: gpu\n# memory_node.1: 1\n" +
    "# transfers.0: 0 1 40000000 60000000 2097152\n";
  const reader = await visit(t, [`${facts}kernel,worker,start_ms,end_ms\npotrf,0,0,40\ngemm,1,60,100\n`]);
  await reader.hover(2, 50);
  assert.match(await reader.text("#tip"), /^main → gpu: 2 MiB in 20/);
  const [busy, idle] = [await reader.point(2, 50), await reader.point(2, 20)];
  assert.notDeepEqual(await reader.pixels("tasks", busy), await reader.pixels("tasks", idle));
});
