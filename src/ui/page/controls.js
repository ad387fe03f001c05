// The control that suits a question which wants values.

import { listAnswer } from "./answers.js";
import { captionOf, choicesOf, defaultValue, hasFewNames, lineFor } from "./choices.js";
import { textBox } from "./fields.js";
import { listControl } from "./list.js";
import { readTyped } from "./service.js";
import { typedBox } from "./typed.js";
import { capitalised, nameShown } from "./words.js";

/** @import {Control, Setting} from "./choices.js" */
/** @import {Answer, Need} from "./types.js" */

/** @type {(need: Need, value: string, shown?: string) => Answer} */
const answerOf = (need, value, shown = value) => ({ said: nameShown(need, shown), lines: [lineFor(need, [value])], values: [shown], need });

/** @type {(need: Need, setting: Setting) => Control} */
function choiceControl(need, setting) {
  const group = choicesOf(need, setting);
  const read = async () => {
    const values = group.chosen().map((at) => need.choices[at]);
    if (values.length === 0) {
      group.complain(need.several ? "Choose at least one answer" : "Choose an answer");
      return null;
    }
    if (!need.several) return answerOf(need, values[0]);
    // Every member was on show, so those left unticked need not be asked about again.
    return listAnswer(need, [...values.map((value) => lineFor(need, [value])), need.lines.no], values, false);
  };
  return { nodes: [group.node], read, complain: group.complain };
}

/** One value, beneath the known names if there are few. @type {(need: Need, setting: Setting) => Control} */
function valueControl(need, setting) {
  const known = hasFewNames(need) ? choicesOf(need, setting) : null;
  const caption = captionOf(need, 0);
  const value = known?.chosen().length ? "" : setting.was?.values?.[0] ?? defaultValue(need);
  const box = typedBox(textBox(known ? "Or another" : caption.label, { ...caption, value }), (typed) => readTyped(setting.facts, need, typed));
  // One value is wanted, so the last touched of the options and the box has it.
  box.input.addEventListener("input", () => known?.inputs.forEach((input) => (input.checked = false)));
  known?.node.addEventListener("change", () => box.clear());

  const read = async () => {
    if (box.input.value.trim() === "") {
      const [chosen] = known?.chosen() ?? [];
      if (chosen !== undefined) return answerOf(need, need.choices[chosen]);
      box.complain(known ? "Choose an answer, or type one" : "Type an answer");
      return null;
    }
    const reading = await box.settle();
    if (!reading) return null;
    if (reading.values.length === 0) return { said: capitalised(reading.shown), lines: reading.lines, need };
    return { ...answerOf(need, reading.values[0], reading.shown), notes: reading.notes };
  };
  return { nodes: known ? [known.node, box.node] : [box.node], read, complain: box.complain };
}

/** A box for each of several gaps. @type {(need: Need, setting: Setting) => Control} */
function gapsControl(need, { facts, was }) {
  const boxes = need.sets.map((_, gap) => {
    const caption = captionOf(need, gap);
    return typedBox(textBox(caption.label, { ...caption, value: was?.values?.[gap] }), (typed) => readTyped(facts, need, typed, gap));
  });

  const read = async () => {
    const readings = [];
    for (const box of boxes) {
      if (box.input.value.trim() === "") {
        box.complain("Type an answer");
        return null;
      }
      const reading = await box.settle();
      if (!reading) return null;
      readings.push(reading);
    }
    const values = readings.map((reading) => reading.shown);
    const said = values.map((value) => nameShown(need, value)).join(", ");
    return { said, values, lines: [lineFor(need, readings.map((reading) => reading.values[0]))], need };
  };
  return { nodes: boxes.map((box) => box.node), read, complain: boxes[0].complain };
}

/** @type {(need: Need, setting: Setting) => Control} */
export function controlFor(need, setting) {
  if (need.expects === "values") return gapsControl(need, setting);
  if ((need.expects === "choice" || need.expects === "subset") && need.choices.length > 0) return choiceControl(need, setting);
  return need.several ? listControl(need, setting) : valueControl(need, setting);
}
