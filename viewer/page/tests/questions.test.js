import assert from "node:assert/strict";
import { test } from "node:test";
import { PLACES, visit } from "./driver.js";

test("statistics follow the time in view", async (t) => {
  const reader = await visit(t);
  await reader.page.evaluate(() => (location.hash = "from=45000000&to=75000000"));
  await reader.page.waitForSelector("#in-view dd");
  // 5 ms of d, 20 of e and 15 of f, on three workers for 30 ms.
  assert.match(await reader.text("#in-view dd"), /^3\|40 ms\|44\.4%/);
  assert.equal(await reader.text("#in-view td"), "gemm|3|100.0%|20 ms");
  await reader.page.click("#reset");
  await reader.page.waitForSelector("#in-view dd", { state: "detached" });
});

test("a part of a kernel's name lights its tasks, and Enter visits them in turn", async (t) => {
  const reader = await visit(t);
  await reader.page.fill("#find", "GEM");
  assert.equal(await reader.lit(), "def");
  for (const id of "defd") {
    await reader.page.press("#find", "Enter");
    assert.equal(await reader.text("#details h2"), `gemm #${id}`);
  }
});

test("a reload shows the same view, and nonsense in the address is ignored", async (t) => {
  const reader = await visit(t);
  await reader.click(...PLACES.e);
  await reader.press("w", "p", "c");
  const before = await reader.text("#range");
  await reader.page.waitForURL(/colouring=z-score/);
  await reader.page.reload();
  await reader.page.waitForSelector("#loading", { state: "detached" });
  assert.deepEqual([await reader.text("#range"), await reader.text("#details h2")], [before, "gemm #e"]);
  assert.ok(await reader.page.isChecked("#critical"));
  const nonsense = "from=x&to=1e99&colouring=no&run=7&task=e&dim=99&keep=0_a&depth=-4";
  await reader.page.evaluate((hash) => (location.hash = hash), nonsense);
  await reader.page.waitForURL(/#depth=0$/);
  assert.match(await reader.text("#range"), /^0 to 100/);
});

test("a click on a finding zooms to it", async (t) => {
  const stalled = "task,kernel,worker,start_ms,end_ms\na,k,0,0,60\nb,k,1,0,60\nc,k,0,70,100\nd,k,1,70,100\n";
  const reader = await visit(t, [stalled]);
  await reader.page.click("button.finding:has-text('stalled for 10.00 ms')");
  assert.match(await reader.text("#range"), /^55\.00 ms to 75\.00 ms/);
});

test("the critical path is drawn as a line at its length", async (t) => {
  const reader = await visit(t);
  const isDrawnAt = async (/** @type {number} */ millis) =>
    (await reader.pixels("tasks", await reader.point(2, millis), 6)).some((value) => value < 100);
  assert.deepEqual([await isDrawnAt(70), await isDrawnAt(80)], [true, false]);
});
