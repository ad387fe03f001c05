// A double tap is one action. Its second half would otherwise land on whatever has taken the button's place.

import { isBusy } from "./problem.js";

const DOUBLE_TAP_MILLISECONDS = 300;
const SAME_PLACE_PIXELS = 30;

/** @type {() => void} */
export function guardAgainstDoubleTaps() {
  /** The last press of a button. @type {MouseEvent | null} */
  let last = null;
  const repeatsLast = (/** @type {MouseEvent} */ { clientX, clientY, timeStamp, detail }) =>
    last !== null
    && Math.hypot(clientX - last.clientX, clientY - last.clientY) < SAME_PLACE_PIXELS
    && (timeStamp - last.timeStamp < DOUBLE_TAP_MILLISECONDS || detail === 2);

  const check = (/** @type {MouseEvent} */ event) => {
    const target = /** @type {Element} */ (event.target);
    if (!target.closest("main, #trial")) return;
    const isButton = target.closest("button") !== null;
    if (repeatsLast(event) || (isButton && isBusy())) {
      event.preventDefault();
      event.stopPropagation();
    } else {
      last = isButton ? event : null;
    }
  };
  addEventListener("click", check, { capture: true });
  addEventListener("keydown", () => (last = null), { capture: true });
}
