// The shapes that the scripts share. openapi.json describes the service's. Only the type checker reads this file.

/**
 * @typedef {{variable: string, noun: string, set: string | null, is_asked: boolean, is_reader?: boolean}} Slot
 * @typedef {{question: string, parts: string[], slots: Slot[], step?: string, needs_run: boolean}} Goal
 * @typedef {{title: string, help?: string, logo?: Picture, reader?: string, goals: Goal[], can_run: boolean}} Menu
 */

/**
 * @typedef {{url: string, description: string}} Picture
 * @typedef {{name: string, help?: string, picture?: Picture, link?: string}} About
 */

/** @typedef {{noun: string, expects: Need["expects"], range?: string, currency?: string, unit?: string, signed?: boolean}} Gap */
/** @typedef {{changed: string, changed_again: string, known_later: string, when: string, example: string}} FollowUp */
/** @typedef {{title: string, help?: string, position?: number}} Section */

/**
 * @typedef {object} Need
 * @property {string} sentence
 * @property {string} prompt
 * @property {"yes_or_no" | "choice" | "name" | "number" | "date" | "subset" | "values"} expects
 * @property {string[]} choices
 * @property {string[]} sets
 * @property {Gap[]} [gaps] Only when there are several.
 * @property {boolean} several
 * @property {{yes: string[], no: string, unknown: string}} lines
 * @property {string} [help]
 * @property {Picture} [picture]
 * @property {string} [link]
 * @property {About[]} [about]
 * @property {string} [default]
 * @property {string} [default_shown]
 * @property {string} [range]
 * @property {string} [currency]
 * @property {string} [unit]
 * @property {boolean} [signed]
 * @property {boolean} [may_be_absent]
 * @property {Section} [section]
 * @property {boolean} [together]
 * @property {{first: string, last: string, shown: string, follow_up?: FollowUp}} [time]
 * @property {string[]} [why]
 */

/**
 * @typedef {{lines: string[], values: string[], shown: string, label?: string}} Reading
 * @typedef {{readings: Reading[], doubts: {question: string}[], notes: string[], suggestion?: {question: string}}} Readings
 * @typedef {{line: string, stance: "yes" | "no" | "no_more" | "unknown" | "forget", shown: string,
 *   value?: string, question?: Need, list?: number, renamed?: boolean}} Told
 */

/**
 * @typedef {{id: number, sentence: string, shown?: string, by: string, rule?: string, table?: string, source?: string,
 *   reason?: string, detail?: string, certainty?: number, folded?: boolean, because: number[]}} Step
 * @typedef {{kind: string, text: string, path: string[], how?: Step[]}} Cause
 * @typedef {{text: string, condition?: string, lines: string[]}} Fix
 * @typedef {{causes: Cause[], fixes: Fix[], openings?: Fix[], advice?: {would: string, might: string, proviso: string, is_written: boolean, lines: string[]}, cut_short?: boolean}} WhyNot
 * @typedef {{name: string, figure: string, working?: string, because?: string}} Working
 * @typedef {{text: string, points: string[], worksheet?: Working[], unexamined?: string, decisive: string[], grounds: string[][], claims: string[], assumed: string[]}} Reason
 * @typedef {{feature: string, topic: string, value: string | null, shown?: string, sentence: string | null}} Feature
 * @typedef {{status: string, reason?: string, said: string[], facts: string[], shown?: Record<string, string>,
 *   solution: Feature[], sections?: (Section & {facts: string[]})[]}} Run
 * @typedef {{sentence: string, shown?: string, certainty: number, advice?: string, about?: About[]}} Match
 * @typedef {{name: string, text: string, advice?: string, about?: About[]}} Candidate
 */

/**
 * @typedef {object} Result
 * @property {Need[]} needs
 * @property {string} [query]
 * @property {string} [shown]
 * @property {"yes" | "no" | "unknown"} [status]
 * @property {Match[]} [answers]
 * @property {{text: string, reason?: string[]}[]} [timeline]
 * @property {Candidate[]} [possible]
 * @property {number} [possible_count]
 * @property {Candidate[]} [nearest]
 * @property {string} [candidate_set]
 * @property {Need[]} [further]
 * @property {boolean} [provisional]
 * @property {number} [next_offset]
 * @property {number} [remaining]
 * @property {boolean} [at_least]
 * @property {string} [headline]
 * @property {Reason} [reason]
 * @property {Step[]} [how]
 * @property {WhyNot} [whynot]
 * @property {Run} [run]
 * @property {string[]} [assumed_shown]
 * @property {string[]} [warnings]
 */

/** @typedef {{answer: string, goal: string, pieces: {range: string, result: string}[], chart?: string}} Variation */

/**
 * @typedef {{query?: string, run?: boolean, label?: string, wantsMore?: boolean}} Aim What is to be found out, and what the menu called it.
 */

/**
 * @typedef {object} Answer
 * @property {string[]} lines
 * @property {string} said
 * @property {Need} [need]
 * @property {string[]} [values] As they are shown, to start from when it is changed.
 * @property {boolean} [isPartial] A list that may have other members.
 * @property {[string, string][]} [renames] The names of a list that were typed over.
 * @property {boolean} [isSupplied] A line of a file, which is never set aside.
 * @property {boolean} [isTrial] A fix that is being tried.
 * @property {string[]} [notes]
 */

/**
 * @typedef {object} State
 * @property {Aim | null} aim
 * @property {Aim[]} pursued Every aim so far. An answer stays while any of them asks for it.
 * @property {Answer[]} answers
 * @property {Answer[]} aside Answers that the interview no longer comes to.
 * @property {Answer[]} trial The fixes being tried, and the answers given since.
 * @property {number} [changing] The answer that is on the screen to be changed.
 */

export {};
