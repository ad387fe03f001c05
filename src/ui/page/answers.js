// The list of the answers given, with those that decided the result marked.

import { button, byId, element, fill } from "./dom.js";
import { linesOf } from "./lines.js";
import { describe } from "./service.js";
import { capitalised, nameShown, plain, withDates } from "./words.js";

/** @import {Answer, Need, Result, State, Told} from "./types.js" */
/** @typedef {{change: (at: number) => void, remove: (at: number) => void, chart?: (need: Need, opener: HTMLElement) => void}} Actions */

const LEADS = {
  yes: "",
  no: "It is not the case that ",
  no_more: "There is no further case in which ",
  unknown: "It is not known whether ",
  forget: "Set aside that ",
};

/** @type {(need: Need, lines: string[], values: string[], isPartial: boolean) => Answer} */
export function listAnswer(need, lines, values, isPartial) {
  const listed = values.map((value) => nameShown(need, value)).join(", ");
  const said = isPartial ? `${listed}, and perhaps others` : listed;
  return { need, lines, values, isPartial, said: values.length > 0 ? said : isPartial ? "I don't know" : "None" };
}

/** @type {(told: Told) => Answer} */
function answerOf({ line, stance, shown, value, question }) {
  if (!question) return { lines: [line], said: capitalised(LEADS[stance] + plain(shown)) };
  let said = "I don't know";
  if (stance === "yes") said = value ? nameShown(question, value) : "Yes";
  else if (stance === "no") said = question.expects === "yes_or_no" ? "No" : "None";
  else if (stance === "no_more") said = question.several ? "None besides any above" : "None";
  if (question.time?.follow_up) said += `, until ${question.time.shown}`;
  return { lines: [line], said, need: question, values: value ? [value] : [] };
}

/** Lines of fact as they would be listed had they been answered here. @type {(told: Told[]) => Answer[]} */
export const answersFrom = (told) =>
  told.flatMap((one) => {
    const list = one.list === undefined ? [] : told.filter((other) => other.list === one.list);
    const last = list.at(-1);
    if (!last?.question) return [answerOf(one)];
    const values = list.flatMap(({ value }) => value ?? []);
    return one === list[0] ? [listAnswer(last.question, list.map(({ line }) => line), values, last.stance === "unknown")] : [];
  });

/** For each answer, whether the reason rests on one of its lines. @type {(answers: Answer[], result: Result) => Promise<boolean[]>} */
export async function whichDecided(answers, { reason }) {
  if (!reason || reason.decisive.length === 0) return [];
  // The page puts every name in quotes, so the service says how the reason would write each line.
  const written = (await describe(linesOf(answers))).map((told) => told.line);
  const decisive = new Set(reason.decisive);
  return answers.map((answer) => written.splice(0, answer.lines.length).some((line) => decisive.has(line)));
}

/** @type {(about: string, said: string, isDecisive: boolean, tools: HTMLElement[]) => HTMLElement} */
function item(about, said, isDecisive, tools) {
  for (const tool of tools) tool.setAttribute("aria-label", `${tool.textContent}: ${about} ${said}`);
  return element("li", { className: isDecisive ? "decisive" : "" },
    about && element("span", { className: "note" }, about),
    element("span", { className: "said" },
      element("strong", {}, said), " ",
      isDecisive && element("span", { className: "mark" }, "Decided the result")),
    element("span", { className: "tools" }, tools));
}

/** @type {(state: State, decided: boolean[], actions: Actions) => void} */
export function listAnswers({ answers, trial }, decided, { change, remove, chart }) {
  const prompt = (/** @type {Answer} */ { need }) => withDates(need?.prompt ?? "");
  const given = answers.map((answer, at) => {
    const { need } = answer;
    const tools = [...(need ? [button("Change", () => change(at), "link")] : []), button("Remove", () => remove(at), "link")];
    if (chart && need?.expects === "number" && !need.several && !need.time?.follow_up) tools.unshift(button("Chart", () => chart(need, tools[0]), "link"));
    return item(prompt(answer), answer.said, decided[at], tools);
  });
  const supposed = trial.map((answer, at) =>
    item(answer.isTrial ? "A trial" : `In the trial: ${prompt(answer)}`, capitalised(answer.said), decided[answers.length + at], []));
  fill(byId("answers"), [...given, ...supposed]);
  byId("given").hidden = given.length + supposed.length === 0;
}
