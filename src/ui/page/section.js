// The screen of a SECTION: several questions, and one Continue.

import { assent, denial, unknownAnswer } from "./choices.js";
import { controlFor } from "./controls.js";
import { element, form, newId, paragraph, submitButton } from "./dom.js";
import { options } from "./fields.js";
import { linesOf } from "./lines.js";
import { attempt } from "./problem.js";
import { guidance, noneOf, titled, why } from "./question.js";
import { withDates } from "./words.js";

/** @import {Control} from "./choices.js" */
/** @import {Child} from "./dom.js" */
/** @import {Answer, Need} from "./types.js" */

/** @type {(need: Need, titleId: string) => Control} */
function yesOrNo(need, titleId) {
  const answers = [assent(need), denial(need, "No"), unknownAnswer(need)];
  const group = options(answers.map((answer) => answer.said), { titleId });
  group.node.classList.add("inline");
  const read = async () => {
    const [at] = group.chosen();
    if (at === undefined) group.complain("Choose an answer");
    return answers[at] ?? null;
  };
  return { nodes: [group.node], read, complain: group.complain };
}

/** A question's control, and boxes to tick in its place. Whichever was touched last counts. @type {(need: Need, earlier: Answer[], titleId: string) => Control} */
function valuesOrNot(need, earlier, titleId) {
  const control = controlFor(need, { facts: linesOf(earlier), titleId });
  const own = element("div", {}, control.nodes);
  const none = noneOf(need, earlier);
  const others = [...(none ? [none] : []), { label: "I don't know", answer: unknownAnswer(need) }];
  const instead = options(others.map(({ label }) => label), { several: true, titleId });
  instead.node.classList.add("inline", "instead");
  const untickAllBut = (/** @type {EventTarget | null} */ kept) => {
    for (const input of instead.inputs) input.checked &&= input === kept;
  };
  own.addEventListener("input", () => untickAllBut(null));
  instead.node.addEventListener("change", ({ target }) => {
    untickAllBut(target);
    control.complain("");
    for (const input of own.querySelectorAll("input")) input.checked = false;
  });
  const read = async () => others[instead.chosen()[0]]?.answer ?? control.read();
  return { nodes: [own, instead.node], read, complain: control.complain };
}

/** @type {(needs: Need[], context: Child[], earlier: Answer[], take: import("./question.js").Take) => Child[]} */
export function sectionView(needs, context, earlier, take) {
  const position = (/** @type {Need} */ need) => need.section?.position ?? 0;
  const parts = needs.toSorted((one, other) => position(one) - position(other)).map((need) => {
    const titleId = newId("question");
    const control = need.expects === "yes_or_no" ? yesOrNo(need, titleId) : valuesOrNot(need, earlier, titleId);
    const legend = element("legend", { id: titleId }, withDates(need.prompt));
    return { control, node: element("fieldset", { className: "question" }, legend, guidance(need), control.nodes, why(need)) };
  });
  const submit = async () => {
    /** @type {Answer[]} */
    const answers = [];
    // From the last, so that the focus ends on the first that needs attention.
    for (const { control } of parts.toReversed()) {
      const answer = await control.read();
      if (answer) answers.unshift(answer);
    }
    if (answers.length === parts.length) await take(...answers);
  };
  const { title = "", help } = needs[0].section ?? {};
  return [
    ...titled(title, context),
    help && paragraph(help, "hint"),
    form(() => attempt(submit), parts.map(({ node }) => node), element("div", { className: "buttons" }, submitButton("Continue"))),
  ];
}
