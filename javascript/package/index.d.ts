export type Status = "yes" | "no" | "unknown";
/** Give a number with more than 15 digits as a string. */
export type Value = string | number | bigint | Date;

/** Rules or facts, as text or as the bytes of any kind of file that holds them. Errors give its name. */
export interface File {
  name: string;
  content: string | Uint8Array;
}

export interface Options {
  /** Every open question counts as no, unless it has a `DEFAULT`. */
  closedWorld?: boolean;
  /** A question that has a `DEFAULT` takes it, and is not asked. */
  takeDefaults?: boolean;
  /** What `TODAY` means, like `2026-12-31`. */
  today?: string | Date;
  /** Replaces the bounds on firings and on derived facts. */
  limit?: number;
  /** In seconds, from the start of the consultation. */
  timeLimit?: number;
}

/** Rules with their stored facts. It never changes. Rules that name other files must be compiled to a `.kb` first. */
export class Knowledge {
  private constructor();
  static fromText(rules: string, facts?: string): Knowledge;
  static fromFiles(rules: File, ...facts: File[]): Knowledge;
  /** Under Node, reads a `.bac`, `.cac` or `.kb` file, and any number of `.facts` and `.fdb` files. */
  static load(rules: string | URL, ...facts: (string | URL)[]): Knowledge;
  readonly warnings: string[];
  readonly goals: string[];
  readonly title: string | undefined;
  readonly help: string | undefined;
  /** The label of one of the goals in a menu. */
  goalPrompt(goal: string): string | undefined;
  /** Starts a consultation with no answers. */
  consult(options?: Options): Consultation;
}

/** One person's answers. It never prompts: an unknown result lists its questions, and you `tell` the answers. */
export class Consultation {
  private constructor();
  /** What has been told, as the lines of a fact file that would tell it again. */
  readonly answers: string[];
  /** Takes lines of a fact file. If any is refused, none is kept. */
  tell(lines: string): void;
  /** Takes back the answers and the stored facts that fit a sentence, which may have variables. */
  forget(sentence: string): void;
  /** Proves a sentence backward. It may have variables. */
  query(sentence: string): Report;
  /** Like `query`, with HOW if the sentence holds, and WHYNOT with fixes if it does not. */
  explain(sentence: string): Report;
  /** Like `query`, with the reason for the verdict, and the fixes if it is no. */
  giveReason(sentence: string): Report;
  /** Like `giveReason`, for one candidate of a query. */
  explainCandidate(query: string, name: string): Report;
  /** The result of a query for every value of one answer, like `the income`. */
  vary(query: string, answer: string): Variation;
  /** Runs the packets. Later queries see what the run made. */
  run(): Report;
  runWithReason(): Report;
}

/** What a query or a run came to. */
export class Report {
  private constructor();
  /** Undefined for a run. */
  readonly status: Status | undefined;
  /** The sentences that answer the query, most certain first. For a run, the facts that it made. */
  readonly answers: string[];
  /** The answers to the query, with their values. */
  readonly matches: Answer[];
  /** For a query about several periods, its verdict in each, with equal neighbours joined. */
  readonly timeline: Spell[];
  /** Those that could settle it, the first to ask first. */
  readonly questions: Question[];
  /** Those that are put only on request. */
  readonly furtherQuestions: Question[];
  /** At most how many questions are left, if that can be told. */
  readonly remaining: number | undefined;
  /** Up to 50 of the answers that are neither proved nor ruled out. */
  readonly possible: Candidate[];
  readonly possibleCount: number;
  /** When every candidate is ruled out, up to five that the fewest answers contradict. */
  readonly nearest: Candidate[];
  /** The defaults that were taken, as lines of a fact file. */
  readonly assumed: string[];
  readonly warnings: string[];
  /** The verdict as a plain sentence, after `giveReason`. */
  readonly headline: string | undefined;
  readonly reason: Reason | undefined;
  /** HOW, after `explain`. */
  readonly proof: { steps: Step[]; roots: number[] } | undefined;
  /** What stands in the way, after `explain`. */
  readonly causes: Cause[];
  /** The changes that would make it hold, after `explain` or `giveReason`. */
  readonly fixes: Fix[];
  /** Everything in it, as `consult --format json` prints it. */
  toJSON(): Record<string, unknown>;
  /** As `consult` prints it. */
  toString(): string;
}

export interface Answer {
  sentence: string;
  /** With money as money, where that differs. */
  shown?: string;
  /** By each variable's name without its `$`. A number is a string, so that it stays exact. */
  bindings: Record<string, string>;
  certainty: number;
  advice?: string;
  about?: About[];
}

/** Periods in a row with one result. `first` and `last` are like `2017-03`. */
export interface Spell {
  first: string;
  last: string;
  status: Status;
  text: string;
}

export interface Question {
  /** With a variable for each value wanted. */
  sentence: string;
  prompt: string;
  expects: "yes_or_no" | "choice" | "name" | "number" | "date" | "subset" | "values";
  choices: string[];
  takesSeveral: boolean;
  mayBeAbsent: boolean;
  help?: string;
  unit?: string;
  defaultAnswer?: string;
  picture?: Picture;
  link?: string;
  about: About[];
  why: string[];
  /** For a dated form, its period, and the last of those after it for which the same is needed. */
  periods?: [string, string];
  lineForNo: string;
  lineForUnknown: string;
  /** The line that says it is so, with a value for each variable of the sentence. */
  lineFor(...values: Value[]): string;
}

export interface Picture {
  description: string;
  /** As the rules write it. */
  path: string;
}

export interface About {
  name: string;
  help?: string;
  picture?: Picture;
  link?: string;
}

export interface Candidate {
  name: string;
  sentence: string;
  text: string;
  advice?: string;
  about?: About[];
}

export interface Reason {
  text: string;
  points: string[];
  /** The answers that alone give the same verdict. A no has up to four such sets, its `grounds`. */
  decisive: string[];
  grounds: string[][];
  /** The sentences that the text states as so. */
  claims: string[];
  assumed: string[];
  worksheet?: { name: string; figure: string; text: string; working?: string; because?: string }[];
}

export interface Step {
  id: number;
  sentence: string;
  by: "rule" | "fact" | "answer" | "test" | "absent";
  /** The ids of the steps that it follows from. */
  because: number[];
  rule?: string;
  source?: string;
  reason?: string;
  certainty?: number;
}

export interface Cause {
  kind: string;
  sentence: string;
  text: string;
  rule?: string;
  /** What it kept from holding, nearest first. */
  path: string[];
}

/** It has been tried, and `lines` can be told. */
export interface Fix {
  text: string;
  added: string[];
  removed: string[];
  lines: string[];
}

export interface Variation {
  answer: string;
  goal: string;
  pieces: { range: string; result: string; status: Status | "error" | "undecided"; value?: string; formula?: string }[];
  cliffs: { at: string; before: string; after: string; rule: string; text: string }[];
  /** An SVG picture, if the answer is a number or a date. */
  chart: string | null;
}

export interface Problem {
  severity: "error" | "warning" | "note";
  message: string;
  place: { file: string; line: number; column: number } | null;
  help: string | null;
  notes: string[];
  code: string | null;
}

/** Bad rules, facts or queries, or a limit that was met. */
export class WhyshellError extends Error {
  private constructor();
  readonly problems: Problem[];
}
