//! Findings as lines for people.

use super::table;
use super::tree::draw_all;
use crate::explain::CauseKind;
use crate::report::{
    About, Answer, Answers, Cause, Feature, Findings, Media, Reason, Report, RunReport, RunStatus, Status,
    TestResults, WhyNot, WorksheetLine,
};
use crate::text::{capitalised, counted, harmless, listed};

const MOST_CAUSES_TOLD: usize = 6;
const MOST_FIXES_TOLD: usize = 6;
const MOST_ASSUMPTIONS_TOLD: usize = 8;
const MOST_CANDIDATES_TOLD: usize = 8;
/// Of more candidates, none has its `ABOUT` told.
const MOST_DESCRIBED: usize = 5;

pub(crate) fn findings(found: &Findings, width: Option<usize>, line: &mut impl FnMut(String)) {
    if let Some(report) = &found.run {
        run(report, usize::MAX, width, line);
    }
    if !found.queries.is_empty() {
        return found.queries.iter().for_each(|query| findings(query, width, line));
    }
    verdict(found, width, line);
    // Programs read a count, so nothing follows it that is only about further answers.
    let is_bare_count = found.answers.is_none() && found.provisional && !found.is_weighing;
    if !found.needs.is_empty() && (found.reason.is_none() || found.provisional) && !is_bare_count {
        let aim = match found.possible_count {
            Some(1..) if found.provisional => "There may be other answers. To find them",
            _ if found.at_least => "To be more certain",
            _ if found.provisional => "This may yet change. To settle it",
            _ => "To settle it",
        };
        line(format!("{aim}, I would ask:"));
        found
            .needs
            .iter()
            .for_each(|question| line(format!("  {}  [{}]", question.prompt, question.sentence)));
    }
    if let Some(proof) = found.how.as_ref().filter(|proof| !proof.steps.is_empty()) {
        line(String::new());
        draw_all(proof, line);
    }
    if let Some(causes) = found.whynot.as_ref().filter(|whynot| !whynot.causes.is_empty()) {
        causes.lead.iter().cloned().for_each(&mut *line);
        line(String::new());
        whynot(causes, line);
    }
}

pub(crate) fn verdict(found: &Findings, width: Option<usize>, line: &mut impl FnMut(String)) {
    let query = found.shown.as_deref().or(found.query.as_deref()).unwrap_or_default();
    match (found.status, &found.answers) {
        (None, _) => {}
        (_, Some(_)) if !found.timeline.is_empty() => {
            for spell in &found.timeline {
                line(spell.text.clone());
                spell.reason.iter().for_each(|point| line(format!("  {point}")));
            }
        }
        _ if let Some(outcome) = &found.diagnosis => line(super::reason::as_sentence(outcome)),
        (Some(_), None) => line(found.count.unwrap_or_default().to_string()),
        (Some(Status::No), _) if let Some(verdict) = &found.plain_verdict => {
            // "No" would seem to rule out what was never looked into.
            let is_unexamined = found.reason.as_ref().is_some_and(|reason| reason.unexamined.is_some());
            line(if is_unexamined { super::reason::as_sentence(verdict) } else { format!("No: {verdict}.") })
        }
        (Some(Status::Unknown), _) if let Some(verdict) = &found.plain_verdict => {
            line(format!("Unknown: {verdict}."))
        }
        (Some(Status::No), _) => line(format!("No: it does not follow that {query}.")),
        (Some(Status::Unknown), _) => {
            line(format!("Unknown: what is known does not settle whether {query}."))
        }
        (Some(Status::Yes), Some(answers)) if answers.rows.len() == 1 && found.is_weighing => {
            answers.iter().for_each(|answer| line(format!("Yes: {}.", so_far(&answer, found))))
        }
        (Some(Status::Yes), Some(answers))
            if let Some(verdict) = &found.plain_verdict
                && answers.rows.len() == 1
                && answers.iter().all(|answer| answer.certainty == 1.0) =>
        {
            line(format!("Yes: {verdict}."))
        }
        (Some(Status::Yes), Some(answers)) if answers.rows.len() == 1 => {
            sentences(answers).for_each(|sentence| line(format!("Yes: {sentence}.")))
        }
        (Some(Status::Yes), Some(answers)) => {
            line(format!("Yes, {}:", counted(answers.rows.len(), "answer")));
            let certainty = if found.at_least { "Certainty at least" } else { "Certainty" };
            let headers: &[&str] = if answers.are_certain() { &["Answer"] } else { &["Answer", certainty] };
            let row = |answer: Answer| {
                [answer.text().to_string(), answer.certainty_text()].into_iter().take(headers.len()).collect()
            };
            table(headers, answers.iter().map(row), width).into_iter().for_each(&mut *line);
        }
    }
    match &found.reason {
        Some(reason) if found.diagnosis.is_none() => self::reason(reason, line),
        // A count stands alone, for scripts to read.
        _ if found.status.is_none() || found.answers.is_some() => assumed(&found.assumed_shown, line),
        _ => {}
    }
    found.answers.iter().for_each(|answers| advice(answers, line));
    if found.candidate_set.is_some() || found.status == Some(Status::Yes) {
        candidates(found, MOST_CANDIDATES_TOLD, line);
    }
}

