// A published site and the service give the same JSON on every example's cases.

import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import test from "node:test";
import { pathToFileURL } from "node:url";

const CONSULT = join(process.env.CARGO_TARGET_DIR ?? "target", "debug", "consult");
const TODAY = ["--today", "2026-12-19", "--timeout", "100"];

/** Each EXPECT of a sentence with the facts before it, and again without the last of those, which brings out questions. */
function requestsOf(cases) {
  const [common, ...blocks] = cases.split(/^CASE .*$/m);
  return blocks.flatMap((block) => {
    const [facts, requests] = [[], []];
    let run = false;
    for (const line of (common + block).split("\n").map((text) => text.trim())) {
      const [, query] = /^EXPECT (?:NOT |UNKNOWN )?(?!SAID|FIRED)(.*?)(?: (?:WITHIN|CERTAINTY|CLOSED WORLD)\b.*)?$/.exec(line) ?? [];
      run ||= line === "RUN";
      if (query) requests.push(...[facts.slice(), facts.slice(0, -1)].map((told) => ({ query, run, facts: told, reason: true, how: true, whynot: true })));
      else if (!/^(EXPECT|TODAY|RUN|#|$)/.test(line)) facts.push(line);
    }
    return run ? [...requests, { run, facts, reason: true, trace: true }] : requests;
  });
}

async function published(files, context) {
  const folder = mkdtempSync(join(tmpdir(), "site-"));
  context.after(() => rmSync(folder, { recursive: true }));
  execFileSync(CONSULT, [...files, ...TODAY, "--publish", folder]);
  writeFileSync(join(folder, "package.json"), '{"type": "module"}');
  const read = (name) => readFileSync(join(folder, name));
  const engine = await import(pathToFileURL(join(folder, "engine.js")));
  engine.initSync({ module: read("engine_bg.wasm") });
  return new engine.Service(read("rules.bin"), read("facts.bin"), read("whyshell-site.json").toString());
}

async function served(files, context) {
  const server = spawn(CONSULT, [...files, ...TODAY, "--serve", "127.0.0.1:0"]);
  context.after(() => server.kill());
  const [line] = await once(createInterface(server.stderr), "line");
  return line.split(" ")[2];
}

for (const name of readdirSync("kb", { recursive: true }).filter((path) => path.endsWith(".cases"))) {
  const cases = readFileSync(join("kb", name), "utf8");
  // The first line is the command that runs it. Those of the starter are kept in kb/ and facts/.
  const files = cases.split(" --test")[0].split(" ").slice(2).map((file) => file.replace(/^plants\.(\w+)/, (whole, kind) => join(kind === "bac" ? "kb" : "facts", whole)));
  test(name, async (context) => {
    const [site, address] = [await published(files, context), await served(files, context)];
    assert.deepEqual(JSON.parse(site.reply("goals", "").body), await (await fetch(`${address}api/goals`)).json());
    const requests = requestsOf(cases);
    assert.notEqual(requests.length, 0);
    for (const body of new Set(requests.map((request) => JSON.stringify(request)))) {
      const [own, theirs] = [site.reply("consult", body), await fetch(`${address}api/consult`, { method: "POST", body })];
      assert.deepEqual([own.status, JSON.parse(own.body)], [theirs.status, await theirs.json()], body);
    }
  });
}
