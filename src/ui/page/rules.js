// The author's view of a result: HOW and WHYNOT, with rules and lines.

import { disclosure, element, paragraph } from "./dom.js";

/** @import {Cause, Result, Step} from "./types.js" */

const MOST_ROOTS = 200;
const MOST_CAUSES = 8;
const OPEN_DEPTH = 2;

/** @type {(step: Step) => string} */
function noteOf(step) {
  const notes = [];
  if (step.rule) notes.push(`${step.table ? "table" : "rule"} ${step.rule}`);
  notes.push(step.source, step.reason, step.detail);
  if (step.certainty) notes.push(`certainty ${step.certainty}`);
  if (step.folded) notes.push("not opened");
  return notes.filter(Boolean).join(" · ");
}

/** One branch. Its premises are built when it is first opened. @type {(steps: Step[], id: number, depth: number) => HTMLElement} */
function branch(steps, id, depth) {
  const step = steps[id];
  const label = [step.shown ?? step.sentence, " ", element("span", { className: "note" }, noteOf(step))];
  if (step.because.length === 0) return element("li", {}, label);

  // Why a NOT holds is a side issue, so it starts closed.
  const open = depth < OPEN_DEPTH && step.by !== "absent";
  const details = element("details", { open }, element("summary", {}, label));
  const grow = () => {
    if (details.open && details.children.length === 1) {
      details.append(element("ul", {}, step.because.map((premise) => branch(steps, premise, depth + 1))));
    }
  };
  details.addEventListener("toggle", grow);
  grow();
  return element("li", {}, details);
}

/** @type {(steps: Step[], roots: number, depth: number) => HTMLElement} */
const tree = (steps, roots, depth) =>
  element("ul", { className: "tree" }, steps.slice(0, Math.min(roots, MOST_ROOTS)).map((step) => branch(steps, step.id, depth)));

/** @type {(cause: Cause) => HTMLElement} */
const causeItem = ({ kind, text, path, how = [] }) =>
  element("li", { className: kind },
    paragraph(text),
    path.map((step) => paragraph(step, "note")),
    how[0]?.because.length > 0 && tree(how, 1, OPEN_DEPTH));

/** @type {(causes: Cause[]) => HTMLElement} */
function causeList(causes) {
  // A rule for another set of things is worth telling only when nothing else is.
  const telling = causes.filter((cause) => cause.kind !== "type");
  return element("ul", { className: "causes" }, (telling.length > 0 ? telling : causes).slice(0, MOST_CAUSES).map(causeItem));
}

/** @type {(result: Result) => import("./dom.js").Child} */
export function rulesView({ answers, run, how = [], whynot }) {
  const causes = whynot?.causes ?? [];
  if (how.length + causes.length === 0) return null;
  const roots = answers?.length ?? run?.facts.length ?? 0;
  return disclosure("Rules and lines", "rules card",
    how.length > 0 && [element("h2", {}, "How"), tree(how, roots, roots > 1 ? OPEN_DEPTH : 0)],
    causes.length > 0 && [element("h2", {}, "Why not"), causeList(causes)]);
}
