//! The interactive shell.

mod answering;
mod candidates;
mod commands;
pub(super) mod completion;
mod explaining;
mod goals;
mod interview;
mod lasting;
mod lists;
mod revising;

use foldhash::HashSet;

use super::console::{Console, Done, Exit, Stop};
use crate::consultation::Consultation;
use crate::diagnostic::Result;
use crate::explain::Proof;
use crate::model::RuleId;

/// What the user last set going, which `how`, `whynot` and a change of answer go back to.
#[derive(Clone, PartialEq)]
enum Aim {
    Query(String),
    Run,
}

struct Shell {
    console: Console,
    consultation: Consultation,
    aim: Option<Aim>,
    /// Every query so far, to tell which conclusions a change moves.
    queries: indexmap::IndexSet<String>,
    /// The answers to the last query that have been shown.
    shown: HashSet<String>,
    /// How to undo each change of the answers.
    history: Vec<revising::Undo>,
    /// The question behind each answer, for `change`.
    asked: foldhash::HashMap<String, crate::report::Question>,
    /// The last proof drawn, until anything changes, and the generation of the run that it is about.
    proof: Option<(Proof, u64)>,
    breakpoints: HashSet<RuleId>,
    /// That of the last question's `SECTION`.
    heading: Option<String>,
    is_tracing: bool,
    /// A question is waiting, so a command must not start asking others.
    is_asking: bool,
    is_restarting: bool,
}

pub(super) fn run_shell(mut consultation: Consultation) -> Result<()> {
    let console = Console::new();
    consultation.interrupt_by(console.interrupt.clone());
    let (aim, queries, shown, history, asked, proof, breakpoints, is_tracing, is_asking) = Default::default();
    let mut shell = Shell {
        console,
        consultation,
        aim,
        queries,
        shown,
        history,
        asked,
        proof,
        breakpoints,
        heading: None,
        is_tracing,
        is_asking,
        is_restarting: false,
    };
    shell.show_title();
    let mut done = if shell.console.is_terminal() { shell.greet() } else { Ok(()) };
    loop {
        match done {
            Err(Stop::Left(Exit::Ended)) => break,
            Err(Stop::Error(error)) => {
                shell.consultation.store().verify()?;
                shell.complain(&error);
            }
            Ok(()) | Err(Stop::Left(Exit::Cancelled)) => {}
        }
        shell.is_asking = false;
        if std::mem::take(&mut shell.is_restarting) {
            done = shell.restart();
            continue;
        }
        let completion = completion::of_sentences(&shell.consultation);
        done = shell.console.read("whyshell> ", completion).map_err(Stop::from).and_then(|line| {
            shell.consultation.restart_clock();
            shell.obey(&line)
        });
        shell.say_warnings();
    }
    shell.console.output.finish()
}

impl Shell {
    fn complain(&mut self, error: &crate::Error) {
        if self.console.interrupt.swap(false, std::sync::atomic::Ordering::Relaxed) {
            return self.console.say("Interrupted. Your answers are kept.");
        }
        let is_placed = error.0.iter().any(|diagnostic| diagnostic.excerpt.is_some());
        if is_placed { self.console.output.line(&error.to_string()) } else { self.console.say(error.brief()) }
    }

    fn say_warnings(&mut self) {
        for warning in self.consultation.take_warnings() {
            self.console.say(crate::Error::from(warning).brief());
        }
    }
}
