//! Candidates and advice for a report.

use indexmap::IndexSet;

use super::super::{Consultation, Verdict};
use super::hypotheses::Hypotheses;
use crate::backward::Solver;
use crate::belief::ChangeCause;
use crate::compile::Origin;
use crate::diagnostic::Result;
use crate::explain::{Differential, ExplainedCandidate, ValuedSentence};
use crate::model::{FormId, Id, Row, RuleId};
use crate::report::Status;
use crate::store::{Claim, Store, Subject};

const MOST_POSSIBLE: usize = 50;

impl Consultation {
    /// With `lists` false, its candidates are only counted.
    pub(in crate::consultation) fn differential(
        &mut self,
        verdict: &Verdict,
        lists: bool,
    ) -> Result<Differential> {
        let candidates = &verdict.candidates;
        Ok(Differential {
            prospects: if lists { self.prospects(verdict)? } else { Vec::new() },
            count: candidates.open.len(),
            status: verdict.status,
            slot: candidates.slot.unwrap_or_default(),
            variables: verdict.query.named_slots(),
            identifies: candidates.identifies,
            is_final: candidates.is_diagnosis && verdict.status != Status::Yes && !verdict.is_asking(),
        })
    }

    /// The open candidates with what would prove them, or after a no, the nearest with what ruled them out.
    fn prospects(&mut self, verdict: &Verdict) -> Result<Vec<ExplainedCandidate>> {
        let (form, mut prospects) = (verdict.query.form, Vec::new());
        if verdict.status == Status::No && verdict.candidates.is_diagnosis {
            for (row, replies) in self.nearest(verdict)? {
                let claim = |reply: &crate::store::Reply| Claim::about(reply.stance, reply.form, &reply.row);
                prospects.push(prospect(
                    self.store(),
                    form,
                    row,
                    &replies.iter().map(claim).collect::<Vec<_>>(),
                    None,
                ));
            }
        } else if !verdict.candidates.open.is_empty() {
            let mut hypotheses = Hypotheses::new(self, &verdict.query);
            for row in verdict.candidates.open.iter().take(MOST_POSSIBLE) {
                // With one candidate at a time, a supposed answer has little to put out of date.
                hypotheses.scenario.latest.graph.renew();
                let lines = hypotheses.conditions(row).unwrap_or_default();
                let has_advice = hypotheses.solver().program.gives_advice(form);
                let advice = has_advice.then(|| {
                    hypotheses.supposing(&lines, |this| advice(this.solver(), form, row, None).ok())
                });
                prospects.push(prospect(
                    &hypotheses.solver().store,
                    form,
                    row.clone(),
                    &lines,
                    advice.flatten().flatten().flatten(),
                ));
            }
            hypotheses.finish(self)?;
        }
        Ok(prospects)
    }

    /// The advice of the rules that give each of some answers.
    pub(in crate::consultation) fn advice_for(
        &mut self,
        form: FormId,
        rows: &[(Row, f64)],
    ) -> Result<foldhash::HashMap<Row, String>> {
        let (memory, mut advised) = (&mut self.run.memory, foldhash::HashMap::default());
        if !memory.solver.program.gives_advice(form) {
            return Ok(advised);
        }
        let made = memory.log.iter().filter(|change| change.form == form && change.is_added);
        let makers: foldhash::HashMap<&Row, RuleId> = made
            .filter_map(|change| match change.cause {
                ChangeCause::Firing(firing) | ChangeCause::Restored(firing) => {
                    Some((&change.row, memory.firings[firing as usize].rule))
                }
                _ => None,
            })
            .collect();
        for (row, _) in rows {
            let advice = advice(&mut memory.solver, form, row, makers.get(row).copied())?;
            advised.extend(advice.map(|advice| (row.clone(), advice)));
        }
        Ok(advised)
    }
}

/// That of each Bacchus rule that gives a row, and of the forward rule that made it.
fn advice(solver: &mut Solver, form: FormId, row: &[Id], maker: Option<RuleId>) -> Result<Option<String>> {
    let program = solver.program.clone();
    let mut texts: IndexSet<&str> =
        maker.and_then(|rule| program.kb.rules[rule].advice.as_deref()).into_iter().collect();
    if let Origin::Derived(predicate) = program.origin(form) {
        for clause in program.clauses_for(predicate, row) {
            if let Some(text) = clause.rule.and_then(|rule| program.kb.rules[rule].advice.as_deref())
                && let Some(frame) = clause.frame_for(row)
                && solver.first_match(clause, &frame)?.is_some()
            {
                texts.insert(text);
            }
        }
    }
    Ok((!texts.is_empty()).then(|| Vec::from_iter(texts).join(" ")))
}

fn prospect(
    store: &Store,
    form: FormId,
    row: Row,
    claims: &[Claim],
    advice: Option<String>,
) -> ExplainedCandidate {
    let stated = |claim: &Claim| match &claim.subject {
        Subject::Sentence(form, row) => Some((claim.stance, ValuedSentence::new(store, *form, row))),
        Subject::Members(..) => None,
    };
    ExplainedCandidate {
        saying: ValuedSentence::new(store, form, &row),
        sentence: store.sentence(form, &row),
        lines: claims.iter().map(|claim| store.write_claim(claim)).collect(),
        answers: claims.iter().filter_map(stated).collect(),
        advice,
    }
}
