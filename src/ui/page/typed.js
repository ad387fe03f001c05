// A box for a value as people type it. The service reads it, and whatever is in doubt is put back as a choice.

import { element, fill } from "./dom.js";
import { options } from "./fields.js";
import { Refusal } from "./service.js";
import { withQuotes } from "./words.js";

/** @import {Reading, Readings} from "./types.js" */
/** @typedef {import("./fields.js").TextBox & {clear: () => void, settle: () => Promise<Reading & {notes?: string[]} | null>}} TypedBox `settle` gives null while it needs more from the user. */

/** @type {(box: import("./fields.js").TextBox, read: (typed: string) => Promise<Readings>) => TypedBox} */
export function typedBox(box, read) {
  const place = element("div", { className: "doubt" });
  box.node.append(place);

  /** @type {{readings: Reading[], group: import("./fields.js").Options} | null} */
  let offer = null;
  const withdraw = () => {
    offer = null;
    fill(place, []);
  };
  box.input.addEventListener("input", withdraw);

  const makeOffer = (/** @type {Readings} */ { readings, doubts, suggestion }) => {
    const isConfirming = doubts.length > 0 && readings.length === 1;
    const labels = isConfirming ? ["Yes", "No, I will type it again"] : [...readings.map((reading) => reading.label ?? reading.shown), "Something else"];
    const questions = doubts.map((doubt) => doubt.question);
    if (!isConfirming) questions.push(suggestion?.question ?? "Which do you mean?");
    const group = options(labels, { legend: withQuotes(questions.join(" ")) });
    offer = { readings, group };
    fill(place, [group.node]);
    group.inputs[0].focus();
  };

  const takeOffer = (/** @type {NonNullable<typeof offer>} */ { readings, group }) => {
    const [at] = group.chosen();
    if (at === undefined) {
      group.complain("Choose what you mean");
      return null;
    }
    if (at < readings.length) return readings[at];
    withdraw();
    box.input.focus();
    box.input.select();
    return null;
  };

  const settle = async () => {
    if (offer) return takeOffer(offer);
    try {
      const found = await read(box.input.value.trim());
      if (found.readings.length === 1 && found.doubts.length === 0) return { ...found.readings[0], notes: found.notes };
      makeOffer(found);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      box.complain(error.message);
    }
    return null;
  };
  const clear = () => {
    box.input.value = "";
    box.complain("");
    withdraw();
  };
  return { ...box, settle, clear };
}
