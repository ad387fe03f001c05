// The screens of a consultation, and the actions that lead from one to another.

import { listAnswers, whichDecided } from "./answers.js";
import { candidatesLeft } from "./candidates.js";
import { closeChart, showChart } from "./chart.js";
import { announce, button, byId, element, fill, paragraph } from "./dom.js";
import { showFrame, showTrial } from "./frame.js";
import { BLANK, currentState, forgetStates, pushState, replaceState } from "./history.js";
import { followUp } from "./lasting.js";
import { linesOf } from "./lines.js";
import { attempt, complain } from "./problem.js";
import { progress, questionView } from "./question.js";
import { resultView } from "./result.js";
import { everyAnswer, withAim, withAnswers, withChange, withTrial, withoutAnswer } from "./revising.js";
import { rulesView } from "./rules.js";
import { load, save } from "./saving.js";
import { sectionView } from "./section.js";
import { consult, examine, fetchMenu, vary } from "./service.js";
import { startView } from "./start.js";
import { guardAgainstDoubleTaps } from "./taps.js";
import { capitalised, counted, sentence, withQuotes } from "./words.js";

/** @import {Child} from "./dom.js" */
/** @import {Answer, Fix, Menu, Need, Result, State} from "./types.js" */
/** @typedef {{notes?: string[], record?: (state: State) => void}} Move What to say on arriving, and how to enter it in the history. */

const TRIAL_ENDED = "The trial has ended.";

/** @type {Menu} */
let menu = { title: "", goals: [], can_run: false };
/** Counts moves, so that a slow reply never replaces a newer one. */
let latest = 0;

/**
 * Puts up a screen, and moves the focus to its heading. The browser's history keeps `title`, so it says nothing personal.
 * @type {(screen: string, title: string, nodes: Child[], rules?: Child) => void}
 */
function present(screen, title, nodes, rules) {
  document.body.dataset.screen = screen;
  fill(byId("view"), nodes);
  closeChart();
  fill(byId("detail"), [rules]);
  document.title = `${title} – ${capitalised(menu.title)}`;
  scrollTo(0, 0);
  byId("heading").focus();
}

/** @type {(nodes: Child[]) => void} */
const presentFollowUp = (nodes) => present("question", "For how long", nodes);

/** @type {(state: State, result: Result, needs: Need[], left: Child) => void} */
function presentQuestions(state, result, needs, left) {
  const together = needs.filter((need, at) => at === 0 || need.together);
  const earlier = everyAnswer(state);
  const context = [state.aim?.label && paragraph(state.aim.label, "aim"), ...progress(result, earlier.length + 1, together.length)];
  // A check of the last candidate goes on to its end, but a search for new names stops after each answer.
  const aim = { ...state.aim, wantsMore: state.aim?.wantsMore && result.status !== "yes" };
  const finish = (/** @type {Answer[]} */ answers) =>
    move(() => withAnswers({ ...state, aim }, answers), { notes: answers.flatMap((answer) => answer.notes ?? []) });
  const take = (/** @type {Answer[]} */ ...answers) => followUp(answers, presentFollowUp, finish);
  const view = together.length > 1 ? sectionView(together, context, earlier, take) : questionView(needs[0], context, earlier, take);
  present("question", `Question ${earlier.length + 1}`, [...view, left]);
}

/** @type {(state: State, at: number) => void} */
function presentChange(state, at) {
  const was = state.answers[at];
  const finish = async (/** @type {Answer[]} */ [answer]) => {
    const notes = [...(answer.notes ?? []), ...(state.trial.length > 0 ? [TRIAL_ENDED] : [])];
    await move(() => withChange(state, at, answer), { notes, record: replaceState });
    announce(`The answer is changed to ${answer.said}.`);
  };
  const replace = (/** @type {Answer} */ answer) => followUp([answer], presentFollowUp, finish);
  const context = [paragraph("Changing an answer", "aim"), paragraph(`You said: ${was.said}`, "count")];
  const keep = element("div", { className: "buttons" }, button("Keep my answer as it was", () => history.back(), "link"));
  present("question", "Changing an answer", [...questionView(/** @type {Need} */ (was.need), context, state.answers.slice(0, at), replace, was), keep]);
}

