//! Turning to the `READER` those parts of a reply that are otherwise in the rules' own words.

use crate::model::KnowledgeBase;
use crate::report::Findings;
use crate::wording::addressed;

pub(super) fn address(findings: &mut Findings, kb: &KnowledgeBase) {
    if kb.reader.is_none() {
        return;
    }
    if let Some(answers) = &mut findings.answers {
        let texts = answers.iter().map(|answer| addressed(kb, answer.text()));
        answers.reworded = answers.rows.iter().map(|(row, _)| row.clone()).zip(texts).collect();
    }
    if let Some(run) = &mut findings.run {
        for fact in &run.facts {
            let shown = addressed(kb, run.shown.get(fact).unwrap_or(fact));
            run.shown.insert(fact.clone(), shown);
        }
    }
    let questions = findings.needs.iter_mut().chain(&mut findings.further);
    let fixes =
        findings.whynot.iter_mut().flat_map(|whynot| whynot.fixes.iter_mut().chain(&mut whynot.openings));
    let texts = (findings.assumed_shown.iter_mut())
        .chain(findings.reason.iter_mut().flat_map(|reason| &mut reason.assumed))
        .chain(questions.filter_map(|question| question.help.as_mut()))
        .chain(fixes.map(|fix| &mut fix.text));
    texts.for_each(|text| *text = addressed(kb, text));
}
