// The classes that index.d.ts describes, over the engine's own.

import * as engine from "./engine.js";

/** @import * as Types from "./index.js" */

/** @type {((path: string | URL) => Uint8Array) | undefined} */
let readFile;

/** @type {(read: NonNullable<typeof readFile>) => void} */
export function readFilesWith(read) {
  readFile = read;
}

/** @implements {Types.WhyshellError} */
export class WhyshellError extends Error {
  /** @param {{message: string, problems: Types.Problem[]}} thrown */
  constructor({ message, problems }) {
    super(message);
    this.name = "WhyshellError";
    this.problems = problems;
  }
}

/** The engine throws an error as JSON. @type {<T>(work: () => T) => T} */
function checked(work) {
  try {
    return work();
  } catch (thrown) {
    throw typeof thrown === "string" ? new WhyshellError(JSON.parse(thrown)) : thrown;
  }
}

/** Anything else would be misread by the engine. @type {(text: string) => string} */
function asText(text) {
  if (typeof text !== "string") throw new TypeError(`a string is wanted, and not ${typeof text}`);
  return text;
}

/** @type {(file: Types.File) => engine.File} */
const fileOf = ({ name, content }) =>
  new engine.File(asText(name), content instanceof Uint8Array ? content : new TextEncoder().encode(asText(content)));

/** A `Date` is its day where the program runs. @type {(value: Types.Value) => string} */
function spelt(value) {
  if (typeof value === "number") return value.toLocaleString("en", { useGrouping: false, maximumFractionDigits: 20 });
  if (!(value instanceof Date)) return String(value);
  return [value.getFullYear(), value.getMonth() + 1, value.getDate()].map((part, at) => String(part).padStart(at ? 2 : 4, "0")).join("-");
}

/** @implements {Types.Report} */
export class Report {
  #native;
  #fields;

  /** @param {engine.Report} native */
  constructor(native) {
    this.#native = native;
    const fields = (this.#fields = JSON.parse(native.json()));
    this.status = fields.status;
    this.answers = native.answers();
    this.matches = fields.answers ?? [];
    this.timeline = fields.timeline ?? [];
    this.questions = this.#questions(fields.needs, 0);
    this.furtherQuestions = this.#questions(fields.further ?? [], this.questions.length);
    this.remaining = fields.remaining;
    this.possible = fields.possible ?? [];
    this.possibleCount = fields.possible_count ?? 0;
    this.nearest = fields.nearest ?? [];
    this.assumed = fields.assumed ?? [];
    this.warnings = fields.warnings ?? [];
    this.headline = fields.headline;
    this.reason = fields.reason;
    this.proof = fields.how && { steps: fields.how, roots: [...native.roots()] };
    this.causes = fields.whynot?.causes ?? [];
    this.fixes = JSON.parse(native.fixes());
  }

  /** @type {(needs: any[], first: number) => Types.Question[]} */
  #questions(needs, first) {
    return needs.map(({ sentence, prompt, expects, choices, help, unit, picture, link, ...need }, at) => ({
      sentence, prompt, expects, choices, help, unit, picture, link,
      about: need.about ?? [],
      why: need.why ?? [],
      takesSeveral: need.several,
      mayBeAbsent: need.may_be_absent ?? false,
      defaultAnswer: need.default,
      periods: need.time && [need.time.first, need.time.last],
      lineForNo: need.lines.no,
      lineForUnknown: need.lines.unknown,
      lineFor: (...values) => this.#native.lineFor(first + at, values.map(spelt)),
    }));
  }

  toJSON() {
    return this.#fields;
  }

  toString() {
    return this.#native.text();
  }
}

/** @implements {Types.Consultation} */
export class Consultation {
  #native;

  /** @param {engine.Consultation} native */
  constructor(native) {
    this.#native = native;
  }

  get answers() {
    return this.#native.answers();
  }

  /** @param {string} lines */
  tell(lines) {
    checked(() => this.#native.tell(asText(lines)));
  }

  /** @param {string} sentence */
  forget(sentence) {
    checked(() => this.#native.forget(asText(sentence)));
  }

  /** @param {string} sentence */
  query(sentence) {
    return new Report(checked(() => this.#native.query(asText(sentence))));
  }

  /** @param {string} sentence */
  explain(sentence) {
    return new Report(checked(() => this.#native.explain(asText(sentence))));
  }

  /** @param {string} sentence */
  giveReason(sentence) {
    return new Report(checked(() => this.#native.giveReason(asText(sentence))));
  }

  /** @type {(query: string, name: string) => Report} */
  explainCandidate(query, name) {
    return new Report(checked(() => this.#native.explainCandidate(asText(query), asText(name))));
  }

  /** @type {(query: string, answer: string) => Types.Variation} */
  vary(query, answer) {
    return JSON.parse(checked(() => this.#native.vary(asText(query), asText(answer))));
  }

  run() {
    return new Report(checked(() => this.#native.run()));
  }

  runWithReason() {
    return new Report(checked(() => this.#native.runWithReason()));
  }
}

/** @implements {Types.Knowledge} */
export class Knowledge {
  #native;

  /** @param {engine.Knowledge} native */
  constructor(native) {
    this.#native = native;
    const { warnings, goals, title, help } = JSON.parse(native.describe());
    this.warnings = warnings;
    this.goals = goals;
    this.title = title ?? undefined;
    this.help = help ?? undefined;
  }

  /** @type {(rules: Types.File, ...facts: Types.File[]) => Knowledge} */
  static fromFiles(rules, ...facts) {
    return new Knowledge(checked(() => new engine.Knowledge(fileOf(rules), facts.map(fileOf))));
  }

  /** @type {(rules: string, facts?: string) => Knowledge} */
  static fromText(rules, facts = "") {
    return Knowledge.fromFiles({ name: "rules", content: rules }, { name: "facts", content: facts });
  }

  /** @type {(rules: string | URL, ...facts: (string | URL)[]) => Knowledge} */
  static load(rules, ...facts) {
    const read = readFile;
    if (!read) throw new TypeError("only Node can load files: fetch them, and call Knowledge.fromFiles");
    const file = (/** @type {string | URL} */ path) => ({ name: String(path), content: read(path) });
    return Knowledge.fromFiles(file(rules), ...facts.map(file));
  }

  /** @param {string} goal */
  goalPrompt(goal) {
    return this.#native.goalPrompt(asText(goal));
  }

  /** @param {Types.Options} options */
  consult({ today, ...options } = {}) {
    return new Consultation(checked(() => this.#native.consult(JSON.stringify({ ...options, today: today && spelt(today) }))));
  }
}
