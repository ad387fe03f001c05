// The consultation is its aim and its answers. They live in the browser's history, so Back and reload work.

import { button, capitalised, element, readable } from "./dom.js";
import { lineView, questionView } from "./question.js";
import { resultView, unfoldAll } from "./result.js";
import { startView } from "./start.js";

/**
 * @typedef {import("./question.js").Answer} Answer
 * @typedef {{aim: import("./start.js").Aim | null, answers: Answer[]}} State
 */

const SAVED_MARK = "# A saved consultation.";
/** @type {State} */
const BLANK = { aim: null, answers: [] };
/** @type {(id: string) => any} */
const byId = (id) => document.getElementById(id);
/** @type {() => State} */
const current = () => history.state ?? BLANK;

/** @type {import("./start.js").Menu} */
let menu = { title: "", goals: [], can_run: false };
/** Counts requests, so that a slow reply never replaces a newer one. */
let latest = 0;

/** @type {(path: string, body?: object) => Promise<any>} */
async function call(path, body) {
  const options = body && { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) };
  const reply = await fetch(path, options).catch(() => null);
  const content = await reply?.json().catch(() => null);
  if (!reply?.ok || !content) throw new Error(content?.error ?? "The service did not answer. Your answers are kept; try again.");
  return content;
}

/** @type {(message: string) => void} */
function complain(message) {
  Object.assign(byId("problem"), { textContent: message, hidden: !message });
}

/** @type {(nodes: Node[]) => void} */
function present(nodes) {
  byId("view").replaceChildren(...nodes);
  byId("heading").focus();
}

/** Shows a state if the service accepts it. Otherwise the page stays as it is. @type {(state: State, isNew: boolean) => Promise<void>} */
async function show(state, isNew) {
  const request = { ...state.aim, facts: state.answers.flatMap((answer) => answer.lines) };
  const number = ++latest;
  byId("view").setAttribute("aria-busy", "true");
  try {
    /** @type {import("./result.js").Result} */
    let result = await call("api/consult", request);
    if (state.aim && result.needs.length === 0) result = await call("api/consult", { ...request, how: true, whynot: true });
    if (number !== latest) return;
    if (isNew) history.pushState(state, "");
    complain(result.warnings?.join(" ") ?? "");
    listAnswers(state);
    present(viewOf(state, result));
  } catch (error) {
    if (number === latest) complain(/** @type {Error} */ (error).message);
    if (!isNew) listAnswers(state);
  } finally {
    if (number === latest) byId("view").setAttribute("aria-busy", "false");
  }
}

/** @type {(changes: Partial<State>) => Promise<void>} */
const go = (changes) => show({ ...current(), ...changes }, true);
/** @type {(answer: Answer) => Promise<void>} */
const add = (answer) => go({ answers: [...current().answers, answer] });

/** @type {(state: State, result: import("./result.js").Result) => Node[]} */
function viewOf(state, result) {
  if (!state.aim) return startView(menu, (aim) => go({ aim }));
  const [need] = result.needs;
  if (need) return questionView(need, result.query ? `To find out: ${readable(result.query)}` : "Working it out", add);
  const tryFix = (/** @type {import("./result.js").Fix} */ fix) => add({ note: "Supposing", said: readable(fix.text.replace(/^if /, "")), lines: fix.lines });
  return resultView(result, tryFix, () => go({ aim: null }));
}

/** @type {(state: State) => void} */
function listAnswers({ answers }) {
  const item = (/** @type {Answer} */ answer, /** @type {number} */ at) => {
    const replace = (/** @type {Answer[]} */ ...others) => go({ answers: answers.toSpliced(at, 1, ...others) });
    const ask = () => present(answer.need ? questionView(answer.need, "Changing an answer", replace) : lineView(answer, replace));
    const tools = [...(answer.note ? [] : [button("Change", ask, "link")]), button("Remove", () => replace(), "link")];
    const about = answer.need?.prompt ?? answer.note;
    tools.forEach((tool) => tool.setAttribute("aria-label", `${tool.textContent}: ${about ?? answer.said}`));
    return element("li", {}, about && element("span", { className: "note" }, about),
      element("span", { className: "tools" }, tools), element("strong", {}, answer.said));
  };
  byId("answers").replaceChildren(...answers.map(item));
  byId("no-answers").hidden = answers.length > 0;
}

/** @returns {void} */
function save() {
  const text = [SAVED_MARK, ...current().answers.flatMap((answer) => answer.lines), ""].join("\n");
  const href = URL.createObjectURL(new Blob([text], { type: "text/plain" }));
  element("a", { href, download: `${menu.title}.facts` }).click();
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

/** @returns {Promise<void>} */
async function load() {
  const [file] = byId("file").files;
  if (!file) return;
  const lines = decode(new Uint8Array(await file.arrayBuffer())).split(/[\r\n]+/).map((line) => line.trim());
  byId("file").value = "";
  await go({ answers: lines.filter((line) => line && !line.startsWith("#")).map((line) => ({ said: line, lines: [line] })) });
}

byId("restart").onclick = () => go(BLANK);
byId("save").onclick = save;
byId("load").onclick = () => byId("file").click();
byId("file").onchange = load;
byId("print").onclick = () => print();
addEventListener("popstate", () => show(current(), false));
addEventListener("beforeprint", () => {
  unfoldAll();
  byId("printed-on").textContent = `Printed on ${new Date().toLocaleDateString(undefined, { dateStyle: "long" })}.`;
});

try {
  menu = await call("api/goals");
  byId("title").textContent = capitalised(menu.title);
  Object.assign(byId("about"), { textContent: menu.help ?? "", hidden: !menu.help });
  document.title = `${capitalised(menu.title)} · whyshell`;
  await show(current(), false);
} catch (error) {
  complain(/** @type {Error} */ (error).message);
}
