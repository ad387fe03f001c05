//! The programs in `bin/`: arguments in, exit status out. These are no part of the library's promised API.

mod compiler;
mod consult;
mod factfile;
mod ops5;

use std::process::ExitCode;

use clap::{Arg, CommandFactory, FromArgMatches};

use super::output::show_diagnostics;
use crate::diagnostic::Result;
use crate::files::FileKind;

/// Runs `bacchus`.
pub fn bacchus() -> ExitCode {
    launch(compiler::command("bacchus"), compiler::run)
}

/// Runs `cactus`.
pub fn cactus() -> ExitCode {
    launch(compiler::command("cactus"), compiler::run)
}

/// Runs `factfile`.
pub fn factfile() -> ExitCode {
    launch(factfile::Arguments::command(), factfile::run)
}

/// Runs `consult`.
pub fn consult() -> ExitCode {
    launch(consult::Arguments::command(), consult::run)
}

/// Runs `ops5`.
pub fn ops5() -> ExitCode {
    launch(ops5::Arguments::command(), ops5::run)
}

/// `run` gives false for a failure that it has already reported.
fn launch<A: FromArgMatches>(command: clap::Command, run: fn(A) -> Result<bool>) -> ExitCode {
    let shells = clap::value_parser!(clap_complete::Shell);
    let completions =
        Arg::new("completions").long("completions").value_name("SHELL").value_parser(shells).exclusive(true);
    // With no file, `ops5` has its top level.
    let needs_arguments = command.get_name() != "ops5";
    let mut command = command
        .version(env!("CARGO_PKG_VERSION"))
        .arg(completions.help("Print tab completions for a shell"))
        .arg_required_else_help(needs_arguments);
    let matches = command.get_matches_mut();
    let result = match matches.get_one::<clap_complete::Shell>("completions") {
        Some(&shell) => {
            let (mut script, mut output, name) =
                (Vec::new(), super::output::Output::new(), command.get_name().to_string());
            clap_complete::generate(shell, &mut command, name, &mut script);
            output.line(&String::from_utf8_lossy(&script));
            output.finish().map(|()| true)
        }
        None => run(A::from_arg_matches(&matches).unwrap_or_else(|error| error.format(&mut command).exit())),
    };
    match result {
        Ok(true) => ExitCode::SUCCESS,
        Ok(false) => ExitCode::FAILURE,
        Err(error) => {
            show_diagnostics(&error.0);
            ExitCode::FAILURE
        }
    }
}

/// Refuses to write a result over a file that it was made from, or over any source.
fn check_output(output: &std::path::Path, inputs: &[std::path::PathBuf], extension: &str) -> Result<()> {
    let is_input = crate::files::is_among(output, inputs);
    let has_extension = |wanted: &str| output.extension().is_some_and(|own| own.eq_ignore_ascii_case(wanted));
    let is_source = FileKind::of(output)
        .is_some_and(|kind| !matches!(kind, FileKind::CompiledRules | FileKind::IndexedFacts));
    if is_source || (is_input && !has_extension(extension)) {
        let error = crate::diagnostic::Diagnostic::error(format!(
            "{} is the name of a source file",
            output.display()
        ));
        return Err(error.help(format!("give -o a name that ends in .{extension}")).into());
    }
    Ok(())
}