/// What the rules advise for each answer, and say about its names.
fn advice(answers: &Answers, line: &mut impl FnMut(String)) {
    if answers.advice.is_empty() && answers.kb.abouts.is_empty() {
        return;
    }
    for answer in answers.iter() {
        match &answer.advice {
            Some(advice) if answers.rows.len() > 1 => {
                line(format!("{}: {advice}", capitalised(answer.text())))
            }
            advice => advice.iter().cloned().for_each(&mut *line),
        }
        answer.about.iter().map(about).for_each(&mut *line);
    }
}

/// Up to `most` of those that are possible, or that came nearest.
pub(crate) fn candidates(found: &Findings, most: usize, line: &mut impl FnMut(String)) {
    let (heading, told, count) = match found.possible_count {
        _ if !found.nearest.is_empty() => ("The nearest:", &found.nearest, found.nearest.len()),
        count => ("Still possible:", &found.possible, count.unwrap_or_default()),
    };
    if told.is_empty() {
        return;
    }
    line(heading.into());
    for candidate in told.iter().take(most) {
        line(format!(
            "  {}",
            [&candidate.text].into_iter().chain(&candidate.advice).cloned().collect::<Vec<_>>().join(" ")
        ));
        candidate
            .about
            .iter()
            .filter(|_| count <= MOST_DESCRIBED)
            .for_each(|one| line(format!("    {}", about(one))));
    }
    if count > told.len().min(most) {
        line(format!("  … and {} more.", count - told.len().min(most)));
    }
}

pub(crate) fn about(about: &About) -> String {
    let parts: Vec<String> = about.help.iter().cloned().chain(shown(&about.shown)).collect();
    format!("{}: {}", about.name, parts.join(" "))
}

/// A picture's description and path, and a link.
pub(crate) fn shown(shown: &Media) -> impl Iterator<Item = String> {
    let picture = shown
        .picture
        .iter()
        .map(|picture| format!("[Picture: {}, in {}]", picture.description, picture.path().display()));
    picture.chain(shown.link.iter().map(|link| format!("See {link}")))
}

pub(crate) fn reason(reason: &Reason, line: &mut impl FnMut(String)) {
    let advice = reason.remedies.advice.iter().flat_map(|advice| &advice.lines);
    reason.points.iter().chain(advice).cloned().for_each(&mut *line);
    worksheet(&reason.worksheet, line);
}

fn worksheet(lines: &[WorksheetLine], line: &mut impl FnMut(String)) {
    if !lines.is_empty() {
        line("How it is worked out:".into());
    }
    for WorksheetLine { text, working, because, .. } in lines {
        let worked = working.as_ref().map_or(text.clone(), |working| format!("{text}: {working}"));
        let because = because.as_ref().map_or(String::new(), |because| format!(" {because}"));
        line(format!("  {}{because}", super::reason::as_sentence(&worked)));
    }
}

pub(crate) fn assumed(lines: &[String], line: &mut impl FnMut(String)) {
    let (told, others) = lines.split_at(lines.len().min(MOST_ASSUMPTIONS_TOLD));
    match others.len() {
        _ if told.is_empty() => {}
        0 => line(format!("Assumed: {}.", told.join("; "))),
        more => line(format!("Assumed: {}; and {more} more.", told.join("; "))),
    }
}

/// An answer whose certainty may yet change.
pub(crate) fn so_far(answer: &Answer, found: &Findings) -> String {
    match answer.certainty {
        1.0 => answer.text().into(),
        _ if found.at_least => format!("{} (certainty at least {})", answer.text(), answer.certainty_text()),
        _ if found.is_weighing => {
            format!("{} (certainty {} for now)", answer.text(), answer.certainty_text())
        }
        _ => format!("{} (certainty {})", answer.text(), answer.certainty_text()),
    }
}

/// Each answer, with its certainty if it is less than sure.
pub(crate) fn sentences(answers: &Answers) -> impl Iterator<Item = String> {
    answers.iter().map(|answer| match answer.certainty {
        1.0 => answer.text().to_string(),
        _ => format!("{} (certainty {})", answer.text(), answer.certainty_text()),
    })
}

