// The package as a user has it: packed, and installed in another folder.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { cpSync, mkdtempSync, readFileSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { homedir, tmpdir } from "node:os";
import { join, resolve } from "node:path";
import test, { after } from "node:test";
import { pathToFileURL } from "node:url";

const BUILD = resolve(process.env.CARGO_TARGET_DIR ?? "target");
const TOOLS = resolve("tests/browser/node_modules/.bin");
const folder = mkdtempSync(join(tmpdir(), "package-"));
const run = (program, ...options) => execFileSync(program, options, { cwd: folder, encoding: "utf8", stdio: "pipe" });
after(() => rmSync(folder, { recursive: true }));

writeFileSync(join(folder, "package.json"), '{"type": "module"}');
run("npm", "install", "--offline", "--no-audit", run("npm", "pack", join(BUILD, "whyshell-engine")).trim());
writeFileSync(join(folder, "all.js"), 'export * from "whyshell";');
const { Knowledge, WhyshellError } = await import(pathToFileURL(join(folder, "all.js")));
const exampleIn = (path) => readFileSync(path, "utf8").split("```js\n")[1].split("```")[0];

test("its version is that of the programs", () => {
  assert.match(run(join(BUILD, "debug/consult"), "--version"), new RegExp(JSON.parse(readFileSync("javascript/package/package.json")).version));
});

for (const page of ["javascript/package/README.md", "docs/javascript.md"]) {
  test(`the example in ${page} prints what it says, and has sound types`, () => {
    const example = exampleIn(page);
    for (const name of ["example.js", "example.ts"]) writeFileSync(join(folder, name), example);
    assert.deepEqual(run("node", "example.js").trim().split("\n"), [...example.matchAll(/console\.log.*\/\/ (.*)/g)].map((found) => found[1]));
    run(join(TOOLS, "tsc"), "--noEmit", "--strict", "--module", "nodenext", "--target", "es2023", "example.ts");
  });
}

test("a bundler takes the engine along", () => {
  writeFileSync(join(folder, "main.js"), exampleIn("javascript/package/README.md"));
  writeFileSync(join(folder, "index.html"), '<script type="module" src="main.js"></script>');
  run(join(TOOLS, "vite"), "build");
  assert.equal(readdirSync(join(folder, "dist/assets")).filter((name) => name.endsWith(".wasm")).length, 1);
});

test("text, compiled rules and indexed facts all load", () => {
  run(join(BUILD, "debug/bacchus"), resolve("kb/payroll-reform.bac"), "-o", "reform.kb");
  run(join(BUILD, "debug/factfile"), "build", "reform.kb", resolve("facts/payroll.facts"), "-o", "payroll.fdb");
  for (const facts of ["facts/payroll.facts", join(folder, "payroll.fdb")]) {
    const report = Knowledge.load(join(folder, "reform.kb"), facts).consult().query("Ann's monthly tax is $Pay IN 2025");
    assert.deepEqual(report.matches.map((match) => match.bindings.Pay), ["200", "80", "180"]);
    assert.deepEqual(report.timeline.map((spell) => spell.last), ["2025-03", "2025-09", "2025-12"]);
  }
  cpSync("kb/payroll-reform.bac", join(folder, "alone.bac"));
  assert.throws(() => Knowledge.load(join(folder, "alone.bac")), /compile them to a \.kb/);
});

test("text that is not UTF-8 is refused at its line", () => {
  const rules = { name: "a.bac", content: "\ufeffFACT $Person is grown @\r\nGOAL $Person is grown @" };
  const facts = (encoding) => ({ name: "a.facts", content: Buffer.from("Jo is grown\r\nZoë is grown", encoding) });
  assert.equal(Knowledge.fromFiles(rules, facts("utf8")).consult().query("Zoë is grown").status, "yes");
  assert.throws(() => Knowledge.fromFiles(rules, facts("latin1")), /only as UTF-8.*a\.facts:2/s);
});

test("the engine does not name the home folder of whoever built it", () => {
  assert.ok(!readFileSync(join(BUILD, "whyshell-engine/engine_bg.wasm")).includes(`${homedir()}/`));
});

test("today, dates, proofs, fixes and runs work", () => {
  const rules = "ASK Jo was born on $Date UNIQUE $Date @ Jo is grown IF YEARS([Jo was born on ?], TODAY) >= 18 @ IF Jo is grown THEN ADD Jo votes @";
  const consultation = Knowledge.fromText(rules).consult({ timeLimit: 60 });
  consultation.tell(consultation.query("Jo is grown").questions[0].lineFor(new Date(1990, 2, 3)));
  assert.deepEqual(consultation.answers, ["Jo was born on 1990-03-03"]);
  const { proof } = consultation.explain("Jo is grown");
  assert.equal(proof.steps[proof.roots[0]].sentence, "Jo is grown");
  assert.deepEqual(consultation.run().answers, ["Jo votes"]);

  const earlier = Knowledge.fromText(rules, "Jo was born on 1990-03-03").consult({ today: "2000-01-01" });
  assert.deepEqual(earlier.explain("Jo is grown").fixes[0].added, ["Jo was born on 1982-01-01"]);
  assert.equal(earlier.vary("Jo is grown", "Jo was born on ?").pieces.length, 2);
});

test("errors have their places, and leave the engine sound", () => {
  const isPlaced = (error) => error instanceof WhyshellError && error.problems[0].place.line === 2;
  assert.throws(() => Knowledge.fromText("FACT it rains @\nit is wet IF @"), isPlaced);
  const consultation = Knowledge.fromText("FACT it rains @", "it rains").consult();
  assert.throws(() => consultation.query(5), TypeError);
  assert.throws(() => Knowledge.fromText("FACT it rains @").consult({ closed: true }), /unknown field/);
  assert.throws(() => Knowledge.fromText("0 counts @ $Number2 counts IF $Number counts & $Number2 = $Number + 1 @").consult({ timeLimit: 0.05 }).query("$Number counts"), /took more than/);
  assert.equal(consultation.query("it rains").status, "yes");
});