/** @type {(state: State, result: Result) => void} */
function presentState(state, result) {
  const { aim } = state;
  const needs = aim?.wantsMore && result.needs.length === 0 ? result.further ?? [] : result.needs;
  const examineOne = (/** @type {string} */ name) => examine(aim ?? {}, linesOf(everyAnswer(state)), name);
  if (state.changing !== undefined) {
    presentChange(state, state.changing);
  } else if (!aim) {
    present("start", "Start", startView(menu, (chosen) => move(() => withAim(state, chosen))));
  } else if (needs.length > 0) {
    presentQuestions(state, result, needs, candidatesLeft(result, examineOne));
  } else {
    const tryFix = (/** @type {Fix} */ fix) => attempt(() => move(() => withTrial(state, fix)));
    const askAnother = () => attempt(() => move(() => ({ ...state, aim: null })));
    const lookFurther = () => attempt(() => move(() => ({ ...state, aim: { ...aim, wantsMore: true } })));
    present("result", "The result", resultView(state, result, { tryFix, askAnother, lookFurther, examine: examineOne }), rulesView(result));
  }
}

/** @type {(state: State, decided: boolean[], isSettled?: boolean) => void} */
function presentAnswers(state, decided, isSettled = false) {
  const record = state.changing === undefined ? pushState : replaceState;
  const change = (/** @type {number} */ at) => attempt(() => move(() => ({ ...state, changing: at }), { record }));
  const remove = (/** @type {number} */ at) =>
    attempt(async () => {
      await move(() => withoutAnswer(state, at), { notes: state.trial.length > 0 ? [TRIAL_ENDED] : [] });
      announce(`The answer ${state.answers[at].said} is removed.`);
    });
  const chart = (/** @type {Need} */ need, /** @type {HTMLElement} */ opener) =>
    attempt(async () => {
      const variation = await vary(state.aim ?? {}, linesOf(everyAnswer(state)), need);
      if (opener.isConnected) showChart(variation, opener);
    });
  listAnswers(state, decided, { change, remove, chart: isSettled ? chart : undefined });
  showTrial(state.trial, () => attempt(() => move(() => ({ ...state, trial: [], changing: undefined }), { notes: [TRIAL_ENDED] })));
}

/** Goes to a state if the service accepts it. Otherwise it fails, and the page stays as it is. @type {(next: () => State | Promise<State>, how?: Move) => Promise<void>} */
async function move(next, { notes = [], record = pushState } = {}) {
  const number = ++latest;
  try {
    const state = await next();
    const result = await consult(state.changing === undefined ? state.aim : null, linesOf(everyAnswer(state)));
    const decided = await whichDecided(everyAnswer(state), result);
    if (number !== latest) return;
    record(state);
    complain("");
    byId("warnings").textContent = [...notes, ...(result.warnings ?? [])].map(withQuotes).map(sentence).join(" ");
    presentAnswers(state, decided, Boolean(result.query) && result.needs.length === 0);
    presentState(state, result);
  } catch (error) {
    if (number === latest) throw error;
  }
}

/** Shows what the history holds. The answers are listed first, so that one which is now refused can be removed. @type {() => Promise<void>} */
function resume() {
  presentAnswers(currentState(), []);
  return move(currentState, { record: () => {} });
}

/** @type {(file: File) => Promise<void>} */
async function loadFile(file) {
  const { answers, pursued } = await load(file, menu);
  const aim = pursued.at(-1) ?? currentState().aim;
  const loaded = `${counted(answers.length, "answer")} loaded from ${file.name}${aim ? "" : ". Choose what to find out"}`;
  await move(() => ({ ...BLANK, answers, aim, pursued: pursued.length > 0 || !aim ? pursued : [aim] }), { notes: [loaded] });
}

function saveFile() {
  const state = currentState();
  save(state, menu.title);
  byId("warnings").textContent = `Your answers are saved as a file${state.trial.length > 0 ? ", without the trial" : ""}.`;
}

const fileInput = /** @type {HTMLInputElement} */ (byId("file"));
fileInput.onchange = () => {
  const file = fileInput.files?.[0];
  if (file) attempt(() => loadFile(file)).finally(() => (fileInput.value = ""));
};
byId("load").onclick = () => fileInput.click();
byId("save").onclick = saveFile;
byId("restart").onclick = () => {
  // The last person's answers go at once, even if the service is down.
  forgetStates();
  pushState(BLANK);
  fill(byId("view"), []);
  fill(byId("detail"), []);
  closeChart();
  attempt(resume);
};
addEventListener("popstate", () => attempt(resume));
// A page that the browser kept frozen may show answers that have since been forgotten.
addEventListener("pageshow", ({ persisted }) => persisted && location.reload());
guardAgainstDoubleTaps();

await attempt(async () => {
  menu = await fetchMenu();
  showFrame(menu);
  await resume();
});
