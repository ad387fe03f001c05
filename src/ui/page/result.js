// The result as the public reads it: the verdict, the reason, and what would change it.

import { described } from "./about.js";
import { candidateList, whyNotBox } from "./candidates.js";
import { button, disclosure, element, heading, list, paragraph } from "./dom.js";
import { capitalised, percentage, plain, sentence, withDates } from "./words.js";

/** @import {Child} from "./dom.js" */
/** @import {Feature, Fix, Match, Result, Run, State, Working} from "./types.js" */
/** @typedef {{tryFix: (fix: Fix) => void, askAnother: () => void, lookFurther: () => void, examine: import("./candidates.js").Examine}} Actions */

/** @type {Record<string, string>} */
const BADGES = { yes: "Yes", no: "No", unknown: "Not settled", complete: "Complete", incomplete: "Not complete", stopped: "Stopped" };

/** @type {(title: string, ...children: Child[]) => HTMLElement} */
const section = (title, ...children) => element("section", {}, element("h3", {}, title), children);

/** @type {(match: Match) => string} */
function matchText(match) {
  const sureness = match.certainty < 1 ? `, with a certainty of ${percentage(match.certainty)}` : "";
  return sentence((match.shown ?? match.sentence) + sureness);
}

/** @type {(match: Match, text?: string) => HTMLElement} */
const advised = ({ about, advice }, text) => described(about, text && paragraph(text), advice && paragraph(advice, "advice"));

/** @type {(answers: Match[]) => Child} */
function answerList(answers) {
  if (!answers.some(({ advice, about }) => advice ?? about)) return answers.length > 1 && list(answers.map(matchText));
  if (answers.length === 1) return advised(answers[0]);
  return element("ul", { className: "candidates" }, answers.map((match) => element("li", {}, advised(match, matchText(match)))));
}

/** @type {(spells: NonNullable<Result["timeline"]>) => HTMLElement} */
const timeline = (spells) =>
  element("ol", { className: "timeline" }, spells.map(({ text, reason = [] }) =>
    element("li", {}, element("strong", {}, withDates(text)), reason.map((point) => paragraph(plain(point), "note")))));

/** With no answer, the candidates are the whole result. @type {(result: Result) => boolean} */
const restsOnCandidates = ({ status, candidate_set: set, possible, nearest }) => status !== "yes" && Boolean(set && (possible ?? nearest));

/** @type {(result: Result) => Child[]} */
const candidates = ({ possible, possible_count: count, nearest }) => [
  possible && section("Still possible", candidateList(possible, count)),
  nearest && section("The nearest", candidateList(nearest)),
];

/** "Yes" and "No" are no answer to "How much would I get?". @type {(result: Result) => boolean} */
const wantsValue = ({ query = "" }) => /\$\p{L}/u.test(query);

/** @type {(result: Result) => Child[]} */
function verdict(result) {
  const { status, run, answers = [] } = result;
  const outcome = status ?? run?.status ?? "unknown";
  const headline = result.headline ?? (run?.reason ? sentence(run.reason) : "The result");
  const [first] = answers;
  const isUnsure = answers.length === 1 && first.certainty < 1 && !headline.includes("certain");
  return [
    element("div", { className: `verdict ${outcome}` },
      !result.timeline && (outcome === "unknown" || !wantsValue(result)) && !result.reason?.unexamined && paragraph(BADGES[outcome], "badge"),
      heading(plain(headline)),
      isUnsure && paragraph(`The certainty is ${percentage(first.certainty)}.`)),
    result.timeline ? timeline(result.timeline) : answerList(answers),
    result.next_offset !== undefined && paragraph(`Only the first ${result.next_offset.toLocaleString("en")} are shown.`, "notice"),
  ];
}

/** @type {(feature: Feature, run: Run) => string} */
function featureText({ topic, value, shown, sentence: fact }, run) {
  if (fact === null) return sentence(`not decided: ${topic}`);
  if (run.shown?.[fact]) return sentence(run.shown[fact]);
  return sentence(shown && value ? fact.replace(value, () => shown) : fact);
}

