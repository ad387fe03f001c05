//! Following a query or a run through its questions to a result.

use super::super::output::width;
use super::{Aim, Done, Shell};
use crate::backward::Needs;
use crate::consultation::{Candidates, Extras, RunExtent, Verdict};
use crate::diagnostic::Diagnostic;
use crate::explain::Why;
use crate::forward::Outcome;
use crate::report::{Findings, Status};
use crate::text::counted;
use crate::wording::{describe_match, lines, trace, trace_of_failure};

/// Answers or facts shown at a time.
const PAGE: usize = 25;

impl Shell {
    pub(super) fn start(&mut self, aim: Aim) -> Done {
        self.heading = None;
        // A menu may have come first.
        self.consultation.restart_clock();
        match &aim {
            Aim::Query(text) => {
                let exact = self.consultation.work(|consultation| consultation.exact_query(text))?;
                self.say_warnings();
                self.queries.insert(exact.clone());
                self.aim = Some(Aim::Query(exact));
            }
            Aim::Run => {
                let paused_at =
                    if let RunExtent::Firings(firings) = self.consultation.extent { firings } else { 0 };
                self.consultation.start_run()?;
                self.aim = Some(aim);
                return self.pursue_run(paused_at);
            }
        }
        self.pursue()
    }

    /// Asks what the aim still needs, and shows what it comes to.
    pub(super) fn pursue(&mut self) -> Done {
        self.shown.clear();
        match self.aim.clone() {
            Some(Aim::Query(text)) => self.pursue_query(&text, false),
            Some(Aim::Run) => self.pursue_run(usize::MAX),
            None => Ok(()),
        }
    }

    pub(super) fn more(&mut self) -> Done {
        let Some(Aim::Query(text)) = self.aim.clone() else {
            return Err(Diagnostic::error("there is no query to find more answers to")
                .help("type a sentence with a variable first")
                .into());
        };
        self.pursue_query(&text, true)
    }

    /// Puts the first question, if there is one.
    fn put_first(&mut self, verdict: Option<&Verdict>, needs: &Needs) -> Done<bool> {
        let Some(need) = needs.needs.first() else { return Ok(false) };
        let why = Why::new(&self.consultation.run, verdict.map(|verdict| &verdict.query), needs);
        let question = self.consultation.question_in(verdict, needs, need);
        let heading = question.section().map(String::from);
        if let Some(section) = question.section.as_ref().filter(|_| heading != self.heading) {
            self.console.say(format!("== {} ==", section.title));
            section.help.iter().for_each(|help| self.console.say(help));
        }
        self.heading = heading;
        self.put(&question, Some(why)).map(|()| true)
    }

    /// Says how things stand before a question, unless that has been said.
    fn tell_progress(&mut self, found: &Findings, last_told: &mut Vec<String>) {
        let best = found.answers.iter().flat_map(|answers| answers.iter().next());
        let mut told: Vec<String> =
            best.map(|answer| format!("So far: {}.", lines::so_far(&answer, found))).collect();
        if let Some(count @ 1..) = found.possible_count.filter(|_| found.candidate_set.is_some()) {
            let hint = if last_told.is_empty() { " Type `candidates` to see them." } else { "" };
            let others = if told.is_empty() { "candidate" } else { "other candidate" };
            told.push(format!("{} left.{hint}", counted(count, others)));
        }
        for line in told.iter().filter(|line| !last_told.iter().any(|last| last.starts_with(*line))) {
            self.console.say(line);
        }
        *last_told = told;
    }

