// Writing the lines of fact that the service reads.

/** A value as a fact line holds it. @type {(value: string) => string} */
export const literal = (value) =>
  /^(-?\d+(\.\d+)?|\d{4}-\d\d-\d\d)$/.test(value) ? value : `"${value.replace(/["“”]/g, "$&$&")}"`;

/** @type {(parts: string[], values: string[]) => string} */
export const filled = (parts, values) => parts.map((part, at) => part + (values[at] ?? "")).join("");

/** @type {(answers: import("./types.js").Answer[]) => string[]} */
export const linesOf = (answers) => answers.flatMap((answer) => answer.lines);
