// Text as the public reads it.

const VARIABLE = /\$(\p{L}[\p{L}_]*)\d*/gu;
/** A date that stands alone, and is not part of a name like INV-2024-01-03. */
const DATE = /(?<![^\s(])(\d{4})-(\d\d)-(\d\d)(?![\p{L}\d/-])/gu;
const MONTHS = "January February March April May June July August September October November December".split(" ");

/** @type {(text: string) => string} */
export const capitalised = (text) => text.charAt(0).toUpperCase() + text.slice(1);

/** `SourceForm` becomes `source form`. @type {(name: string) => string} */
export const nounOf = (name) => name.replace(/(\p{Ll})(\p{Lu})/gu, "$1 $2").replaceAll("_", " ").toLowerCase();

/** @type {(year: number, month: number, day: number) => string} */
export const longDate = (year, month, day) => `${day} ${MONTHS[month - 1]} ${year}`;

/** `1990-03-03` becomes `3 March 1990`. @type {(text: string) => string} */
export const withDates = (text) =>
  text.replace(DATE, (whole, year, month, day) => (MONTHS[month - 1] ? longDate(Number(year), Number(month), Number(day)) : whole));

/** A sentence with its dates written out, and `some amount` for `$Amount`. @type {(text: string) => string} */
export const plain = (text) => withDates(text).replace(VARIABLE, (_, name) => `some ${nounOf(name)}`);

/** The service puts what was typed between backticks. @type {(text: string) => string} */
export const withQuotes = (text) => text.replace(/`([^`]*)`/g, "“$1”");

/** With a capital and a full stop. @type {(text: string) => string} */
export const sentence = (text) => capitalised(plain(text)) + (/[.?!]$/.test(text) ? "" : ".");

/** @type {(certainty: number) => string} */
export const percentage = (certainty) => `${Number((certainty * 100).toFixed(4))}%`;

/** @type {(count: number, noun: string) => string} */
export const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

/** The rules' name for the person at the page. @type {string | undefined} */
let reader;

/** @type {(name: string | undefined) => void} */
export function setReader(name) {
  reader = name;
}

/** @type {(one: string, other: string | undefined) => boolean} */
export const isSame = (one, other) => one.toLowerCase() === other?.toLowerCase();

/** A value as an option or an answer shows it. @type {(need: import("./types.js").Need, value: string) => string} */
export function nameShown(need, value) {
  if (isSame(value, reader)) return "You";
  if (need.expects === "subset") return capitalised(nounOf(value));
  const shown = withDates(value);
  // A name like iPhone keeps its own capitals.
  return need.expects === "choice" && shown === shown.toLowerCase() ? capitalised(shown) : shown;
}
