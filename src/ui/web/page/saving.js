// Answers to and from the `.facts` files that the terminal reads and writes.

import { element } from "./dom.js";
import { linesOf } from "./lines.js";
import { describe } from "./service.js";
import { capitalised, plain, withDates } from "./words.js";

/** @import {Answer, Told} from "./types.js" */

const SAVED_MARK = "# A saved consultation.";
const LEADS = {
  yes: "",
  no: "It is not the case that ",
  no_more: "There is no further case in which ",
  unknown: "It is not known whether ",
  forget: "Set aside that ",
};

/** @type {(answers: Answer[], title: string) => void} */
export function save(answers, title) {
  const text = [SAVED_MARK, ...linesOf(answers), ""].join("\n");
  const href = URL.createObjectURL(new Blob([text], { type: "text/plain" }));
  element("a", { href, download: `${title}.facts` }).click();
  URL.revokeObjectURL(href);
}

/** A file in any encoding that the terminal reads. @type {(bytes: Uint8Array) => string} */
function decode(bytes) {
  const marked = { 0xff: "utf-16le", 0xfe: "utf-16be" }[bytes[0]];
  try {
    return new TextDecoder(marked ?? "utf-8", { fatal: true }).decode(bytes);
  } catch {
    return new TextDecoder("windows-1252").decode(bytes);
  }
}

/** A line as it would be listed had it been answered here. @type {(told: Told, line: string) => Answer} */
function answerOf({ stance, shown, value, question }, line) {
  if (!question) return { lines: [line], said: capitalised(LEADS[stance] + plain(shown)) };
  let said = "I don't know";
  if (stance === "yes") said = value ? withDates(value) : "Yes";
  else if (stance === "no") said = question.expects === "yes_or_no" ? "No" : "None";
  else if (stance === "no_more") said = question.several ? "None besides any above" : "None";
  return { lines: [line], said, need: question };
}

/** @type {(file: File) => Promise<Answer[]>} */
export async function load(file) {
  const text = decode(new Uint8Array(await file.arrayBuffer()));
  const lines = text.split(/[\r\n]+/).map((line) => line.trim()).filter((line) => line && !line.startsWith("#"));
  return (await describe(lines)).map((told, at) => answerOf(told, lines[at]));
}
