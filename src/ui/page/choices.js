// What the controls of a question share: its choices as options, the caption of a box, and its lines of fact.

import { described } from "./about.js";
import { options } from "./fields.js";
import { filled, literal } from "./lines.js";
import { capitalised, isSame, nameShown, nounOf } from "./words.js";

/** @import {Answer, Gap, Need} from "./types.js" */

/**
 * @typedef {object} Control
 * @property {Node[]} nodes
 * @property {() => Promise<Answer | null>} read Null when it has complained, or has asked what was meant.
 * @property {(message: string) => void} complain
 */

/**
 * @typedef {object} Setting
 * @property {string[]} facts The other answers, which may have brought new names.
 * @property {Answer} [was] The answer that is being changed.
 * @property {string} [titleId] The element that holds the question, if it is not the screen's heading.
 */

/** Up to this many known names are shown as options; more are left to completion. */
const MOST_OPTIONS = 12;

/** @type {(need: Need) => boolean} */
export const hasFewNames = (need) => need.expects === "name" && need.choices.length > 0 && need.choices.length <= MOST_OPTIONS;

/** The DEFAULT, if it is a value. @type {(need: Need) => string} */
export const defaultValue = (need) =>
  need.default && (need.default !== "no" || need.choices.includes("no")) ? need.default_shown ?? need.default : "";

/** @type {(need: Need, values: string[]) => string} */
export const lineFor = (need, values) => filled(need.lines.yes, need.expects === "subset" ? values : values.map(literal));

/** @type {(need: Need, setting: Setting) => import("./fields.js").Options} */
export function choicesOf(need, { was, titleId }) {
  const labels = need.choices.map((choice) => {
    const about = need.about?.find(({ name }) => name === choice);
    return about ? described([about], nameShown(need, choice)) : nameShown(need, choice);
  });
  const group = options(labels, { several: need.several, hint: need.several ? "Choose all that apply." : "", titleId });
  const ticked = was ? was.values ?? [] : [need.default];
  need.choices.forEach((choice, at) => (group.inputs[at].checked = ticked.some((value) => isSame(choice, value))));
  return group;
}

/** @type {(need: Need, at: number) => Partial<Gap> & {label: string, hint: string, set?: string}} */
export function captionOf(need, at) {
  const { noun, expects, range, currency, signed, unit } = need.gaps?.[at] ?? { ...need, noun: nounOf(need.sets[at]) };
  const isAlone = !need.gaps;
  const caption = { label: capitalised(noun), hint: "", expects, signed, unit };
  if (expects === "date") {
    caption.hint = "For example, 3 March 1990.";
    if (isAlone) caption.label = "Date";
  } else if (expects === "number") {
    caption.hint = `Give ${range}.`;
    if (isAlone && currency) caption.label = "Amount";
  }
  return range ? caption : { ...caption, set: need.sets[at] };
}

/** @type {(need: Need) => Answer} */
export const unknownAnswer = (need) => ({ said: "I don't know", lines: [need.lines.unknown], need });

/** @type {(need: Need, said: string) => Answer} */
export const denial = (need, said) => ({ said, lines: need.lines.no.split("\n"), need });

/** @type {(need: Need) => Answer} */
export const assent = (need) => ({ said: "Yes", lines: [need.lines.yes[0]], need });