    fn pursue_query(&mut self, text: &str, wants_more: bool) -> Done {
        self.proof = None;
        let (mut last_told, answered) = (Vec::new(), self.consultation.answers().len());
        loop {
            let verdict = self.consultation.work(|consultation| consultation.interview(text, true))?;
            self.say_warnings();
            let mut found = self
                .consultation
                .findings(verdict.clone(), Extras { counts_candidates: true, ..Extras::default() })?;
            if verdict.is_asking() {
                self.tell_progress(&found, &mut last_told);
                self.put_first(Some(&verdict), &verdict.needs)?;
                continue;
            }
            let Some(answers) = &mut found.answers else { return Ok(()) };
            let mut is_shown = answers
                .iter()
                .map(|answer| self.shown.contains(&answer.sentence))
                .collect::<Vec<_>>()
                .into_iter();
            answers.rows.retain(|_| is_shown.next() == Some(false));
            let Candidates { further, identifies, .. } = &verdict.candidates;
            if wants_more
                && (answers.rows.is_empty() || *identifies)
                && self.put_first(Some(&verdict), further)?
            {
                continue;
            }
            // Checking the last candidate gives a result of its own.
            let wants_more = wants_more
                && !(*identifies
                    && self.consultation.answers().len() > answered
                    && (verdict.count == 0 || !answers.rows.is_empty()));
            let left = answers.rows.len().saturating_sub(PAGE).min(if self.console.is_terminal() {
                usize::MAX
            } else {
                0
            });
            answers.rows.truncate(answers.rows.len() - left);
            self.shown.extend(answers.iter().map(|answer| answer.sentence));
            // The verdict is told even if its reason meets a limit.
            let mut reason_failed = None;
            if !wants_more {
                let extras = Extras { reason: true, ..Extras::default() };
                match self.consultation.work(|consultation| consultation.findings(verdict.clone(), extras)) {
                    Ok(explained) => found = Findings { answers: found.answers, ..explained },
                    Err(error) => reason_failed = Some(error),
                }
            }
            match &found.answers {
                Some(answers) if wants_more && answers.rows.is_empty() => {
                    self.console.say("There are no more answers.")
                }
                _ => lines::verdict(&found, width(), &mut |line| self.console.say(line)),
            }
            if let Some(error) = reason_failed {
                return Err(error.into());
            }
            if left > 0 {
                self.console.say(format!("Type `more` for the other {left}."));
            } else if !further.needs.is_empty() && (self.console.is_terminal() || !wants_more) {
                self.console.say(match identifies {
                    true => "Type `more` to check the rest.",
                    false => "There could be others that I have not heard of. Type `more` to look for them.",
                });
            }
            if left == 0
                && self.console.is_terminal()
                && !wants_more
                && found.diagnosis.is_none()
                && found.timeline.is_empty()
            {
                self.console.say(if verdict.status == Status::Yes {
                    "Type `how` for the proof."
                } else {
                    "Type `whynot` for the rules behind this."
                });
            }
            return Ok(());
        }
    }

    /// Breakpoints count only after firing number `past`.
    fn pursue_run(&mut self, past: usize) -> Done {
        self.consultation.leave_query();
        self.proof = None;
        loop {
            let breaks = |run: &crate::forward::Run| {
                run.memory.firings.len() > past
                    && run.memory.firings.last().is_some_and(|last| self.breakpoints.contains(&last.rule))
            };
            let ran = self.consultation.refresh_until(breaks);
            self.trace_any_failure(ran, self.is_tracing)?;
            let Some(needs) = self.consultation.run.awaited().cloned() else { break };
            let needs = self.consultation.in_asking_order(&needs)?;
            self.put_first(None, &needs)?;
        }
        let firings = self.consultation.run.memory.firings.len();
        if self.consultation.run.outcome.is_none() {
            self.consultation.pause_here();
            trace(&self.consultation.run, firings.saturating_sub(1))
                .into_iter()
                .for_each(|line| self.console.say(line));
            self.console.say(format!(
                "Paused after {}. `step`, `back`, `matches` or `run`?",
                counted(firings, "firing")
            ));
            return Ok(());
        }
        let extras = Extras { trace: self.is_tracing, ..Extras::default() };
        let report = self.consultation.work(|consultation| consultation.run_report(extras))?;
        let most_facts = if self.console.is_terminal() { PAGE } else { usize::MAX };
        // Whoever traces a run or pauses it knows of packets and firings.
        if self.is_tracing || !self.breakpoints.is_empty() {
            lines::run(&report, most_facts, width(), &mut |line| self.console.say(line));
        } else {
            lines::plain_run(&report, most_facts, &mut |line| self.console.say(line));
        }
        let reason = self.consultation.work(|consultation| consultation.reason_for_run())?;
        lines::reason(&reason, &mut |line| self.console.say(line));
        Ok(())
    }