pub(crate) fn run(
    report: &RunReport,
    most_facts: usize,
    width: Option<usize>,
    line: &mut impl FnMut(String),
) {
    report.trace.iter().flatten().chain(&report.said).cloned().for_each(&mut *line);
    if !report.solution.is_empty() {
        let value = |feature: &Feature| {
            feature.shown.clone().or(feature.value.clone()).unwrap_or("(undefined)".into())
        };
        let rows = report
            .solution
            .iter()
            .map(|feature| vec![feature.feature.clone(), value(feature), feature.packet.clone()]);
        table(&["Feature", "Value", "Packet"], rows, width).into_iter().for_each(&mut *line);
    }
    let in_solution: foldhash::HashSet<&String> =
        report.solution.iter().flat_map(|feature| &feature.sentence).collect();
    let others: Vec<&String> = report.facts.iter().filter(|fact| !in_solution.contains(fact)).collect();
    if !others.is_empty() {
        table(
            &["Facts made"],
            others.iter().take(most_facts).map(|&fact| vec![report.shown.get(fact).unwrap_or(fact).clone()]),
            width,
        )
        .into_iter()
        .for_each(&mut *line);
    }
    if others.len() > most_facts {
        line(format!("… and {} more. `facts` lists them.", others.len() - most_facts));
    }
    let firings = counted(report.fired.len(), "firing");
    let reason = report.reason.clone().or((report.status == RunStatus::Incomplete)
        .then(|| format!("nothing decided {}", listed(&report.undefined, "or"))));
    let ending = reason.map_or(".".into(), |reason| format!(": {}.", reason.trim_end_matches('.')));
    line(match report.status {
        RunStatus::Unknown => format!("The run is waiting for an answer, after {firings}."),
        RunStatus::Complete => format!("The run is complete after {firings}{ending}"),
        RunStatus::Incomplete => format!("The run is incomplete after {firings}{ending}"),
        RunStatus::Stopped => format!("The run is stopped after {firings}{ending}"),
        RunStatus::Paused => format!("The run is paused after {firings}{ending}"),
    });
    if !report.suspended.is_empty() {
        line(format!("Still suspended: {}.", listed(&report.suspended, "and")));
    }
}

/// A run for someone who has not seen the rules: sentences, and nothing of how it was made.
pub(crate) fn plain_run(report: &RunReport, most_facts: usize, line: &mut impl FnMut(String)) {
    report.said.iter().cloned().for_each(&mut *line);
    let (decided, undecided): (Vec<&Feature>, Vec<&Feature>) =
        report.solution.iter().partition(|feature| feature.sentence.is_some());
    let placed: foldhash::HashSet<&String> =
        report.sections.iter().flat_map(|section| &section.facts).collect();
    let in_solution: foldhash::HashSet<&String> =
        decided.iter().flat_map(|feature| &feature.sentence).chain(placed.clone()).collect();
    let others: Vec<&String> = report.facts.iter().filter(|fact| !in_solution.contains(fact)).collect();
    let facts = others.iter().take(most_facts).map(|&fact| report.shown.get(fact).unwrap_or(fact));
    decided
        .iter()
        .filter(|feature| !feature.sentence.iter().any(|fact| placed.contains(fact)))
        .map(|feature| &feature.plain)
        .chain(facts)
        .for_each(|text| line(super::reason::as_sentence(text)));
    if others.len() > most_facts {
        line(format!("… and {} more. `facts` lists them.", others.len() - most_facts));
    }
    for section in &report.sections {
        line(format!("{}:", section.heading.title));
        let feature = |fact: &String| decided.iter().find(|feature| feature.sentence.as_ref() == Some(fact));
        let shown = section.facts.iter().map(|fact| {
            feature(fact).map(|feature| &feature.plain).or(report.shown.get(fact)).unwrap_or(fact)
        });
        shown.for_each(|text| line(format!("  {}", super::reason::as_sentence(text))));
    }
    let missing = listed(undecided.iter().map(|feature| &feature.plain), "or");
    line(match (report.status, &report.reason) {
        (RunStatus::Stopped, Some(reason)) => {
            format!("The run is stopped: {}.", reason.trim_end_matches('.'))
        }
        (RunStatus::Stopped, None) => "The run is stopped.".into(),
        (RunStatus::Complete, _) => "The run is complete.".into(),
        _ if undecided.is_empty() => "The run is incomplete.".into(),
        _ => format!("The run is incomplete: nothing decided {missing}."),
    });
}

pub(crate) fn whynot(whynot: &WhyNot, line: &mut impl FnMut(String)) {
    let whole = |cause: &Cause| {
        let mut lines = Vec::new();
        cause.how.iter().for_each(|proof| draw_all(proof, &mut |text| lines.push(text)));
        lines
    };
    whynot_with(whynot, whole, line);
}

