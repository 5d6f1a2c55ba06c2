// Loads our trace-event JSON into Perfetto's trace processor, as built for the web. PERFETTO names its folder.

import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { setTimeout as turn } from "node:timers/promises";
import { runInNewContext } from "node:vm";
import { folder, forerun } from "./browser.js";

const home = process.env.PERFETTO;
const [APPEND, FINALIZE, QUERY] = [1, 2, 3];

const varint = (value) => (value < 128 ? [value] : [(value & 127) | 128, ...varint(value >>> 7)]);
/** A length-delimited field of a protocol buffer. */
const field = (number, bytes) =>
  Buffer.concat([Buffer.from([...varint(8 * number + 2), ...varint(bytes.length)]), bytes]);

/** Loads a file, and returns a function that gives the sorted values of a query's one column. */
async function load(name) {
  // The bundle expects to be a web worker, which fetches its module. This serves that from the folder.
  class XMLHttpRequest {
    open(_method, file) {
      this.response = readFileSync(join(home, file));
    }

    send() {}
  }
  const scope = {
    console: { ...console, warn() {} }, performance, crypto, setTimeout,
    TextDecoder, Uint8Array, WebAssembly, TypeError,
    WorkerGlobalScope: class {}, importScripts() {}, location: { href: "" },
    XMLHttpRequest,
  };
  scope.self = scope;
  runInNewContext(readFileSync(join(home, "engine_bundle.js"), "utf8"), scope);
  let replies = [];
  const port = { postMessage: (bytes) => replies.push(Buffer.from(bytes)) };
  scope.onmessage({ data: port });
  const call = (method, argument = Buffer.alloc(0)) => {
    replies = [];
    port.onmessage({ data: new Uint8Array(field(1, Buffer.concat([Buffer.from([16, method]), argument]))) });
    return Buffer.concat(replies).toString("latin1");
  };
  await turn();
  call(APPEND, field(101, readFileSync(join(folder, name))));
  call(FINALIZE);
  return (sql) => {
    const wrapped = `select '<' || '<' || coalesce(group_concat(value, ';'), '') || '>' || '>' from (${sql})`;
    const reply = call(QUERY, field(103, field(1, Buffer.from(wrapped))));
    return /<<(.*)>>/s.exec(reply)[1].split(";").filter(Boolean).sort();
  };
}

/** Every task must be a slice on its own worker's thread, and every dependency an arrow between the right two. */
async function check(csv) {
  forerun("convert", csv, "export.json");
  const query = await load("export.json");
  const lines = readFileSync(join(folder, csv), "utf8").trim().split("\n").filter((line) => !line.startsWith("#"));
  const [header, ...cells] = lines.map((line) => line.split(","));
  const rows = cells.map((row) => Object.fromEntries(header.map((name, column) => [name, row[column]])));
  const id = (slice) => `extract_arg(${slice}.arg_set_id, 'args.task')`;
  const time = (name, drawn) => `coalesce(extract_arg(s.arg_set_id, 'args.${name}_ns'), ${drawn})`;
  assert.deepEqual(
    query(`select ${id("s")} || ' ' || t.name || ' '
      || ${time("start", "s.ts")} || ' ' || ${time("end", "s.ts + s.dur")} as value
      from slice s join thread_track k on s.track_id = k.id join thread t using (utid)`),
    rows.map((row) => `${row.task} ${row.worker} ${row.start_ns} ${row.end_ns}`).sort(),
  );
  assert.deepEqual(
    query(`select ${id("a")} || '>' || ${id("b")} as value
      from flow join slice a on slice_out = a.id join slice b on slice_in = b.id`),
    rows.flatMap((row) => row.deps.split(" ").filter(Boolean).map((before) => `${before}>${row.task}`)).sort(),
  );
  assert.deepEqual(query("select name as value from stats where severity in ('error', 'data_loss') and value > 0"), []);
}

const options = { skip: !home && "PERFETTO is not set" };

test("a real run loads whole in Perfetto", options, async () => {
  forerun("run", "cholesky", "-n", "512", "--tile", "64", "--workers", "2", "--trace", "real.csv");
  await check("real.csv");
});

test("so do tasks that touch, and tasks of no time or one nanosecond", options, async () => {
  writeFileSync(join(folder, "tight.csv"), `task,kernel,worker,start_ns,end_ns,deps
a,k,0,0,100,
b,k,1,50,150,
c,k,0,100,101,a
d,k,0,101,101,c
e,k,0,101,150,d
f,k,1,150,150,b e
g,k,1,150,150,f
h,k,0,150,200,g d
`);
  await check("tight.csv");
});
