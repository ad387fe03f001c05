// The answers that are still possible or that came nearest, and what ruled out any other.

import { described } from "./about.js";
import { disclosure, element, fill, form, paragraph, submitButton } from "./dom.js";
import { textBox } from "./fields.js";
import { attempt } from "./problem.js";
import { capitalised, nounOf, plain } from "./words.js";

/** @import {Child} from "./dom.js" */
/** @import {Candidate, Result} from "./types.js" */
/** @typedef {(name: string) => Promise<Result>} Examine */

/** @type {(candidate: Candidate) => HTMLElement} */
const inFull = ({ text, advice, about }) => element("li", {}, described(about, paragraph(plain(text)), advice && paragraph(advice, "advice")));
/** @type {(candidate: Candidate) => HTMLElement} */
const byName = ({ name, about }) => element("li", {}, described(about, paragraph(capitalised(name))));

/** @type {(candidates: Candidate[], count?: number, item?: typeof inFull) => HTMLElement} */
export function candidateList(candidates, count = candidates.length, item = inFull) {
  const others = count - candidates.length;
  return element("ul", { className: "candidates" }, candidates.map(item), others > 0 && element("li", {}, `… and ${others.toLocaleString("en")} more`));
}

/** A box that says what became of any candidate. @type {(result: Result, examine: Examine) => Child} */
export function whyNotBox({ candidate_set: set }, examine) {
  if (!set) return null;
  const box = textBox(`Ask about another ${nounOf(set)}`, { set });
  const reply = element("div", { role: "status" });
  const submit = async () => {
    fill(reply, []);
    if (box.input.value.trim() === "") return box.complain("Type a name");
    const { headline = "", reason } = await examine(box.input.value);
    fill(reply, [paragraph(plain([headline, ...(reason?.points ?? [])].join(" ")), "notice")]);
  };
  return form(() => attempt(submit, box.complain), box.node, submitButton("Why not this one?", ""), reply);
}

/** Beneath a question. @type {(result: Result, examine: Examine) => Child} */
export function candidatesLeft(result, examine) {
  const { possible = [], possible_count: count = 0, candidate_set: set, answers = [] } = result;
  if (!set || count === 0) return null;
  const summary = `${count.toLocaleString("en")} ${answers.length > 0 ? "other " : ""}candidate${count === 1 ? "" : "s"} left`;
  return disclosure(summary, "aside left", candidateList(possible, count, byName), whyNotBox(result, examine));
}