/// `draw` gives the lines of a cause's proof.
pub(crate) fn whynot_with(
    whynot: &WhyNot,
    mut draw: impl FnMut(&Cause) -> Vec<String>,
    line: &mut impl FnMut(String),
) {
    // A rule for another set of things is worth telling only when nothing else is.
    let is_minor =
        |kind| kind == CauseKind::Type && whynot.causes.iter().any(|other| other.kind != CauseKind::Type);
    let causes: Vec<_> = whynot.causes.iter().filter(|cause| !is_minor(cause.kind)).collect();
    let mut told = foldhash::HashSet::default();
    for cause in causes.iter().take(MOST_CAUSES_TOLD) {
        line(format!("- {}", cause.text));
        let has_premises = cause.how.as_ref().is_some_and(|proof| proof.steps.len() > proof.roots.len());
        if has_premises && told.insert(&cause.sentence) {
            draw(cause).into_iter().for_each(|text| line(format!("    {text}")));
        }
        cause.path.iter().filter(|step| told.insert(step)).for_each(|step| line(format!("  {step}")));
    }
    if causes.len() > MOST_CAUSES_TOLD {
        line(format!("- And {} more, which the report in JSON lists.", causes.len() - MOST_CAUSES_TOLD));
    }
    fixes(whynot, line);
}

/// The changes that would give a yes, and those that would only lift the refusal.
pub(crate) fn fixes(whynot: &WhyNot, line: &mut impl FnMut(String)) {
    match &whynot.fixes[..] {
        [] => {}
        [only] => line(format!("It would hold {}.", only.text)),
        several => {
            line("It would hold:".into());
            several.iter().take(MOST_FIXES_TOLD).for_each(|fix| line(format!("  {}", fix.text)));
            if several.len() > MOST_FIXES_TOLD {
                line(format!("  or in {}.", counted(several.len() - MOST_FIXES_TOLD, "other way")));
            }
        }
    }
    match &whynot.openings[..] {
        [] => {}
        [only] => {
            line(format!("It would no longer be ruled out {}.", only.text));
            if !only.questions.is_empty() {
                line(format!(
                    "There would still be questions to answer, starting with: {}",
                    only.questions.join(" ")
                ));
            }
        }
        several => {
            line("It would no longer be ruled out, though there would still be questions to answer:".into());
            several.iter().for_each(|opening| line(format!("  {}", opening.text)));
            let is_common =
                |question: &&String| several.iter().all(|opening| opening.questions.contains(question));
            let common: Vec<&str> =
                several[0].questions.iter().filter(is_common).map(String::as_str).collect();
            if !common.is_empty() {
                line(format!("They include: {}", common.join(" ")));
            }
        }
    }
    if let Some(day) = &whynot.lifted_on {
        line(format!("It would no longer be ruled out on {day}."));
    }
    if whynot.cut_short {
        let more = if whynot.fixes.is_empty() && whynot.openings.is_empty() { "one" } else { "others" };
        line(format!("Not every change could be tried, so there may be {more} that would do."));
    }
}

/// A wrong number is explained by its worksheet, and by its proof only if `shows_proofs`.
pub(crate) fn test_results(
    results: &TestResults,
    shows_proofs: bool,
    width: Option<usize>,
    line: &mut impl FnMut(String),
) {
    for case in &results.cases {
        line(format!("{} {}", if case.failures.is_empty() { "ok    " } else { "FAILED" }, case.name));
        for failure in &case.failures {
            line(format!("  {}:{}: {}", results.file, failure.line, failure.expected));
            let mut indented = |text: String| line(format!("  {text}").trim_end().into());
            match &failure.figures {
                Some(figures) => {
                    indented(format!("Expected {}, got {}.", figures.expected, figures.got));
                    worksheet(&figures.worksheet, &mut indented);
                }
                None => indented(format!("Instead it was: {}.", failure.got)),
            }
            if failure.figures.is_none() || shows_proofs {
                findings(&failure.explanation, width, &mut |text| indented(format!("  {text}")));
            }
        }
    }
    let failed = results.cases.iter().filter(|case| !case.failures.is_empty()).count();
    line(format!(
        "{}: {} passed, {failed} failed.",
        counted(results.cases.len(), "case"),
        results.cases.len() - failed
    ));
    if !results.unused_rules.is_empty() {
        line("No case used:".into());
        results.unused_rules.iter().for_each(|rule| line(format!("  {rule}")));
    }
}

impl std::fmt::Display for Report {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut result = Ok(());
        findings(&self.0, None, &mut |line| {
            result = result.and_then(|()| writeln!(formatter, "{}", harmless(&line)))
        });
        result
    }
}
