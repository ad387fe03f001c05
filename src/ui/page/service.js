// Calls to the service.

import { send } from "./transport.js";

/** @import {Aim, Menu, Need, Readings, Result, Told, Variation} from "./types.js" */

/** The service read the request and would not take it, so the fault may be in what was typed. */
export class Refusal extends Error {}

/** @type {(path: string, body?: object) => Promise<any>} */
async function call(path, body) {
  const reply = await send(path, body);
  if (reply?.status === 200) return reply.content;
  if (reply?.status === 400 && reply.content.error) throw new Refusal(reply.content.error);
  throw new Error(reply?.content.error ?? "The service did not answer. Your answers are kept.");
}

/** @type {() => Promise<Menu>} */
export const fetchMenu = () => call("api/goals");

/** The next questions or, when there are none, the result with all its explanations. @type {(aim: Aim | null, facts: string[]) => Promise<Result>} */
export async function consult(aim, facts) {
  const request = { query: aim?.query, run: aim?.run, facts, addressed: true };
  /** @type {Result} */
  const result = await call("api/consult", request);
  if (!aim || result.needs.length > 0) return result;
  return call("api/consult", { ...request, reason: true, how: true, whynot: true });
}

/** The verdict on one candidate, with its reason. @type {(aim: Aim, facts: string[], candidate: string) => Promise<Result>} */
export const examine = (aim, facts, candidate) => call("api/consult", { query: aim.query, run: aim.run, facts, candidate, reason: true });

/** What each line says, and the question that it answers. @type {(facts: string[], rename?: [string, string][]) => Promise<Told[]>} */
export const describe = async (facts, rename) => (await call("api/answers", { facts, rename, addressed: true })).answers;

/** The positions of the answers that an interview comes to, in the order that it does. @type {(aim: Aim, facts: string[], answers: string[][]) => Promise<number[]>} */
export const replay = async ({ query, run }, facts, answers) => (await call("api/replay", { query, run, facts, answers })).taken;

/** The result for every value of the answer to one question. @type {(aim: Aim, facts: string[], need: Need) => Promise<Variation>} */
export const vary = ({ query, run }, facts, need) => call("api/vary", { query, run, facts, answer: need.sentence, addressed: true });

/** What a typed text may mean, as a whole answer or for one gap. @type {(facts: string[], need: Need, typed: string, gap?: number) => Promise<Readings>} */
export const readTyped = (facts, need, typed, gap) => call("api/read", { facts, question: need.lines.unknown, gap, typed });

/** The lines of an answer about one period, carried on to when it changed. @type {(lines: string[], last: string, changes: string[]) => Promise<{lines: string[], shown: string, may_change_again: boolean}>} */
export const lasting = (lines, last, changes) => call("api/lasting", { lines, last, changes });

/** Names to complete with. Without them a box still works. @type {(set: string, start: string) => Promise<string[]>} */
export const namesStarting = (set, start) =>
  call(`api/names?${new URLSearchParams({ set, start })}`).then((reply) => reply.names, () => []);
