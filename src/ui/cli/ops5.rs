//! `ops5`.

use std::io::{BufReader, BufWriter, IsTerminal};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use clap::{Parser, ValueEnum};

use super::super::output::{aside, show_diagnostics};
use crate::diagnostic::{Result, Severity};
use crate::files::read_text;
use crate::model::{Source, Tactic};
use crate::ops5::{Interpreter, Maintenance, Overrides};

#[derive(Clone, Copy, ValueEnum)]
enum Strategy {
    Lex,
    Mea,
}

/// Runs OPS5 programs
#[derive(Parser)]
#[command(
    name = "ops5",
    after_help = "Examples:\n  \
                  ops5 monkey.ops --run --watch 0\n  \
                  ops5 murder.ops --maintain      then type (run), (wm), (how 4) or (whynot NAME)"
)]
pub(super) struct Arguments {
    /// Programs, loaded in order. With none, type one at the top level
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,
    /// A top-level command to carry out after the files, like '(make start)'. It may be repeated
    #[arg(long, short, value_name = "COMMAND")]
    command: Vec<String>,
    /// Run to the end and leave, with no top level
    #[arg(long)]
    run: bool,
    /// 0 shows nothing, 1 each firing, 2 each change too. It overrides the program's (watch N)
    #[arg(long, value_name = "0|1|2", value_parser = clap::value_parser!(u8).range(0..=2))]
    watch: Option<u8>,
    /// It overrides the program's (strategy …)
    #[arg(long, ignore_case = true)]
    strategy: Option<Strategy>,
    /// Withdraw what a firing made when its match stops holding
    #[arg(long)]
    maintain: bool,
    /// With --maintain, read a conclusion that undoes its own support as a proof by contradiction
    #[arg(long, requires = "maintain")]
    ad_absurdum: bool,
    /// Replace the bound on firings in one run
    #[arg(long, value_name = "N")]
    limit: Option<u64>,
}

fn show_remarks(interpreter: &mut Interpreter) {
    for remark in interpreter.take_remarks() {
        if remark.severity == Severity::Note { aside(&remark.message) } else { show_diagnostics(&[remark]) }
    }
}

pub(super) fn run(arguments: Arguments) -> Result<bool> {
    let sources = arguments
        .files
        .iter()
        .map(|path| Ok(Source::new(path.display().to_string(), read_text(path)?)))
        .collect::<Result<_>>()?;
    let input = BufReader::new(std::io::stdin());
    let mut interpreter = match std::io::stdout() {
        terminal if terminal.is_terminal() => Interpreter::new(terminal, input),
        pipe => Interpreter::new(BufWriter::new(pipe), input),
    };
    let tactic = arguments
        .strategy
        .map(|strategy| if let Strategy::Lex = strategy { Tactic::Lex } else { Tactic::Mea });
    interpreter.overrides = Overrides {
        watch: arguments.watch.map(usize::from),
        tactic,
        maintenance: match (arguments.maintain, arguments.ad_absurdum) {
            (false, _) => Maintenance::Off,
            (true, false) => Maintenance::On,
            (true, true) => Maintenance::AdAbsurdum,
        },
        limit: arguments.limit,
    };

    let mut result = interpreter.load(sources).map(|()| true);
    for command in &arguments.command {
        interpreter.has_run = false;
        result =
            result.and_then(|_| interpreter.load(vec![Source::new("--command", command)])).map(|()| true);
    }
    if result.is_ok() && !arguments.run {
        result = Ok(top_level(&mut interpreter));
    } else if result.is_ok() && !interpreter.has_run {
        result = interpreter.run(usize::MAX).map(|()| true);
    }
    let finished = interpreter.finish();
    show_remarks(&mut interpreter);
    // The process is ending, and freeing millions of elements takes a while.
    std::mem::forget(interpreter);
    finished.and(result)
}

/// Returns false if a command that came through a pipe failed.
fn top_level(interpreter: &mut Interpreter) -> bool {
    let (is_terminal, interrupt) = (std::io::stdin().is_terminal(), Arc::new(AtomicBool::new(false)));
    if is_terminal {
        let flag = interrupt.clone();
        // Without the handler, Ctrl-C just ends the program.
        drop(ctrlc::set_handler(move || flag.store(true, Ordering::Relaxed)));
        interpreter.interrupt = Some(interrupt.clone());
    }
    let mut is_sound = true;
    while !interpreter.has_quit {
        show_remarks(interpreter);
        let Ok(Some(command)) = interpreter.read_command(if is_terminal { "ops5> " } else { "" }) else {
            break;
        };
        interrupt.store(false, Ordering::Relaxed);
        if let Err(error) = interpreter.execute(&command) {
            drop(interpreter.finish());
            show_diagnostics(&error.0);
            is_sound = is_terminal;
        }
    }
    is_sound
}
