// A verdict or a solution, with HOW or WHYNOT.

import { button, capitalised, element, heading, readable } from "./dom.js";

/**
 * @typedef {{id: number, sentence: string, shown?: string, by: string, rule?: string, source?: string, reason?: string,
 *   detail?: string, certainty?: number, folded?: boolean, because: number[]}} Step
 * @typedef {{kind: string, text: string, path: string[], how?: Step[]}} Cause
 * @typedef {{text: string, lines: string[]}} Fix
 * @typedef {{status: string, reason?: string, said: string[], facts: string[], shown?: Record<string, string>,
 *   solution: {feature: string, value: string | null, shown?: string, sentence: string | null}[]}} Run
 * @typedef {{query?: string, shown?: string, status?: string,
 *   answers?: {sentence: string, shown?: string, certainty: number}[],
 *   needs: import("./question.js").Need[], how?: Step[], run?: Run, warnings?: string[], assumed_shown?: string[],
 *   whynot?: {causes: Cause[], fixes: Fix[], openings?: Fix[], cut_short?: boolean}}} Result
 */

const MOST_LISTED = 200;
const OPEN_DEPTH = 2;

/** One branch. Its premises are built when it is first opened. @type {(steps: Step[], id: number, depth: number) => HTMLElement} */
function branch(steps, id, depth) {
  const step = steps[id];
  const origin = step.by === "rule" && step.rule ? `${step.table ? "table" : "rule"} ${step.rule}` : step.source;
  const notes = [origin, step.reason, step.detail, step.certainty && `certainty ${step.certainty}`, step.folded && "too deep to show"];
  const label = [readable(step.shown ?? step.sentence), element("span", { className: "note" }, notes.filter(Boolean).join(" · "))];
  if (step.because.length === 0) return element("li", {}, label);
  const details = element("details", { open: depth < OPEN_DEPTH }, element("summary", {}, label));
  details.grow = () => {
    if (details.open && details.children.length === 1) {
      details.append(element("ul", {}, step.because.map((premise) => branch(steps, premise, depth + 1))));
    }
  };
  details.addEventListener("toggle", details.grow);
  details.grow();
  return element("li", {}, details);
}

/** Opens every branch, for printing. A huge proof is opened only so far. @returns {void} */
export function unfoldAll() {
  for (let opened = 0, closed; opened < 2000 && (closed = document.querySelector(".tree details:not([open])")); opened++) {
    Object.assign(closed, { open: true }).grow();
  }
}

/** @type {(steps: Step[], roots: number, depth: number) => HTMLElement} */
const tree = (steps, roots, depth) =>
  element("ul", { className: "tree" }, steps.slice(0, Math.min(roots, MOST_LISTED)).map((step) => branch(steps, step.id, depth)));

/** @type {(lines: string[]) => HTMLElement} */
function list(lines) {
  const more = lines.length > MOST_LISTED ? [`… and ${lines.length - MOST_LISTED} more`] : [];
  return element("ul", {}, [...lines.slice(0, MOST_LISTED), ...more].map((line) => element("li", {}, line)));
}

/** @type {(run: Run) => (Node | false)[]} */
function solution(run) {
  const row = (/** @type {Run["solution"][0]} */ { feature, value, shown }) =>
    element("tr", {}, element("th", { scope: "row" }, capitalised(readable(feature.replace(/ \$\S+$/, "")))), element("td", {}, shown ?? value ?? "undefined"));
  const others = run.facts.filter((fact) => !run.solution.some((feature) => feature.sentence === fact));
  return [
    element("p", { className: `verdict ${run.status}` }, capitalised(run.status)),
    heading(run.reason ? capitalised(run.reason) : "The solution"),
    run.solution.length > 0 && element("table", {}, run.solution.map(row)),
    run.said.length > 0 && list(run.said),
    others.length > 0 && element("h3", {}, "Established"),
    others.length > 0 && list(others.map((fact) => run.shown?.[fact] ?? fact)),
  ];
}

/** @type {(result: Result) => (Node | false)[]} */
function verdict({ status = "", answers = [], query = "", shown = query }) {
  const sentences = answers.map(({ sentence, shown = sentence, certainty }) => shown + (certainty < 1 ? ` (certainty ${certainty})` : ""));
  const title = {
    yes: sentences.length === 1 ? `${capitalised(sentences[0])}.` : `There are ${sentences.length} answers.`,
    no: `It does not follow that ${readable(shown)}.`,
    unknown: `What is known does not settle whether ${readable(shown)}.`,
  }[status];
  return [element("p", { className: `verdict ${status}` }, capitalised(status)), heading(title ?? ""), sentences.length > 1 && list(sentences)];
}

/** @type {(whynot: NonNullable<Result["whynot"]>, tryFix: (fix: Fix) => void) => (Node | false | undefined)[]} */
function obstacles({ causes, fixes, openings = [], cut_short }, tryFix) {
  const telling = causes.filter((cause) => cause.kind !== "type");
  const cause = (/** @type {Cause} */ { kind, text, path, how }) =>
    element("li", { className: kind }, element("p", {}, readable(text)), path.map((step) => element("p", { className: "note" }, step)),
      how && how[0]?.because.length > 0 && tree(how, 1, OPEN_DEPTH));
  const fix = (/** @type {Fix} */ one) => {
    const trial = button("Try it", () => tryFix(one));
    trial.setAttribute("aria-label", `Try it: ${one.text}`);
    return element("li", {}, capitalised(readable(one.text)), trial);
  };
  return [
    element("h3", {}, "Why not"),
    element("ul", { className: "causes" }, (telling.length > 0 ? telling : causes).slice(0, 8).map(cause)),
    fixes.length > 0 && element("h3", {}, "It would hold"),
    openings.length > 0 && element("h3", {}, "It would turn on further questions"),
    element("ul", { className: "fixes" }, [...fixes, ...openings].map(fix)),
    cut_short && element("p", { className: "note" }, "The search for fixes ran out of its budget, so there may be others."),
  ];
}

/** @type {(result: Result, tryFix: (fix: Fix) => void, askAnother: () => void) => Node[]} */
export function resultView(result, tryFix, askAnother) {
  const roots = result.answers?.length ?? result.run?.facts.length ?? 0;
  const steps = result.how ?? [];
  return [
    ...(result.status || !result.run ? verdict(result) : solution(result.run)),
    result.assumed_shown && element("h3", {}, "Assumed"),
    result.assumed_shown && list(result.assumed_shown.map(readable)),
    steps.length > 0 && element("h3", {}, "How"),
    steps.length > 0 && tree(steps, roots, roots > 1 ? OPEN_DEPTH : 0),
    ...(result.whynot?.causes.length ? obstacles(result.whynot, tryFix) : []),
    element("div", { className: "buttons" }, button("Ask something else", askAnother)),
  ].filter(Boolean);
}
