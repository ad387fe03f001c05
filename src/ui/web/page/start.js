// Choosing what to find out.

import { button, capitalised, element, filled, form, heading, literal, nameBox, readable, submitButton } from "./dom.js";

/**
 * @typedef {{variable: string, noun: string, set: string | null, is_asked: boolean}} Slot
 * @typedef {{sentence: string, prompt?: string, parts: string[], slots: Slot[]}} Goal
 * @typedef {{title: string, help?: string, goals: Goal[], can_run: boolean}} Menu
 * @typedef {{query?: string, run?: boolean}} Aim
 */

/** @type {(goal: Goal, begin: (aim: Aim) => void) => HTMLElement} */
function goalForm(goal, begin) {
  const boxes = goal.slots.map((slot) => (slot.is_asked ? nameBox(`Which ${slot.noun}?`, slot.set, { placeholder: "any" }) : null));
  const values = () => boxes.map((box, at) => (box?.[1].value.trim() ? literal(box[1].value.trim()) : goal.slots[at].variable));
  const sentence = capitalised(readable(goal.prompt ?? goal.sentence));
  const submit = submitButton("Find out");
  submit.setAttribute("aria-label", `Find out: ${sentence}`);
  const node = form(() => begin({ query: filled(goal.parts, values()) }), element("p", {}, sentence, submit), boxes.map((box) => box?.[0]));
  node.className = "goal";
  return node;
}

/** @type {(menu: Menu, begin: (aim: Aim) => void) => Node[]} */
export function startView(menu, begin) {
  const [label, typed] = nameBox("A sentence, with a $Variable for anything you want found", null, { required: true, id: "typed" });
  return [
    heading("What shall I find out?"),
    menu.can_run && element("div", { className: "buttons" }, button("Work it out from the start", () => begin({ run: true }), "main")),
    element("div", {}, menu.goals.map((goal) => goalForm(goal, begin))),
    element("h3", {}, "Or ask in your own sentence"),
    form(() => begin({ query: typed.value }), label, submitButton("Ask", "")),
  ].filter(Boolean);
}
