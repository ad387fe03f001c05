// Building the page. Text only ever becomes text nodes, so no name or rule can be read as markup.

/** @typedef {Node | string | false | null | undefined} Child */

const MOST_LISTED = 200;

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Record<string, unknown>} properties Names with a hyphen, `role` and `list` are set as attributes.
 * @param {...(Child | Child[])} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
export function element(tag, properties = {}, ...children) {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(properties)) {
    if (/-|^role$|^list$/.test(name)) node.setAttribute(name, String(value));
    else Object.assign(node, { [name]: value });
  }
  fill(node, children.flat());
  return node;
}

/** Replaces what a node holds. @type {(node: Element, children: Child[]) => void} */
export function fill(node, children) {
  node.replaceChildren();
  for (const child of children) if (child) node.append(child);
}

/** An element of index.html. @type {(id: string) => HTMLElement} */
export const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/** @type {(label: string, onclick: () => void, className?: string) => HTMLButtonElement} */
export const button = (label, onclick, className = "") => element("button", { type: "button", onclick, className }, label);

/** @type {(label: string, className?: string) => HTMLButtonElement} */
export const submitButton = (label, className = "main") => element("button", { type: "submit", className }, label);

/** The heading of a screen, which takes the focus when the screen appears. @type {(text: string) => HTMLElement} */
export const heading = (text) => element("h2", { id: "heading", tabIndex: -1 }, text);

/** @type {(text: string, className?: string) => HTMLElement} */
export const paragraph = (text, className = "") => element("p", { className }, text);

/** @type {(summary: string, className: string, ...children: (Child | Child[])[]) => HTMLDetailsElement} */
export const disclosure = (summary, className, ...children) =>
  element("details", { className }, element("summary", {}, summary), ...children);

/** @type {(lines: string[]) => HTMLElement} */
export function list(lines) {
  const listed = lines.slice(0, MOST_LISTED);
  if (lines.length > MOST_LISTED) listed.push(`… and ${lines.length - MOST_LISTED} more`);
  return element("ul", {}, listed.map((line) => element("li", {}, line)));
}

/** The scripts check its fields, since the browser's own messages vanish. @type {(onsubmit: () => void, ...children: (Child | Child[])[]) => HTMLFormElement} */
export function form(onsubmit, ...children) {
  const submit = (/** @type {Event} */ event) => {
    event.preventDefault();
    onsubmit();
  };
  return element("form", { onsubmit: submit, noValidate: true }, ...children);
}

let idsGiven = 0;

/** @type {(kind: string) => string} */
export const newId = (kind) => `${kind}-${idsGiven++}`;

/** Tells a screen reader of a change that does not take the focus. @type {(message: string) => void} */
export function announce(message) {
  byId("status").textContent = message;
}
