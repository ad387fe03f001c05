// The first screen: choosing what to find out.

import { button, disclosure, element, form, heading, paragraph, submitButton } from "./dom.js";
import { textBox } from "./fields.js";
import { filled, literal } from "./lines.js";
import { attempt } from "./problem.js";
import { capitalised, plain } from "./words.js";

/** @import {Aim, Goal, Menu} from "./types.js" */
/** @typedef {(aim: Aim) => Promise<void>} Begin */

const RUN_LABEL = "Work it out from the start";
/** @type {Record<string, string>} */
const EXAMPLES = { year: "2024, or 2022 to 2024", month: "March 2024, or 2024 for all its months", day: "3 March 2024, or 2024 for all its days" };

/** The end of a query about a time as it was typed. @type {(time: string) => string} */
function endingFor(time) {
  const [first, last] = time.split(/\s+to\s+/).map(literal);
  return time && (last ? ` FROM ${first} UNTIL ${last}` : ` IN ${first}`);
}

/** @type {(goal: Goal) => string} */
const labelOf = (goal) => capitalised(plain(goal.question));

/** @type {(goal: Goal, names: string[]) => string} */
const queryOf = (goal, names) => filled(goal.parts, goal.slots.map((slot, at) => (names[at] ? literal(names[at]) : slot.variable)));

/** What the menu calls a query that it offers as it stands. @type {(menu: Menu, query: string) => string | undefined} */
export const labelOfQuery = (menu, query) => menu.goals.filter((goal) => queryOf(goal, []) === query).map(labelOf)[0];

/** @type {(goal: Goal, reader: string | undefined, begin: Begin) => HTMLElement} */
function goalForm(goal, reader, begin) {
  const label = labelOf(goal);
  const boxes = goal.slots.map(({ is_asked: isAsked, is_reader: isReader, noun, set }) =>
    isAsked ? textBox(`Which ${noun}?`, { set, hint: `Leave it empty for ${isReader ? "yourself" : "any"}.` }) : null);
  const when = goal.step ? textBox(`Which ${goal.step}?`, { hint: `For example, ${EXAMPLES[goal.step]}. Leave it empty for this one.` }) : null;
  const submit = () => {
    const time = when?.input.value.trim() ?? "";
    const typed = boxes.map((box) => box?.input.value.trim() ?? "");
    const names = typed.map((name, at) => name || (goal.slots[at].is_reader && reader) || "");
    const about = [...typed, time].filter(Boolean).join(", ");
    return begin({ query: queryOf(goal, names) + endingFor(time), run: goal.needs_run, label: about ? `${label} (${about})` : label });
  };
  const firstBox = when ?? boxes.find(Boolean);
  if (!firstBox) return element("li", {}, button(label, () => attempt(submit), "goal"));

  const find = submitButton("Find out");
  find.setAttribute("aria-label", `Find out: ${label}`);
  const group = element("fieldset", {}, element("legend", {}, label), boxes.map((box) => box?.node), when?.node, find);
  return element("li", { className: "with-names" }, form(() => attempt(submit, firstBox.complain), group));
}

/** Any query at all, for those who know the rules' sentences. @type {(begin: Begin) => HTMLDetailsElement} */
function ownSentence(begin) {
  const box = textBox("A sentence of the rules", { id: "typed", hint: "Put a $Variable for anything that you want found." });
  const submit = async () => {
    if (box.input.value.trim()) await begin({ query: box.input.value });
    else box.complain("Type a sentence");
  };
  return disclosure("For authors: ask in your own sentence", "rules",
    form(() => attempt(submit, box.complain), box.node, submitButton("Ask", "")));
}

/** @type {(menu: Menu, begin: Begin) => import("./dom.js").Child[]} */
export function startView(menu, begin) {
  const goals = menu.goals.map((goal) => goalForm(goal, menu.reader, begin));
  if (menu.can_run) {
    const run = () => attempt(() => begin({ run: true }));
    goals.unshift(element("li", {}, button(RUN_LABEL, run, "goal")));
  }
  const own = ownSentence(begin);
  own.open = goals.length === 0;
  return [
    menu.help && paragraph(menu.help, "introduction"),
    heading("What would you like to find out?"),
    goals.length > 0 && element("ul", { className: "goals" }, goals),
    own,
  ];
}
