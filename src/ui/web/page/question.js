// One question, with the control that suits it.

import { button, capitalised, element, filled, form, heading, literal, nameBox, readable, submitButton } from "./dom.js";

/**
 * @typedef {object} Need
 * @property {string} prompt
 * @property {"yes_or_no" | "choice" | "name" | "number" | "date" | "subset" | "values"} expects
 * @property {string[]} choices
 * @property {string[]} sets
 * @property {boolean} several
 * @property {{yes: string[], no: string, unknown: string}} lines
 * @property {string} [help]
 * @property {string} [default]
 * @property {string} [range]
 * @property {string} [currency]
 * @property {string[]} [why]
 *
 * @typedef {{lines: string[], said: string, need?: Need, note?: string}} Answer
 * @typedef {{nodes: Node[], read: () => string[][]}} Control `read` gives the values of each fact.
 */

/** Up to this many known names are shown as options; more are left to completion. */
const MOST_OPTIONS = 8;

/** @type {(set: string) => string} */
const nounOf = (set) => capitalised(readable(`$${set}`).slice(1, -1));

/** @type {(need: Need) => Control} */
function options(need) {
  const type = need.several ? "checkbox" : "radio";
  const required = !need.several && need.expects !== "name";
  const inputs = need.choices.map((value) => element("input", { type, name: "choice", value, required, checked: value === need.default }));
  const labels = inputs.map((input) => element("label", { className: "option" }, input, input.value));
  return {
    nodes: [element("fieldset", { "aria-labelledby": "heading" }, labels)],
    read: () => inputs.filter((input) => input.checked).map((input) => [input.value]),
  };
}

/** @type {(need: Need) => Control} */
function control(need) {
  if (need.expects === "choice" || need.expects === "subset") return options(need);
  if (need.expects === "number" || need.expects === "date") {
    const label = need.expects === "date" ? "Date" : capitalised(need.range ?? "a number");
    // A box for numbers would refuse the sign that money may be typed with.
    const kind = need.currency ? { type: "text", inputMode: "decimal" } : { type: need.expects, step: "any" };
    const [node, input] = nameBox(label, null, { ...kind, required: true, value: need.default === "no" ? "" : need.default ?? "" });
    return { nodes: [node], read: () => [[input.value]] };
  }
  const known = need.choices.length > 0 && need.choices.length <= MOST_OPTIONS ? options(need) : null;
  const boxes = need.sets.map((set) => nameBox(known ? "Or another" : nounOf(set), set, { required: !known }));
  const read = () => {
    const typed = boxes.map(([, input]) => input.value.trim());
    const chosen = known?.read() ?? [];
    return typed.includes("") ? chosen : [...(need.several ? chosen : []), typed];
  };
  return { nodes: [...(known?.nodes ?? []), ...boxes.map(([node]) => node)], read };
}

/** @type {(need: Need, eyebrow: string, take: (answer: Answer) => void) => Node[]} */
export function questionView(need, eyebrow, take) {
  const say = (/** @type {string} */ said, /** @type {string} */ lines) => () => take({ said, lines: lines.split("\n"), need });
  const shrug = button("I don't know", say("I don't know", need.lines.unknown));
  let body;
  if (need.expects === "yes_or_no") {
    const answers = [button("Yes", say("Yes", need.lines.yes[0]), "main"), button("No", say("No", need.lines.no), "main")];
    body = element("div", { className: "buttons" }, answers, shrug);
  } else {
    const { nodes, read } = control(need);
    const spell = need.expects === "subset" ? String : literal;
    const submit = () => {
      const facts = read();
      const lines = facts.map((values) => filled(need.lines.yes, values.map((value) => spell(value))));
      if (facts.length > 0) take({ said: facts.flat().join(", "), lines, need });
    };
    const none = need.several ? "No more" : "None";
    body = form(submit, nodes, element("div", { className: "buttons" }, submitButton("Answer"), button(none, say(none, need.lines.no)), shrug));
  }
  const reasons = (need.why ?? []).map((line) => element("p", {}, line));
  return [
    element("p", { className: "eyebrow" }, eyebrow),
    heading(need.prompt),
    need.help && element("p", { className: "quiet" }, need.help),
    need.default && element("p", { className: "quiet" }, `If you don't know, the answer is taken to be ${need.default}.`),
    body,
    reasons.length > 0 && element("details", { className: "why" }, element("summary", {}, "Why do you ask?"), reasons),
  ].filter(Boolean);
}

/** For an answer that came from a file, and so has no question. @type {(answer: Answer, take: (answer: Answer) => void) => Node[]} */
export function lineView(answer, take) {
  const [label, input] = nameBox("The fact, as a sentence", null, { value: answer.lines[0], required: true });
  return [heading("Change this answer"), form(() => take({ said: input.value, lines: [input.value] }), label, submitButton("Keep"))];
}
