//! `how`, `open` and `whynot`.

use super::super::output::width;
use super::{Aim, Done, Shell};
use crate::consultation::Extras;
use crate::diagnostic::Diagnostic;
use crate::explain::{By, Explainer, Proof};
use crate::report::{Cause, Findings, Status, WhyNot};
use crate::text::{capitalised, counted};
use crate::wording::tree::{Room, draw};
use crate::wording::{self, lines};

const ROOM: Room = Room { depth: 8, breadth: 20, folds_failures: true };
/// A cause's proof is one of several, and not the main point.
const ROOM_IN_WHYNOT: Room = Room { depth: 2, ..ROOM };
const MOST_PROOFS: usize = 10;

impl Shell {
    /// The sentence given, or else the last query. `None` means the last run.
    fn subject(&self, given: &str, command: &str) -> Done<Option<String>> {
        match &self.aim {
            _ if !given.is_empty() => Ok(Some(given.into())),
            Some(Aim::Query(text)) => Ok(Some(text.clone())),
            Some(Aim::Run) => Ok(None),
            None => Err(Diagnostic::error("there is nothing to explain yet")
                .help(format!("put a query first, or type `{command}` and a sentence"))
                .into()),
        }
    }

    fn findings_on(&mut self, sentence: &str, command: &str, extras: Extras) -> Done<Findings> {
        let subject = self.subject(sentence, command)?;
        let found = self.consultation.work(|consultation| match &subject {
            Some(text) => {
                consultation.decide(text, true).and_then(|verdict| consultation.findings(verdict, extras))
            }
            None => consultation.run_findings(extras),
        })?;
        self.say_warnings();
        Ok(found)
    }

    pub(super) fn how(&mut self, sentence: &str) -> Done {
        let subject = self.subject(sentence, "how")?;
        let proof = self.consultation.work(|consultation| match &subject {
            Some(text) => consultation.decide(text, true).map(|verdict| consultation.proof_of(&verdict)),
            None => consultation.proof_of_run(),
        })?;
        self.say_warnings();
        if proof.roots.is_empty() {
            let found = self.findings_on(sentence, "how", Extras::default())?;
            lines::verdict(&found, width(), &mut |line| self.console.say(line));
            self.console.say("There is no proof to show. `whynot` says what stands in the way.");
            return Ok(());
        }
        let roots = proof.roots.clone();
        self.proof = Some((proof, self.consultation.generation));
        self.draw_branches(&roots[..roots.len().min(MOST_PROOFS)])?;
        if roots.len() > MOST_PROOFS {
            self.console.say(format!(
                "There are {} more. Type `how` and a sentence for any of them.",
                roots.len() - MOST_PROOFS
            ));
        }
        Ok(())
    }

    pub(super) fn unfold(&mut self, node: usize) -> Done {
        if self.proof.as_ref().is_none_or(|(proof, generation)| {
            node >= proof.nodes.len() || *generation != self.consultation.generation
        }) {
            return Err(Diagnostic::error(format!("no branch is marked [+{node}]"))
                .help("type `how` first")
                .into());
        }
        self.draw_branches(&[node])
    }

    fn draw_branches(&mut self, roots: &[usize]) -> Done {
        let Some((proof, _)) = &mut self.proof else { return Ok(()) };
        // Whoever opens a failure wants the figures beneath it.
        let room =
            Room { folds_failures: roots.iter().all(|&root| proof.nodes[root].by != By::Absent), ..ROOM };
        let mut explainer = Explainer::new(&mut self.consultation.run);
        let mut level = roots.to_vec();
        for depth in 0..=ROOM.depth {
            level.iter().try_for_each(|&node| explainer.open(proof, node))?;
            let premises = level
                .iter()
                .map(|&node| &proof.nodes[node])
                .filter(|node| !room.folds_failures || node.by != By::Absent)
                .map(|node| &node.because)
                .filter(|because| depth == 0 || because.len() <= ROOM.breadth);
            level = premises.flatten().copied().collect::<indexmap::IndexSet<_>>().into_iter().collect();
        }
        self.consultation.store().verify()?;
        let proof = &wording::proof(&self.consultation.run, proof);
        let (mut drawn, mut folded) = (foldhash::HashSet::default(), Vec::new());
        for &root in roots {
            folded.extend(draw(proof, root, room, &mut drawn, &mut |line| self.console.say(line)));
        }
        self.offer_to_unfold(&folded);
        Ok(())
    }

    fn offer_to_unfold(&mut self, folded: &[usize]) {
        if let Some(first) = folded.first() {
            self.console.say(format!("Type `open {first}` to unfold [+{first}]."));
        }
    }

    /// The causes' proofs become one, so that `open` can tell their branches apart.
    fn show_causes(&mut self, whynot: &WhyNot) {
        let (mut all, mut folded) = (Proof::default(), Vec::new());
        let run = &self.consultation.run;
        let folding = |cause: &Cause| {
            let roots = all.absorb(cause.unworded.clone().unwrap_or_default());
            let (worded, mut drawn, mut lines) = (wording::proof(run, &all), Default::default(), Vec::new());
            for root in roots {
                folded.extend(draw(&worded, root, ROOM_IN_WHYNOT, &mut drawn, &mut |line| lines.push(line)));
            }
            lines
        };
        lines::whynot_with(whynot, folding, &mut |line| self.console.say(line));
        if !folded.is_empty() {
            self.proof = Some((all, self.consultation.generation));
        }
        self.offer_to_unfold(&folded);
    }

    pub(super) fn whynot(&mut self, sentence: &str) -> Done {
        if let Some(name) =
            sentence.strip_prefix("rule ").filter(|_| self.consultation.store().read_query(sentence).is_err())
        {
            return self.rules_named(name.trim())?.into_iter().try_for_each(|rule| self.whynot_rule(rule));
        }
        let found = self.findings_on(sentence, "whynot", Extras { whynot: true, ..Extras::default() })?;
        if !sentence.is_empty() || found.status == Some(Status::Yes) {
            lines::verdict(&found, width(), &mut |line| self.console.say(line));
        }
        match found.whynot.as_ref().filter(|whynot| !whynot.causes.is_empty()) {
            Some(whynot) => {
                whynot.lead.iter().for_each(|point| self.console.say(point.clone()));
                self.show_causes(whynot)
            }
            None if found.query.is_some() => self.console.say("It does hold. `how` shows the proof."),
            None => self.console.say(
                "Nothing was left undecided. Type `whynot` and a sentence, or `whynot rule` and a name.",
            ),
        }
        Ok(())
    }

    fn whynot_rule(&mut self, rule: crate::model::RuleId) -> Done {
        let cited = capitalised(&self.consultation.knowledge.kb().cite(rule));
        let causes =
            self.consultation.work(|consultation| Explainer::new(&mut consultation.run).whynot_rule(rule))?;
        let causes: Vec<_> =
            causes.iter().map(|cause| wording::cause(&self.consultation.run, cause)).collect();
        match self.consultation.run.memory.firings.iter().filter(|firing| firing.rule == rule).count() {
            0 if causes.is_empty() => {
                self.console.say(format!("{cited} does apply: all its conditions hold."))
            }
            0 => self.show_causes(&WhyNot { causes, ..WhyNot::default() }),
            firings => self
                .console
                .say(format!("{cited} did fire, {}. `trace` shows when.", counted(firings, "time"))),
        }
        Ok(())
    }
}
