// The screen of one question.

import { image, link } from "./about.js";
import { assent, defaultValue, denial, unknownAnswer } from "./choices.js";
import { controlFor } from "./controls.js";
import { button, disclosure, element, form, heading, paragraph, submitButton } from "./dom.js";
import { linesOf } from "./lines.js";
import { attempt } from "./problem.js";
import { percentage, plain, sentence, withDates } from "./words.js";

/** @import {Child} from "./dom.js" */
/** @import {Answer, Need, Result} from "./types.js" */
/** @typedef {(...answers: Answer[]) => Promise<void>} Take It fails if the service will not have the answers. */

const MOST_FOUND_TOLD = 3;
const NOT_APPLYING_HINT = "Say so only if there is no such thing in your case. It may change the result.";

/** @type {(answer: Answer, take: Take, className?: string) => HTMLElement} */
const answerButton = (answer, take, className) => button(answer.said, () => attempt(() => take(answer)), className);

/**
 * How to say that a question has no value, if that is offered at all.
 * Everybody has a date of birth, so where one value is wanted it is kept out of the way, unless it is the DEFAULT.
 * @type {(need: Need, earlier: Answer[]) => {answer: Answer, label: string, isOrdinary: boolean} | null}
 */
export function noneOf(need, earlier) {
  if (need.range && !need.several && !need.may_be_absent && need.default !== "no") return null;
  const isAskedAgain = earlier.some((answer) => answer.need?.lines.no === need.lines.no);
  const answer = denial(need, isAskedAgain ? "No more" : "None");
  if (need.several || (need.default === "no" && !defaultValue(need))) return { answer, label: answer.said, isOrdinary: true };
  return { answer, label: need.choices.length > 0 && need.expects !== "name" ? "None of these" : "There is no such thing", isOrdinary: false };
}

/** @type {(need: Need, earlier: Answer[], take: Take, was?: Answer) => Child[]} */
function values(need, earlier, take, was) {
  const control = controlFor(need, { facts: linesOf(earlier), was });
  const submit = async () => {
    const answer = await control.read();
    if (answer) await take(answer);
  };
  const none = noneOf(need, earlier);
  const sayNone = none && button(none.label, () => attempt(() => take(none.answer)));
  const buttons = [submitButton("Continue"), none?.isOrdinary && sayNone, answerButton(unknownAnswer(need), take)];
  return [
    form(() => attempt(submit, control.complain), control.nodes, element("div", { className: "buttons" }, buttons)),
    none && !none.isOrdinary && disclosure("This question does not apply", "aside", paragraph(NOT_APPLYING_HINT), sayNone),
  ];
}

/** What goes between a question and its control. @type {(need: Need) => Child[]} */
export function guidance(need) {
  const assumed = need.expects === "yes_or_no" ? need.default : defaultValue(need) || "none";
  return [
    need.help && paragraph(withDates(need.help), "hint"),
    image(need.picture),
    link(need.link, "More about this"),
    need.default && paragraph(`If you don't know, the answer is taken to be ${assumed}.`, "hint"),
  ];
}

/** The plain sentence, and the chain of rules one click further. @type {(need: Need) => Child} */
export function why(need) {
  const [purpose, ...chain] = need.why ?? [];
  if (!purpose) return null;
  const rules = chain.length > 0 && disclosure("Rules and lines", "rules", chain.map((line) => paragraph(line)));
  return disclosure("Why do you ask?", "aside", paragraph(plain(purpose)), rules);
}

/** How far the interview has got with `shown` questions on the screen, and any yes that could yet change. @type {(result: Result, number: number, shown: number) => Child[]} */
export function progress({ remaining, provisional, at_least: canOnlyRise, answers = [] }, number, shown) {
  let count = shown > 1 ? `Questions ${number} to ${number + shown - 1}.` : `Question ${number}.`;
  if (remaining && remaining <= shown) count += shown > 1 ? " These are the last." : " This is the last.";
  else if (remaining) count += ` At most ${remaining - shown} more after ${shown > 1 ? "these" : "this"}.`;

  const lines = [paragraph(count, "count")];
  if (provisional) {
    for (const match of answers.slice(0, MOST_FOUND_TOLD)) {
      const sureness = match.certainty < 1 ? `, with a certainty of ${canOnlyRise ? "at least " : ""}${percentage(match.certainty)}` : "";
      lines.push(paragraph(sentence(`So far: ${match.shown ?? match.sentence}${sureness}`), "so-far"));
    }
  }
  return lines;
}

/** A screen's heading, after its context. @type {(text: string, context: Child[]) => Child[]} */
export function titled(text, context) {
  const title = heading(withDates(text));
  title.setAttribute("aria-describedby", "context");
  return [element("div", { id: "context" }, context), title];
}

/** @type {(need: Need, context: Child[], earlier: Answer[], take: Take, was?: Answer) => Child[]} */
export function questionView(need, context, earlier, take, was) {
  const { section } = need;
  const yesOrNo = () => [answerButton(assent(need), take, "main"), answerButton(denial(need, "No"), take, "main"), answerButton(unknownAnswer(need), take)];
  return [
    ...titled(need.prompt, [...context, section && paragraph(withDates(section.title), "section"), section?.help && paragraph(section.help, "hint")]),
    ...guidance(need),
    ...(need.expects === "yes_or_no" ? [element("div", { className: "buttons" }, yesOrNo())] : values(need, earlier, take, was)),
    why(need),
  ];
}
