// Doing what the user asked for, and telling them when it is slow or has failed.

import { button, byId, element, fill } from "./dom.js";
import { Refusal } from "./service.js";
import { sentence, withQuotes } from "./words.js";

/** After this a retry is offered. The request goes on, since the rules may just be slow. */
const PATIENCE_MILLISECONDS = 5000;

/** The attempts that are under way and not yet slow. @type {Set<symbol>} */
const pending = new Set();

/** @type {() => boolean} */
export const isBusy = () => pending.size > 0;

/** Shows a message above the screen. An empty one clears it. @type {(message: string, retry?: () => void) => void} */
export function complain(message, retry) {
  fill(byId("problem"), message ? [element("span", {}, sentence(withQuotes(message))), retry && button("Try again", retry)] : []);
  if (message) byId("problem").scrollIntoView({ block: "nearest" });
}

/**
 * @param {() => Promise<void>} work
 * @param {(message: string) => void} onRefusal Where to report input that the service would not take.
 * @returns {Promise<void>}
 */
export async function attempt(work, onRefusal = complain) {
  const own = Symbol();
  const setPending = (/** @type {boolean} */ isPending) => {
    if (isPending) pending.add(own);
    else pending.delete(own);
    byId("view").setAttribute("aria-busy", String(isBusy()));
  };
  const retry = () => attempt(work, onRefusal);
  let wasSlow = false;
  const timer = setTimeout(() => {
    wasSlow = true;
    setPending(false);
    complain("The service is slow to answer. Your answers are kept. You can wait, or try again.", retry);
  }, PATIENCE_MILLISECONDS);

  complain("");
  setPending(true);
  try {
    await work().finally(() => wasSlow && complain(""));
  } catch (error) {
    if (error instanceof Refusal) onRefusal(error.message);
    else complain(error instanceof Error ? error.message : String(error), retry);
  } finally {
    clearTimeout(timer);
    setPending(false);
  }
}
