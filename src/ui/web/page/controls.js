// The control that suits a question which wants values.

import { described } from "./about.js";
import { options, textBox } from "./fields.js";
import { filled, literal } from "./lines.js";
import { readTyped } from "./service.js";
import { typedBox } from "./typed.js";
import { capitalised, nounOf, withDates } from "./words.js";

/** @import {Answer, Need} from "./types.js" */

/**
 * @typedef {object} Control
 * @property {Node[]} nodes
 * @property {() => Promise<Answer | null>} read Null when it has complained, or has asked what was meant.
 * @property {(message: string) => void} complain
 */

/** Up to this many known names are shown as options; more are left to completion. */
const MOST_OPTIONS = 8;

/** The DEFAULT, if it is a value. @type {(need: Need) => string} */
export const defaultValue = (need) =>
  need.default && (need.default !== "no" || need.choices.includes("no")) ? need.default_shown ?? need.default : "";

/** @type {(need: Need, values: string[]) => string} */
const lineFor = (need, values) => filled(need.lines.yes, need.expects === "subset" ? values : values.map(literal));

/** @type {(need: Need, choice: string) => string} */
function labelOf(need, choice) {
  if (need.expects === "subset") return capitalised(nounOf(choice));
  const shown = withDates(choice);
  // A name like iPhone keeps its own capitals.
  return need.expects === "choice" && shown === shown.toLowerCase() ? capitalised(shown) : shown;
}

/** @type {(need: Need) => import("./fields.js").Options} */
function choicesOf(need) {
  const labels = need.choices.map((choice) => {
    const about = need.about?.find(({ name }) => name === choice);
    return about ? described([about], labelOf(need, choice)) : labelOf(need, choice);
  });
  const group = options(labels, { several: need.several, hint: need.several ? "Choose all that apply." : "" });
  const usual = need.choices.indexOf(need.default ?? "");
  if (usual >= 0) group.inputs[usual].checked = true;
  return group;
}

/** @type {(need: Need, values: string[]) => Answer} */
const answerOf = (need, values) => ({
  said: values.map((value) => labelOf(need, value)).join(", "),
  lines: values.map((value) => lineFor(need, [value])),
  need,
});

/** @type {(need: Need) => Control} */
function choiceControl(need) {
  const group = choicesOf(need);
  const read = async () => {
    const values = group.chosen().map((at) => need.choices[at]);
    if (values.length === 0) {
      group.complain(need.several ? "Choose at least one answer" : "Choose an answer");
      return null;
    }
    const answer = answerOf(need, values);
    // Every member was on show, so those left unticked need not be asked about again.
    if (need.several) answer.lines.push(need.lines.no);
    return answer;
  };
  return { nodes: [group.node], read, complain: group.complain };
}

/** @type {(need: Need, at: number) => {label: string, hint: string, set?: string}} */
function captionOf(need, at) {
  const { noun, expects, range, currency } = need.gaps?.[at] ?? { ...need, noun: nounOf(need.sets[at]) };
  const isAlone = !need.gaps;
  const caption = { label: capitalised(noun), hint: "" };
  if (expects === "date") {
    caption.hint = "For example, 3 March 1990.";
    if (isAlone) caption.label = "Date";
  } else if (expects === "number") {
    caption.hint = `Give ${range}.`;
    if (isAlone && currency) caption.label = "Amount";
  }
  if (need.several && isAlone) caption.hint += " If there are several, put commas between them.";
  return range ? caption : { ...caption, set: need.sets[at] };
}

/** One value, or several of one kind, beneath the known names if there are few. @type {(need: Need, facts: string[]) => Control} */
function valueControl(need, facts) {
  const hasFewNames = need.expects === "name" && need.choices.length > 0 && need.choices.length <= MOST_OPTIONS;
  const known = hasFewNames ? choicesOf(need) : null;
  const { label, hint, set } = captionOf(need, 0);
  const value = known?.chosen().length ? "" : defaultValue(need);
  // Read as a whole answer, "none" for savings would deny that there is any amount, where 0 was meant.
  const gap = need.range && !need.several ? 0 : undefined;
  const box = typedBox(textBox(known ? "Or another" : label, { hint, set, value }), (typed) => readTyped(facts, need, typed, gap));

  const read = async () => {
    const chosen = known?.chosen().map((at) => need.choices[at]) ?? [];
    if (box.input.value.trim() === "") {
      if (chosen.length > 0) return answerOf(need, chosen);
      box.complain(known ? "Choose an answer, or type one" : "Type an answer");
      return null;
    }
    const reading = await box.settle();
    if (!reading) return null;
    if (reading.values.length === 0) return { said: capitalised(reading.shown), lines: reading.lines, need };
    const others = need.several ? chosen.filter((name) => !reading.values.includes(name)) : [];
    const { lines } = answerOf(need, [...others, ...reading.values]);
    return { said: [...others, reading.shown].join(", "), lines, need, notes: reading.notes };
  };
  return { nodes: known ? [known.node, box.node] : [box.node], read, complain: box.complain };
}

/** A box for each of several gaps. @type {(need: Need, facts: string[]) => Control} */
function gapsControl(need, facts) {
  const boxes = need.sets.map((_, gap) => {
    const caption = captionOf(need, gap);
    return typedBox(textBox(caption.label, caption), (typed) => readTyped(facts, need, typed, gap));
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
    const said = readings.map((reading) => reading.shown).join(", ");
    return { said, lines: [lineFor(need, readings.map((reading) => reading.values[0]))], need };
  };
  return { nodes: boxes.map((box) => box.node), read, complain: boxes[0].complain };
}

/** `facts` are the other answers, which may have brought new names. @type {(need: Need, facts: string[]) => Control} */
export function controlFor(need, facts) {
  if (need.expects === "values") return gapsControl(need, facts);
  const isChoice = need.expects === "choice" || need.expects === "subset";
  return isChoice && need.choices.length > 0 ? choiceControl(need) : valueControl(need, facts);
}
