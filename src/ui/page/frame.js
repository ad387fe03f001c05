// What stands round every screen: the title, the logo, the letterhead and the notice of a trial.

import { image } from "./about.js";
import { button, byId, element, fill } from "./dom.js";
import { capitalised, longDate, setReader } from "./words.js";

/** @import {Answer, Menu} from "./types.js" */

/** @type {() => void} */
function dateTheLetter() {
  const today = new Date();
  byId("dated").textContent = longDate(today.getFullYear(), today.getMonth() + 1, today.getDate());
}

/** @type {(menu: Menu) => void} */
export function showFrame(menu) {
  fill(byId("title"), [image(menu.logo, "logo"), capitalised(menu.title)]);
  setReader(menu.reader);
  addEventListener("beforeprint", dateTheLetter);
  dateTheLetter();
}

/** @type {(trial: Answer[], end: () => void) => void} */
export function showTrial(trial, end) {
  const supposed = trial.filter((answer) => answer.isTrial).map((answer) => answer.said);
  const notice = `This is only a trial. It is how things would stand ${supposed.join(", and ")}.`;
  fill(byId("trial"), supposed.length > 0 ? [element("span", {}, notice), button("End the trial", end)] : []);
  byId("letter-kind").textContent = supposed.length > 0 ? "Not a decision: a trial of" : "Decision of";
}
