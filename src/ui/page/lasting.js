// The screen that follows an answer about one period: did it change, and when?

import { button, element, form, paragraph, submitButton } from "./dom.js";
import { textBox } from "./fields.js";
import { attempt } from "./problem.js";
import { titled } from "./question.js";
import { describe, lasting } from "./service.js";

/** @import {Child} from "./dom.js" */
/** @import {Answer} from "./types.js" */
/** @typedef {(nodes: Child[]) => void} Show */
/** @typedef {(answers: Answer[]) => Promise<void>} Finish */

/**
 * Asks how long each dated answer lasted, and then hands them all on.
 * @type {(answers: Answer[], show: Show, finish: Finish, at?: number, changes?: string[]) => Promise<void>}
 */
export async function followUp(answers, show, finish, at = 0, changes = []) {
  const answer = answers[at];
  if (!answer) return finish(answers);
  const { need } = answer;
  const words = need?.time?.follow_up;
  if (!need?.time || !words) return followUp(answers, show, finish, at + 1);

  const { last } = need.time;
  const settle = async (/** @type {string[]} */ all, /** @type {boolean} */ isFinal) => {
    const { lines, shown, may_change_again: mayChange } = await lasting(answer.lines, last, all);
    if (mayChange && !isFinal) return followUp(answers, show, finish, at, all);
    // Changing it later must not reach into the time of the next answer.
    const lasted = all.length > 0 && lines.length === 1 ? (await describe(lines))[0]?.question : undefined;
    return followUp(answers.with(at, { ...answer, need: lasted ?? need, lines, said: `${answer.said}, ${shown}` }), show, finish, at + 1);
  };
  const box = textBox(`If so, ${words.when.toLowerCase()}`, { hint: `For example, ${words.example}.` });
  const submit = async () => {
    if (box.input.value.trim()) await settle([...changes, box.input.value], false);
    else box.complain("Say when, or choose No");
  };
  let prompt = answer.lines[0] === need.lines.unknown ? words.known_later : words.changed;
  if (changes.length > 0) prompt = words.changed_again;
  show([
    ...titled(prompt, [paragraph(need.prompt, "aim"), paragraph(`You said: ${answer.said}`, "count")]),
    element("div", { className: "buttons" }, button("No", () => attempt(() => settle(changes, true)), "main")),
    form(() => attempt(submit, box.complain), box.node, element("div", { className: "buttons" }, submitButton("Yes, from then", ""))),
  ]);
}
