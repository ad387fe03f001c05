// Telling the user what went wrong.

import { byId } from "./dom.js";
import { Refusal } from "./service.js";
import { sentence, withQuotes } from "./words.js";

/** Shows a message above the screen. An empty one clears it. @type {(message: string) => void} */
export function complain(message) {
  byId("problem").textContent = message && sentence(withQuotes(message));
  if (message) byId("problem").scrollIntoView({ block: "nearest" });
}

/**
 * Does what the user asked for, and reports a failure.
 * @param {() => Promise<void>} work
 * @param {(message: string) => void} onRefusal Where to report input that the service would not take.
 * @returns {Promise<void>}
 */
export async function attempt(work, onRefusal = complain) {
  try {
    await work();
  } catch (error) {
    if (error instanceof Refusal) onRefusal(error.message);
    else complain(error instanceof Error ? error.message : String(error));
  }
}
