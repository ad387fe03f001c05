// The screen of one question.

import { image, link } from "./about.js";
import { controlFor, defaultValue } from "./controls.js";
import { button, disclosure, element, form, heading, paragraph, submitButton } from "./dom.js";
import { linesOf } from "./lines.js";
import { attempt } from "./problem.js";
import { percentage, plain, sentence, withDates } from "./words.js";

/** @import {Child} from "./dom.js" */
/** @import {Answer, Need, Result} from "./types.js" */
/** @typedef {(answer: Answer) => Promise<void>} Take It fails if the service will not have the answer. */

const MOST_FOUND_TOLD = 3;

/** @type {(need: Need, said: string, lines: string, take: Take) => () => void} */
const saying = (need, said, lines, take) => () => attempt(() => take({ said, lines: lines.split("\n"), need }));

/** @type {(need: Need, take: Take) => HTMLElement} */
const unknownButton = (need, take) => button("I don't know", saying(need, "I don't know", need.lines.unknown, take));

/** @type {(need: Need, take: Take) => Child[]} */
function yesOrNo(need, take) {
  const yes = button("Yes", saying(need, "Yes", need.lines.yes[0], take), "main");
  const no = button("No", saying(need, "No", need.lines.no, take), "main");
  return [element("div", { className: "buttons" }, yes, no, unknownButton(need, take))];
}

/** @type {(need: Need, earlier: Answer[], take: Take) => Child[]} */
function values(need, earlier, take) {
  const control = controlFor(need, linesOf(earlier));
  const submit = async () => {
    const answer = await control.read();
    if (answer) await take(answer);
  };
  const isAskedAgain = earlier.some((answer) => answer.need?.lines.no === need.lines.no);
  const none = isAskedAgain ? "No more" : "None";
  const sayNone = saying(need, none, need.lines.no, take);

  // Everybody has a date of birth. Where one value is wanted, "none" is kept out of the way, unless it is the DEFAULT.
  const isNoneOrdinary = need.several || (need.default === "no" && !defaultValue(need));
  const buttons = [submitButton("Continue"), isNoneOrdinary && button(none, sayNone), unknownButton(need, take)];
  return [
    form(() => attempt(submit, control.complain), control.nodes, element("div", { className: "buttons" }, buttons)),
    !isNoneOrdinary && disclosure("This question does not apply", "aside",
      paragraph("Say so only if there is no such thing in your case. It may change the result."),
      button(need.choices.length > 0 && need.expects !== "name" ? "None of these" : "There is no such thing", sayNone)),
  ];
}

/** @type {(need: Need) => Child} */
function defaultNote(need) {
  if (!need.default) return null;
  const assumed = need.expects === "yes_or_no" ? need.default : defaultValue(need) || "none";
  return paragraph(`If you don't know, the answer is taken to be ${assumed}.`, "hint");
}

/** The plain sentence, and the chain of rules one click further. @type {(need: Need) => Child} */
function why(need) {
  const [purpose, ...chain] = need.why ?? [];
  if (!purpose) return null;
  const rules = chain.length > 0 && disclosure("Rules and lines", "rules", chain.map((line) => paragraph(line)));
  return disclosure("Why do you ask?", "aside", paragraph(plain(purpose)), rules);
}

/** How far the interview has got, and any yes that further answers could change. @type {(result: Result, number: number) => Child[]} */
export function progress({ remaining, provisional, at_least: canOnlyRise, answers = [] }, number) {
  let count = `Question ${number}.`;
  if (remaining === 1) count += " This is the last.";
  else if (remaining) count += ` At most ${remaining - 1} more after this.`;

  const lines = [paragraph(count, "count")];
  if (provisional) {
    for (const match of answers.slice(0, MOST_FOUND_TOLD)) {
      const sureness = match.certainty < 1 ? `, with a certainty of ${canOnlyRise ? "at least " : ""}${percentage(match.certainty)}` : "";
      lines.push(paragraph(sentence(`So far: ${match.shown ?? match.sentence}${sureness}`), "so-far"));
    }
  }
  return lines;
}

/** @type {(need: Need, context: Child[], earlier: Answer[], take: Take) => Child[]} */
export function questionView(need, context, earlier, take) {
  const title = heading(withDates(need.prompt));
  title.setAttribute("aria-describedby", "context");
  return [
    element("div", { id: "context" }, context),
    title,
    need.help && paragraph(withDates(need.help), "hint"),
    image(need.picture),
    link(need.link, "More about this"),
    defaultNote(need),
    ...(need.expects === "yes_or_no" ? yesOrNo(need, take) : values(need, earlier, take)),
    why(need),
  ];
}
