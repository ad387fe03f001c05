// Answers to and from the `.facts` files that the terminal reads and writes. Comments in them say what was being asked.

import { answersFrom } from "./answers.js";
import { element } from "./dom.js";
import { linesOf } from "./lines.js";
import { Refusal, describe } from "./service.js";
import { labelOfQuery } from "./start.js";

/** @import {Aim, Answer, Menu, State} from "./types.js" */

const SAVED_MARK = "# A saved consultation.";
const AIM = /^# (Asked|Ran and asked|Ran):(.*)$/;

/** @type {(aim: Aim) => string} */
const aimLine = ({ query, run }) => (query ? `# ${run ? "Ran and asked" : "Asked"}: ${query}` : "# Ran:");

/** Neither a trial nor an answer that is set aside is saved. @type {(state: State, title: string) => void} */
export function save({ answers, pursued }, title) {
  const text = [SAVED_MARK, ...pursued.map(aimLine), ...linesOf(answers), ""].join("\n");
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

/** @type {(line: string, menu: Menu) => Aim[]} */
function aimIn(line, menu) {
  const [, verb, rest] = AIM.exec(line) ?? [];
  const query = rest?.trim() || undefined;
  return verb ? [{ query, run: verb !== "Asked", label: query && labelOfQuery(menu, query) }] : [];
}

/** @type {(file: File, menu: Menu) => Promise<{answers: Answer[], pursued: Aim[]}>} */
export async function load(file, menu) {
  const all = decode(new Uint8Array(await file.arrayBuffer())).split(/[\r\n]+/).map((line) => line.trim());
  const lines = all.filter((line) => line && !line.startsWith("#"));
  if (lines.length === 0) throw new Refusal(`There are no answers in ${file.name}, so nothing has changed.`);
  const pursued = all.flatMap((line) => aimIn(line, menu));
  // Unless the file says what its lines were answers to, nobody can tell that one is no longer wanted.
  const answers = answersFrom(await describe(lines)).map((answer) => ({ ...answer, isSupplied: pursued.length === 0 }));
  return { answers, pursued };
}
