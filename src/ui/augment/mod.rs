//! `--augment`: asking about what a rule file leaves undeclared.
//!
//! Each answer is written at once and the file is read again, so the file itself is all the progress there is.

mod forms;
mod sets;
mod source;

use std::path::PathBuf;

use super::console::{Console, Done, Stop};
use crate::compile::{Stage, analyse, parse};
use crate::diagnostic::{Diagnostic, Result};
use crate::files::{FileKind, OnDisk};
use crate::syntax::ast::{SetBody, Statement};

pub(super) fn augment(paths: &[PathBuf]) -> Result<()> {
    if FileKind::of(&paths[0]) == Some(FileKind::CompiledRules) {
        return Err(Diagnostic::error("--augment writes into source, and this file is compiled")
            .help("give the .bac or .cac file")
            .into());
    }
    let mut console = Console::new();
    console.say(format!(
        "Each answer goes straight into {}. Enter takes the proposal; you can stop and come back.",
        paths[0].display()
    ));
    let mut declined = Vec::new();
    let farewell = loop {
        match next_question(&mut console, paths, &mut declined) {
            Ok(true) => {}
            Ok(false) => break "Everything is declared.",
            Err(Stop::Left(_)) => break "Stopped. Use --augment again to go on from here.",
            Err(Stop::Error(error)) => return Err(error),
        }
    };
    console.say(farewell);
    console.output.finish()
}

/// Returns whether there was anything to ask.
fn next_question(console: &mut Console, paths: &[PathBuf], declined: &mut Vec<String>) -> Done<bool> {
    let parsed = parse(OnDisk::new(paths))?;
    let kind_given = |statement: &Statement| match statement {
        Statement::Set(name, body) if !matches!(body, SetBody::Includes(_)) => Some(name.text.clone()),
        _ => None,
    };
    let settled: Vec<String> = parsed.statements.iter().filter_map(kind_given).collect();
    let kb = analyse(parsed, Stage::Draft).checked()?.kb;
    let (lines, replacing) = match sets::ask(console, &kb, &settled, declined)? {
        Some(lines) => (lines, None),
        None => match forms::ask(console, &kb)? {
            Some(answer) => answer,
            None => return Ok(false),
        },
    };
    source::declare(&paths[0], &lines, replacing.as_deref())?;
    lines
        .iter()
        .filter(|line| !line.ends_with(source::UNCONFIRMED))
        .for_each(|line| console.say(format!("  {line}")));
    Ok(true)
}
