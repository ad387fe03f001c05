// Building the page. Text only ever becomes text nodes, so no name or rule can be read as markup.

/** @typedef {Node | string | false | null | undefined} Child */

/**
 * @param {string} tag
 * @param {Record<string, unknown>} properties Names with a hyphen, `role` and `list` are set as attributes.
 * @param {...(Child | Child[])} children
 * @returns {any}
 */
export function element(tag, properties = {}, ...children) {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(properties)) {
    if (/-|^role$|^list$/.test(name)) node.setAttribute(name, String(value));
    else Object.assign(node, { [name]: value });
  }
  for (const child of children.flat()) if (child) node.append(child);
  return node;
}

/** @type {(label: string, onclick: () => void, className?: string) => HTMLButtonElement} */
export const button = (label, onclick, className = "") => element("button", { type: "button", onclick, className }, label);

/** @type {(text: string) => HTMLElement} */
export const heading = (text) => element("h2", { id: "heading", tabIndex: -1 }, text);

/** @type {(onsubmit: () => void, ...children: (Child | Child[])[]) => HTMLFormElement} */
export function form(onsubmit, ...children) {
  const submit = (/** @type {Event} */ event) => {
    event.preventDefault();
    onsubmit();
  };
  return element("form", { onsubmit: submit }, ...children);
}

/** @type {(label: string, className?: string) => HTMLButtonElement} */
export const submitButton = (label, className = "main") => element("button", { type: "submit", className }, label);

/** @type {(text: string) => string} */
export const capitalised = (text) => text.charAt(0).toUpperCase() + text.slice(1);

/** A sentence for people: `$SourceForm2` becomes `[source form 2]`. @type {(text: string) => string} */
export const readable = (text) =>
  text.replace(/\$(\p{L}[\p{L}_]*\d*)/gu, (_, name) => `[${name.replace(/(\p{Ll})([\p{Lu}\d])|_/gu, "$1 $2").toLowerCase()}]`);

/** A value as a fact line holds it. @type {(value: string) => string} */
export const literal = (value) =>
  /^(-?\d+(\.\d+)?|\d{4}-\d\d-\d\d)$/.test(value) ? value : `"${value.replace(/["“”]/g, "$&$&")}"`;

/** @type {(parts: string[], values: string[]) => string} */
export const filled = (parts, values) => parts.map((part, at) => part + (values[at] ?? "")).join("");

let lists = 0;

/**
 * A labelled box that completes the members of a set.
 * @param {string} label
 * @param {string | null} set
 * @param {Record<string, unknown>} properties
 * @returns {[HTMLElement, HTMLInputElement]}
 */
export function nameBox(label, set, properties = {}) {
  const list = element("datalist", { id: `names-${lists++}` });
  const input = element("input", { type: "text", autocomplete: "off", list: list.id, ...properties });
  const offer = async () => {
    const reply = await fetch(`api/names?${new URLSearchParams({ set: set ?? "", start: input.value })}`).catch(() => null);
    /** @type {string[]} */
    const names = reply?.ok ? (await reply.json()).names : [];
    list.replaceChildren(...names.map((value) => element("option", { value })));
  };
  if (set) Object.assign(input, { oninput: offer, onfocus: offer });
  return [element("label", {}, element("span", {}, label), input, list), input];
}
