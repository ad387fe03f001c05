// How the result would go with one amount: a chart, and a table of its figures.

import { button, byId, element, fill, paragraph } from "./dom.js";
import { capitalised, plain } from "./words.js";

/** @import {Variation} from "./types.js" */

/** @type {() => void} */
export const closeChart = () => fill(byId("chart"), []);

/** The chart is an image, so nothing in it can act on the page. `opener` gets the focus back. @type {(variation: Variation, opener: HTMLElement) => void} */
export function showChart({ answer, goal, pieces, chart }, opener) {
  const title = element("h2", { tabIndex: -1 }, `If only this changed: ${plain(answer)}`);
  const cell = (/** @type {string} */ text, /** @type {string} */ scope) => element("th", { scope }, capitalised(plain(text)));
  const rows = pieces.map(({ range, result }) => element("tr", {}, cell(range, "row"), element("td", {}, capitalised(plain(result)))));
  const close = () => {
    closeChart();
    opener.focus();
  };
  fill(byId("chart"), [
    element("section", { className: "card" }, title,
      paragraph("Your other answers are kept as they are.", "hint"),
      chart && element("img", { src: `data:image/svg+xml,${encodeURIComponent(chart)}`, alt: "A chart of the figures in the table below" }),
      element("table", { className: "pieces" }, element("thead", {}, element("tr", {}, cell(answer, "col"), cell(goal, "col"))), element("tbody", {}, rows)),
      element("div", { className: "buttons" }, button("Close the chart", close))),
  ]);
  title.focus();
}
