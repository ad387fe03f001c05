// The list of the answers given, with those that decided the result marked.

import { button, byId, element, fill } from "./dom.js";
import { linesOf } from "./lines.js";
import { describe } from "./service.js";
import { capitalised, withDates } from "./words.js";

/** @import {Answer, Result} from "./types.js" */
/** @typedef {{change: (at: number) => void, remove: (at: number) => void}} Actions */

/** For each answer, whether the reason rests on one of its lines. @type {(answers: Answer[], result: Result) => Promise<boolean[]>} */
export async function whichDecided(answers, { reason }) {
  if (!reason || reason.decisive.length === 0) return [];
  // The page puts every name in quotes, so the service says how the reason would write each line.
  const written = (await describe(linesOf(answers))).map((told) => told.line);
  const decisive = new Set(reason.decisive);
  return answers.map((answer) => written.splice(0, answer.lines.length).some((line) => decisive.has(line)));
}

/** @type {(answer: Answer, isDecisive: boolean, change: () => void, remove: () => void) => HTMLElement} */
function item(answer, isDecisive, change, remove) {
  const about = answer.isTrial ? "A trial" : withDates(answer.need?.prompt ?? "");
  const said = answer.isTrial ? capitalised(answer.said) : answer.said;
  const tools = [button("Remove", remove, "link")];
  if (answer.need) tools.unshift(button("Change", change, "link"));
  for (const tool of tools) tool.setAttribute("aria-label", `${tool.textContent}: ${about} ${said}`);
  return element("li", { className: isDecisive ? "decisive" : "" },
    about && element("span", { className: "note" }, about),
    element("span", { className: "said" },
      element("strong", {}, said), " ",
      isDecisive && element("span", { className: "mark" }, "Decided the result")),
    element("span", { className: "tools" }, tools));
}

/** @type {(answers: Answer[], decided: boolean[], actions: Actions) => void} */
export function listAnswers(answers, decided, { change, remove }) {
  fill(byId("answers"), answers.map((answer, at) => item(answer, decided[at], () => change(at), () => remove(at))));
  byId("given").hidden = answers.length === 0;
}
