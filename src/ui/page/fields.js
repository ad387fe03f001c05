// Labelled boxes and groups of options, each with a place for its own error.

import { element, fill, newId } from "./dom.js";
import { namesStarting } from "./service.js";
import { sentence, withQuotes } from "./words.js";

/** @import {Gap} from "./types.js" */

/**
 * @typedef {{node: HTMLElement, complain: (message: string) => void}} Field An empty message clears the error.
 * @typedef {Field & {input: HTMLInputElement}} TextBox
 * @typedef {Field & {inputs: HTMLInputElement[], chosen: () => number[]}} Options
 */

/** The error of some inputs, which describes them and gives the first the focus. @type {(inputs: HTMLInputElement[], hintId?: string) => Field} */
function errorOf(inputs, hintId = "") {
  const node = element("p", { id: newId("error"), className: "error", role: "alert" });
  const complain = (/** @type {string} */ message) => {
    fill(node, message ? [element("span", { className: "unseen" }, "Error: "), sentence(withQuotes(message))] : []);
    for (const input of inputs) input.setAttribute("aria-invalid", String(message !== ""));
    if (message) inputs[0]?.focus();
  };
  for (const input of inputs) {
    input.setAttribute("aria-describedby", `${hintId} ${node.id}`.trim());
    input.addEventListener("input", () => complain(""));
  }
  return { node, complain };
}

/** @type {(input: HTMLInputElement, set: string) => HTMLElement} */
function completion(input, set) {
  const names = element("datalist", { id: newId("names") });
  const offer = async () => {
    const typed = input.value;
    const found = await namesStarting(set, typed);
    // Replies may come out of order.
    if (typed !== input.value) return;
    fill(names, found.map((value) => element("option", { value })));
  };
  input.setAttribute("list", names.id);
  input.addEventListener("input", offer);
  input.addEventListener("focus", offer);
  return names;
}

/** A phone's number keypad may have no minus sign. @type {(input: HTMLInputElement) => HTMLElement} */
function signButton(input) {
  const turn = () => {
    input.value = input.value.startsWith("-") ? input.value.slice(1) : `-${input.value}`;
    input.dispatchEvent(new Event("input"));
    input.focus();
  };
  return element("button", { type: "button", className: "sign", onclick: turn, "aria-label": "Change between plus and minus" }, "±");
}

/**
 * @param {string} label
 * @param {Partial<Gap> & {hint?: string, set?: string | null, value?: string, id?: string, beside?: Node}} details The members of `set` are completed.
 * @returns {TextBox}
 */
export function textBox(label, { hint, set, value = "", id = newId("box"), expects, signed, unit, beside } = {}) {
  const inputMode = expects === "number" ? "decimal" : "text";
  // The unit stands beside the box already.
  const bare = unit && value.endsWith(unit) ? value.slice(0, -unit.length).trimEnd() : value;
  const input = element("input", { type: "text", autocomplete: "off", spellcheck: false, id, value: bare, inputMode });
  const hintNode = hint ? element("p", { id: newId("hint"), className: "hint" }, hint) : null;
  const error = errorOf([input], hintNode?.id);
  const row = element("div", { className: "entry" }, input, unit && element("span", { "aria-hidden": true }, unit), signed && signButton(input), beside);
  const parts = [element("label", { htmlFor: id }, label), hintNode, error.node, row, set && completion(input, set)];
  return { node: element("div", { className: "field" }, parts), input, complain: error.complain };
}

/**
 * @param {(string | Node)[]} labels
 * @param {{several?: boolean, legend?: string, hint?: string, titleId?: string}} details With no legend, the element `titleId` names the group.
 * @returns {Options}
 */
export function options(labels, { several = false, legend, hint, titleId = "heading" } = {}) {
  const name = newId("choice");
  const inputs = labels.map(() => element("input", { type: several ? "checkbox" : "radio", name }));
  const hintNode = hint ? element("p", { id: newId("hint"), className: "hint" }, hint) : null;
  const error = errorOf(inputs, hintNode?.id);
  const rows = inputs.map((input, at) => element("label", { className: "option" }, input, labels[at]));
  const node = element("fieldset", { className: "field" }, legend && element("legend", {}, legend), hintNode, error.node, rows);
  if (!legend) node.setAttribute("aria-labelledby", titleId);
  const chosen = () => [...inputs.keys()].filter((at) => inputs[at].checked);
  return { node, inputs, chosen, complain: error.complain };
}