/** Each fact is told once: under its SECTION, or else as a decision, or else among the details. @type {(run: Run) => Child[]} */
function solution(run) {
  const { sections = [] } = run;
  const placed = new Set(sections.flatMap(({ facts }) => facts));
  const decided = run.solution.filter((feature) => !placed.has(feature.sentence ?? ""));
  const told = new Set([...placed, ...run.solution.map((feature) => feature.sentence)]);
  const listed = (/** @type {string[]} */ facts) => list(facts.map((fact) => sentence(run.shown?.[fact] ?? fact)));
  const others = run.facts.filter((fact) => !told.has(fact));
  return [
    ...sections.map(({ title, help, facts }) => section(title, help && paragraph(help, "hint"), listed(facts))),
    decided.length > 0 && section("What was decided", list(decided.map((feature) => featureText(feature, run)))),
    others.length > 0 && (told.size > 0 ? disclosure("What else was found", "aside", listed(others)) : section("What was found", listed(others))),
    run.said.length > 0 && section("Please note", list(run.said.map(withDates))),
  ];
}

/** @type {(lines: Working[]) => HTMLElement} */
function worksheet(lines) {
  const row = (/** @type {Working} */ { name, figure, working, because }) =>
    element("tr", {}, element("th", { scope: "row" }, capitalised(plain(name)), working && paragraph(sentence(working), "note"), because && paragraph(because, "note")), element("td", {}, withDates(figure)));
  return element("table", { className: "worksheet" }, element("tbody", {}, lines.map(row)));
}

/** @type {(result: Result) => Child[]} */
function reasons(result) {
  // What was not known is in the reason, and is no assumption.
  const { reason, assumed_shown: assumed = [] } = result;
  const points = restsOnCandidates(result) ? [] : reason?.points ?? [];
  return [
    points.length > 0 && section("Why", ...points.map((point) => paragraph(plain(point), "point"))),
    reason?.worksheet?.length ? section("How it was worked out", worksheet(reason.worksheet)) : null,
    assumed.length > 0 && section("What was assumed", list(assumed.map(assumptionText))),
  ];
}

/** An assumption comes as a line of fact. @type {(line: string) => string} */
function assumptionText(line) {
  const denied = /^(?:NOT|NO MORE) (.*)/.exec(line);
  return sentence(denied ? `it is not the case that ${denied[1]}` : line);
}

/** @type {(lead: string, fixes: Fix[], tryFix: Actions["tryFix"]) => Child} */
function fixList(lead, fixes, tryFix) {
  if (fixes.length === 0) return null;
  const item = (/** @type {Fix} */ fix) => {
    const trial = button("Try it", () => tryFix(fix));
    const condition = plain(fix.condition ?? fix.text);
    trial.setAttribute("aria-label", `Try it: ${condition}`);
    const text = fixes.length === 1 ? sentence(`${lead} ${condition}`) : condition;
    return element("li", {}, element("span", {}, text), trial);
  };
  return element("div", {}, fixes.length > 1 && paragraph(`${capitalised(lead)}:`), element("ul", { className: "fixes" }, fixes.map(item)));
}

/** Only a query with no variable can be a yes. @type {(result: Result) => string} */
function leadOfFixes(result) {
  if (!result.query) return "It could be decided";
  return wantsValue(result) ? "The result would be different" : "It would be yes";
}

/** @type {(result: Result, tryFix: Actions["tryFix"]) => Child} */
function changes(result, tryFix) {
  const { fixes = [], openings = [], advice, cut_short: isCutShort } = result.whynot ?? {};
  if (fixes.length + openings.length === 0 || advice?.is_written) {
    return advice ? section("What would change it", ...advice.lines.map((line) => paragraph(line))) : null;
  }
  return section("What would change it",
    fixList(advice?.would ?? leadOfFixes(result), fixes, tryFix),
    fixList(advice?.might ?? "It might be yes", openings, tryFix),
    openings.length > 0 && advice?.proviso ? paragraph(advice.proviso) : null,
    isCutShort && paragraph("There may be other ways too.", "hint"));
}

/** @type {(state: State, result: Result, actions: Actions) => Child[]} */
export function resultView({ aim, trial }, result, { tryFix, askAnother, lookFurther, examine }) {
  return [
    aim?.label && paragraph(capitalised(aim.label), "aim"),
    ...verdict(result),
    ...(result.run && !result.status ? solution(result.run) : []),
    ...reasons(result),
    ...candidates(result),
    !restsOnCandidates(result) && changes(result, tryFix),
    result.candidate_set && disclosure("Why not something else?", "aside", whyNotBox(result, examine)),
    element("div", { className: "buttons" },
      result.further && button(result.status === "yes" ? "Look for more answers" : "Check the rest", lookFurther),
      button(trial.length > 0 ? "Print this trial" : "Print this decision", () => print(), "main"),
      button("Ask something else", askAnother)),
  ];
}
