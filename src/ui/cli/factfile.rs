//! `factfile`.

use std::io::{IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use clap::{Parser, Subcommand};
use indicatif::ProgressBar;

use super::super::output::{Output, aside, show_diagnostics};
use crate::diagnostic::Result;
use crate::files::{FactFile, Loader, read_rules, write_fact_file};
use crate::store::Store;
use crate::text::counted;

/// Builds, checks, edits and exports fact files
#[derive(Parser)]
#[command(
    name = "factfile",
    subcommand_required = false,
    after_help = "Examples:\n  \
                  factfile check divide.bac rivers.facts\n  \
                  factfile build divide.bac rivers.facts -o rivers.fdb\n  \
                  factfile edit divide.bac rivers.facts"
)]
pub(super) struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Check facts against the rules, and write them with indexes
    Build {
        rules: PathBuf,
        #[arg(required = true)]
        facts: Vec<PathBuf>,
        /// The indexed file to write
        #[arg(short, long, value_name = "OUT.fdb")]
        output: PathBuf,
        /// Leave out the lines and rows that break a constraint, and list them
        #[arg(long)]
        skip_violations: bool,
    },
    /// Check facts against the rules, and write nothing
    Check {
        rules: PathBuf,
        #[arg(required = true)]
        facts: Vec<PathBuf>,
    },
    /// Add, find, change and remove facts by prompts
    Edit {
        rules: PathBuf,
        /// A .facts or .fdb file, new or existing
        file: PathBuf,
    },
    /// Print an indexed file as text
    Export {
        #[arg(value_name = "FILE.fdb")]
        file: PathBuf,
    },
}

pub(super) fn run(arguments: Arguments) -> Result<bool> {
    match arguments.command {
        Command::Check { rules, facts } => {
            let store = load(&rules, &facts, false)?;
            store.verify_all()?;
            aside(&format!("No errors: {}.", summary(&store)));
        }
        Command::Build { rules, facts, output, skip_violations } => {
            super::check_output(&output, &[&facts[..], std::slice::from_ref(&rules)].concat(), "fdb")?;
            let store = load(&rules, &facts, skip_violations)?;
            let progress = spinner();
            progress.set_message(format!("Indexing {}", summary(&store)));
            crate::files::discard_draft_at_ctrl_c();
            let written = write_fact_file(&store, &output);
            progress.finish_and_clear();
            written?;
            aside(&format!("Wrote {}: {}.", output.display(), summary(&store)));
            // The process is ending, and freeing millions of rows takes a while.
            std::mem::forget(store);
        }
        Command::Edit { rules, file } => super::super::editor::edit(&rules, &file)?,
        Command::Export { file } => {
            let (store, mut output) = (FactFile::open(&file)?.contents()?, Output::new());
            let is_terminal = std::io::stdout().is_terminal();
            for (claim, _) in store.claims() {
                let line = store.write_claim(&claim);
                if is_terminal { output.line(&line) } else { output.write(|out| writeln!(out, "{line}")) }
            }
            store.verify()?;
            output.finish()?;
        }
    }
    Ok(true)
}

/// Draws only on a terminal.
fn spinner() -> ProgressBar {
    let progress = ProgressBar::new_spinner();
    if !progress.is_hidden() {
        progress.enable_steady_tick(std::time::Duration::from_millis(120));
    }
    progress
}

fn load(rules: &Path, facts: &[PathBuf], skips_violations: bool) -> Result<Store> {
    let mut loader = Loader::new(Arc::new(read_rules(&[rules])?.kb));
    let progress = spinner();
    let report = |read: u64| progress.set_message(format!("Read {read} lines and rows"));
    loader.progress = Some(&report);
    loader.skips_violations = skips_violations;
    loader.load_all(facts);
    loader.warn_of_unplaced_names();
    progress.finish_and_clear();
    let (store, remarks) = loader.finish()?;
    // Every skipped line is listed, however many there are.
    remarks.chunks(100).for_each(show_diagnostics);
    let skipped = remarks.iter().filter(|remark| remark.code == Some("W23")).count();
    if skipped > 0 {
        aside(&format!("Skipped {}.", counted(skipped, "violation")));
    }
    Ok(store)
}

fn summary(store: &Store) -> String {
    let counts =
        store.kb.written_forms().map(|(form, _)| store.relation(form).len()).filter(|&count| count > 0);
    let (forms, facts) = counts.fold((0, 0), |(forms, facts), count| (forms + 1, facts + count));
    format!("{} of {}", counted(facts, "fact"), counted(forms, "form"))
}
