// A list of names, amounts or dates, edited as a list: tick those that are known, and add, correct or remove others.

import { listAnswer } from "./answers.js";
import { captionOf, choicesOf, hasFewNames, lineFor } from "./choices.js";
import { announce, button, disclosure, element } from "./dom.js";
import { options, textBox } from "./fields.js";
import { readTyped } from "./service.js";
import { typedBox } from "./typed.js";
import { isSame } from "./words.js";

/** @import {Control, Setting} from "./choices.js" */
/** @import {Need} from "./types.js" */
/** @typedef {{box: import("./typed.js").TypedBox, remove: HTMLElement, was: string}} Row */

const RENAMING_HINT = "Type over a name to correct it. For someone or something else, remove it and add another.";

/** Numbered boxes, each with its Remove. There is always one. @type {(need: Need, facts: string[], values: string[], label: string) => {rows: Row[], nodes: Node[]}} */
function editableRows(need, facts, values, label) {
  /** @type {Row[]} */
  const rows = [];
  const place = element("div", { className: "rows" });
  const renumber = () =>
    rows.forEach(({ box, remove, was }, at) => {
      const name = rows.length > 1 ? `${label} ${at + 1}` : label;
      box.node.querySelector("label")?.replaceChildren(name);
      remove.setAttribute("aria-label", `Remove ${was || name}`);
      remove.hidden = rows.length === 1 && !was;
    });

  const removeRow = (/** @type {Row} */ row) => {
    const at = rows.indexOf(row);
    rows.splice(at, 1);
    row.box.node.remove();
    announce(`${row.box.input.value || "The box"} is removed.`);
    (rows[at] ?? rows.at(-1) ?? addRow("")).box.input.focus();
    renumber();
  };
  /** @type {(was: string) => Row} */
  function addRow(was) {
    const remove = button("Remove", () => removeRow(row), "link");
    const box = typedBox(textBox(label, { ...captionOf(need, 0), value: was, beside: remove }), (typed) => readTyped(facts, need, typed));
    const row = { box, remove, was };
    rows.push(row);
    place.append(box.node);
    renumber();
    return row;
  }

  (values.length > 0 ? values : [""]).forEach(addRow);
  return { rows, nodes: [place, button("Add another", () => addRow("").box.input.focus(), "add")] };
}

/** @type {(need: Need, setting: Setting) => Control} */
export function listControl(need, setting) {
  const known = hasFewNames(need) ? choicesOf(need, setting) : null;
  const typedBefore = (setting.was?.values ?? []).filter((value) => !known || !need.choices.some((choice) => isSame(choice, value)));
  const { label } = captionOf(need, 0);
  const { rows, nodes } = editableRows(need, setting.facts, typedBefore, known ? `Another ${label.toLowerCase()}` : label);
  const partial = options(["There may be others that I don't know of"], { several: true, titleId: setting.titleId });
  const doubt = disclosure("I can't list them all", "aside", partial.node);
  doubt.open = partial.inputs[0].checked = Boolean(setting.was?.isPartial);

  const read = async () => {
    const values = known?.chosen().map((at) => need.choices[at]) ?? [];
    const shown = [...values];
    /** @type {[string, string][]} */
    const renames = [];
    /** @type {string[]} */
    const notes = [];
    // Emptying a list says that there are none. Leaving a new one empty says nothing.
    let hasSpoken = Boolean(setting.was?.values?.length);
    let isPartial = partial.inputs[0].checked;

    for (const { box, was } of rows.filter((row) => row.box.input.value.trim())) {
      const reading = await box.settle();
      if (!reading) return null;
      hasSpoken = true;
      isPartial ||= reading.lines.includes(need.lines.unknown);
      notes.push(...(reading.notes ?? []));
      if (was && need.expects === "name" && reading.values.length === 1 && !isSame(was, reading.values[0])) renames.push([was, reading.values[0]]);
      for (const value of reading.values) {
        const text = reading.values.length === 1 ? reading.shown : value;
        if (values.some((other) => isSame(value, other))) {
          notes.push(`You gave ${text} twice. It counts once.`);
        } else {
          values.push(value);
          shown.push(text);
        }
      }
    }
    if (values.length === 0 && !hasSpoken && !isPartial) {
      rows[0].box.complain(known ? "Choose or type an answer, or say that there are none" : "Type an answer, or say that there are none");
      return null;
    }
    const lines = [...values.map((value) => lineFor(need, [value])), isPartial ? need.lines.unknown : need.lines.no];
    return { ...listAnswer(need, lines, shown, isPartial), renames, notes };
  };

  const hint = element("p", { className: "hint" }, typedBefore.length > 0 && need.expects === "name" ? RENAMING_HINT : "List them all.");
  return { nodes: [known?.node ?? hint, ...nodes, doubt], read, complain: (message) => rows[0].box.complain(message) };
}
