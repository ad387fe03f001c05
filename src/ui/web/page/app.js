// The consultation is its aim and its answers. They live in the browser's history, so Back and reload work.

import { listAnswers, whichDecided } from "./answers.js";
import { candidatesLeft } from "./candidates.js";
import { announce, button, byId, element, fill, paragraph } from "./dom.js";
import { linesOf } from "./lines.js";
import { attempt, complain } from "./problem.js";
import { progress, questionView } from "./question.js";
import { resultView } from "./result.js";
import { rulesView } from "./rules.js";
import { load, save } from "./saving.js";
import { consult, examine, fetchMenu } from "./service.js";
import { startView } from "./start.js";
import { capitalised, longDate, plain, sentence, withQuotes } from "./words.js";

/** @import {Child} from "./dom.js" */
/** @import {Answer, Fix, Menu, Result, State} from "./types.js" */

/** @type {State} */
const BLANK = { aim: null, answers: [] };
/** @type {() => State} */
const current = () => history.state ?? BLANK;

/** @type {Menu} */
let menu = { title: "", goals: [], can_run: false };
/** Counts requests, so that a slow reply never replaces a newer one. */
let latest = 0;

/** Puts up a screen, and moves the focus to its heading. @type {(screen: string, nodes: Child[], rules?: Child) => void} */
function present(screen, nodes, rules) {
  document.body.dataset.screen = screen;
  fill(byId("view"), nodes);
  fill(byId("detail"), [rules]);
  document.title = `${byId("heading").textContent} – ${capitalised(menu.title)}`;
  scrollTo(0, 0);
  byId("heading").focus();
}

/** @type {(state: State, result: Result) => void} */
function presentResult(state, result) {
  const { aim, answers } = state;
  const [need] = aim?.wantsMore ? [...result.needs, ...(result.further ?? [])] : result.needs;
  const examineOne = (/** @type {string} */ name) => examine(aim ?? {}, linesOf(answers), name);
  if (!aim) {
    present("start", startView(menu, (chosen) => go({ aim: chosen })));
  } else if (need) {
    const context = [aim.label && paragraph(aim.label, "aim"), ...progress(result, answers.length + 1)];
    // A check of the last candidate goes on to its end, but a search for new names stops after each answer.
    const next = { ...aim, wantsMore: aim.wantsMore && result.status !== "yes" };
    const take = (/** @type {Answer} */ answer) => go({ aim: next, answers: [...answers, answer] }, answer.notes);
    present("question", [...questionView(need, context, answers, take), candidatesLeft(result, examineOne)]);
  } else {
    const tryFix = (/** @type {Fix} */ fix) => attempt(() => add({ isTrial: true, said: plain(fix.text), lines: fix.lines }));
    const askAnother = () => attempt(() => go({ aim: null }));
    const lookFurther = () => attempt(() => go({ aim: { ...aim, wantsMore: true } }));
    present("result", resultView(state, result, { tryFix, askAnother, lookFurther, examine: examineOne }), rulesView(result));
  }
}

/** Shows a state if the service accepts it. Otherwise it fails, and the page stays as it is. @type {(state: State, isNew: boolean, notes?: string[]) => Promise<void>} */
async function show(state, isNew, notes = []) {
  const number = ++latest;
  byId("view").setAttribute("aria-busy", "true");
  try {
    const result = await consult(state.aim, linesOf(state.answers));
    const decided = await whichDecided(state.answers, result);
    if (number !== latest) return;
    if (isNew) history.pushState(state, "");
    complain("");
    byId("warnings").textContent = [...notes, ...(result.warnings ?? [])].map(withQuotes).map(sentence).join(" ");
    listAnswers(state.answers, decided, { change, remove });
    presentResult(state, result);
  } catch (error) {
    if (number === latest) throw error;
  } finally {
    if (number === latest) byId("view").setAttribute("aria-busy", "false");
  }
}

/** Shows what the history holds. The answers are listed first, so that one which is now refused can be removed. @type {() => Promise<void>} */
function resume() {
  listAnswers(current().answers, [], { change, remove });
  return attempt(() => show(current(), false));
}

/** @type {(changes: Partial<State>, notes?: string[]) => Promise<void>} */
const go = (changes, notes) => show({ ...current(), ...changes }, true, notes);
/** @type {(answer: Answer) => Promise<void>} */
const add = (answer) => go({ answers: [...current().answers, answer] }, answer.notes);

/** @type {(at: number) => void} */
function change(at) {
  const { answers } = current();
  const { need, said } = answers[at];
  if (!need) return;
  const replace = async (/** @type {Answer} */ answer) => {
    await go({ answers: answers.toSpliced(at, 1, answer) }, answer.notes);
    announce(`The answer is changed to ${answer.said}.`);
  };
  const context = [paragraph("Changing an answer", "aim"), paragraph(`You said: ${said}`, "count")];
  const keep = element("div", { className: "buttons" }, button("Keep my answer as it was", resume, "link"));
  present("question", [...questionView(need, context, answers.slice(0, at), replace), keep]);
}

/** @type {(at: number) => Promise<void>} */
const remove = (at) =>
  attempt(async () => {
    const { answers } = current();
    await go({ answers: answers.toSpliced(at, 1) });
    announce(`The answer ${answers[at].said} is removed.`);
  });

/** @type {(input: HTMLInputElement) => Promise<void>} */
async function loadChosen(input) {
  const file = input.files?.[0];
  if (!file) return;
  const answers = await load(file).finally(() => (input.value = ""));
  await go({ answers });
  announce(`Your answers are loaded from ${file.name}.`);
}

/** @type {() => void} */
function dateTheLetter() {
  const today = new Date();
  byId("dated").textContent = longDate(today.getFullYear(), today.getMonth() + 1, today.getDate());
}

const fileInput = /** @type {HTMLInputElement} */ (byId("file"));
fileInput.onchange = () => attempt(() => loadChosen(fileInput));
byId("load").onclick = () => fileInput.click();
byId("restart").onclick = () => attempt(() => go(BLANK));
byId("save").onclick = () => {
  save(current().answers, menu.title);
  announce("Your answers are saved as a file.");
};
addEventListener("popstate", resume);
addEventListener("beforeprint", dateTheLetter);
dateTheLetter();

await attempt(async () => {
  menu = await fetchMenu();
  byId("title").textContent = capitalised(menu.title);
  await resume();
});
