// The state that follows each action. An answer that the interview no longer comes to is set aside until it does.

import { answersFrom } from "./answers.js";
import { linesOf } from "./lines.js";
import { describe, replay } from "./service.js";
import { plain } from "./words.js";

/** @import {Aim, Answer, Fix, State} from "./types.js" */

/** What the service is told. @type {(state: State) => Answer[]} */
export const everyAnswer = ({ answers, trial }) => [...answers, ...trial];

/** Those of `waiting` that some interviews come to, given `standing`, in the order that they do. @type {(aims: Aim[], standing: Answer[], waiting: Answer[]) => Promise<Answer[]>} */
async function stillAsked(aims, standing, waiting) {
  /** @type {Answer[]} */
  const taken = [];
  for (const aim of aims) {
    const rest = waiting.filter((answer) => !taken.includes(answer));
    if (rest.length === 0) break;
    const positions = await replay(aim, linesOf([...standing, ...taken]), rest.map((answer) => answer.lines));
    taken.push(...positions.map((at) => rest[at]));
  }
  return taken;
}

/** Ends any trial. The answers before `first` were asked for before anything changed, so only the others are in doubt. @type {(state: State, first: number) => Promise<State>} */
async function revisedFrom(state, first) {
  const standing = state.answers.filter((answer, at) => at < first || !answer.need || answer.isSupplied);
  const waiting = [...state.answers.filter((answer) => !standing.includes(answer)), ...state.aside];
  const taken = await stillAsked(state.pursued, standing, waiting);
  const aside = waiting.filter((answer) => !taken.includes(answer));
  return { ...state, answers: [...standing, ...taken], aside, trial: [], changing: undefined };
}

/** What is said during a trial belongs to the trial. @type {(state: State, added: Answer[]) => Promise<State>} */
export async function withAnswers(state, added) {
  if (state.trial.length === 0 && !added.some((answer) => answer.isTrial)) {
    return revisedFrom({ ...state, answers: [...state.answers, ...added] }, Infinity);
  }
  const trial = [...state.trial, ...added];
  const waiting = state.aside.filter((answer) => !trial.includes(answer));
  return { ...state, trial: [...trial, ...(await stillAsked(state.aim ? [state.aim] : [], [...state.answers, ...trial], waiting))] };
}

/** @type {(state: State, fix: Fix) => Promise<State>} */
export const withTrial = (state, fix) => withAnswers(state, [{ isTrial: true, said: plain(fix.text), lines: fix.lines }]);

/** @type {(state: State, aim: Aim) => Promise<State>} */
export function withAim(state, aim) {
  const others = state.pursued.filter(({ query, run }) => query !== aim.query || run !== aim.run);
  return withAnswers({ ...state, aim, pursued: [...others, aim] }, []);
}

/** @type {(state: State, at: number) => Promise<State>} */
export const withoutAnswer = (state, at) => revisedFrom({ ...state, answers: state.answers.toSpliced(at, 1) }, at);

/** What was said about a name follows it when it is corrected. @type {(state: State, renames: [string, string][]) => Promise<State>} */
async function withRenames(state, renames) {
  const told = await describe(linesOf([...state.answers, ...state.aside]), renames);
  const renamed = (/** @type {Answer} */ answer) => {
    const own = told.splice(0, answer.lines.length);
    const [first, ...others] = own.some((one) => one.renamed) ? answersFrom(own) : [answer];
    return { ...first, lines: linesOf([first, ...others]), isSupplied: answer.isSupplied };
  };
  return { ...state, answers: state.answers.map(renamed), aside: state.aside.map(renamed) };
}

/** @type {(state: State, at: number, answer: Answer) => Promise<State>} */
export async function withChange(state, at, answer) {
  const renamed = answer.renames?.length ? await withRenames(state, answer.renames) : state;
  return revisedFrom({ ...renamed, answers: renamed.answers.toSpliced(at, 1, answer) }, at + 1);
}