    /// Goes some firings on or back, by running again from the start.
    pub(super) fn step(&mut self, by: isize) -> Done {
        let has_ended = self.consultation.extent != RunExtent::NotRun
            && !matches!(self.consultation.run.outcome, None | Some(Outcome::Unknown(_)));
        let now = if has_ended && by > 0 { 0 } else { self.consultation.run.memory.firings.len() };
        self.consultation.start_run()?;
        self.consultation.set_extent(RunExtent::Firings(now.saturating_add_signed(by)));
        self.aim = Some(Aim::Run);
        self.pursue_run(usize::MAX)
    }

    pub(super) fn set_breakpoint(&mut self, name: &str) -> Done {
        let kb = self.consultation.knowledge.program.kb.clone();
        for rule in if name.is_empty() { Vec::new() } else { self.rules_named(name)? } {
            if kb.rules[rule].packet().is_none() {
                return Err(Diagnostic::error(format!(
                    "{} is not a forward rule, so it never fires",
                    kb.cite(rule)
                ))
                .into());
            }
            if !self.breakpoints.remove(&rule) {
                self.breakpoints.insert(rule);
            }
        }
        let rules = crate::text::listed(
            kb.rules().filter(|(id, _)| self.breakpoints.contains(id)).map(|(id, _)| kb.cite(id)),
            "or",
        );
        self.console.say(if rules.is_empty() {
            "A run will not pause.".into()
        } else {
            format!("A run will pause after {rules} fires.")
        });
        // So that the next `run` starts afresh and meets them.
        if self.consultation.extent == RunExtent::Whole {
            self.consultation.set_extent(RunExtent::Firings(0));
        }
        Ok(())
    }

    pub(super) fn list_matches(&mut self) -> Done {
        let rows: Vec<Vec<String>> = self.consultation.work(|consultation| {
            let waiting = consultation.run.waiting_matches(2 * PAGE)?;
            let row = |(found, number): (crate::forward::Match, usize)| {
                vec![number.to_string(), describe_match(consultation.run.view(), found.rule, &found.frame)]
            };
            Ok(waiting.into_iter().zip(1..).map(row).collect())
        })?;
        if rows.is_empty() {
            self.console.say("No match is waiting in the active packet. `step` goes on.")
        } else {
            self.console.show_table(&["Order", "Match"], rows)
        }
        Ok(())
    }

    fn trace_any_failure(&mut self, ran: crate::diagnostic::Result<()>, is_wanted: bool) -> Done {
        if ran.is_err() && is_wanted {
            trace_of_failure(&self.consultation.run).into_iter().for_each(|line| self.console.say(line));
        }
        Ok(ran?)
    }

    pub(super) fn trace(&mut self, switch: &str) -> Done {
        let has_run = !self.consultation.run.visits.is_empty();
        self.is_tracing = match switch {
            "" if has_run => {
                let ran = self.consultation.refresh();
                self.trace_any_failure(ran, true)?;
                trace(&self.consultation.run, 0).into_iter().for_each(|line| self.console.say(line));
                return Ok(());
            }
            "" => !self.is_tracing,
            "on" | "off" => switch == "on",
            _ => return Err(Diagnostic::error("type `trace`, `trace on` or `trace off`").into()),
        };
        self.console.say(if self.is_tracing {
            "Each run will be traced."
        } else {
            "Runs will not be traced."
        });
        Ok(())
    }
}
