//! `consult --publish`: the interview page as a static site, with the engine in a worker.

mod engine;

use std::path::Path;

use super::output::Output;
use super::page_files::page_files;
use crate::consultation::Knowledge;
use crate::diagnostic::{Diagnostic, Result};
use crate::files::{encode_rules, replace_file, write_facts};
use crate::model::KnowledgeBase;
use crate::service::ServiceSettings;
use crate::text::counted;

/// It also marks a folder as one that was made here.
const SETTINGS: &str = "whyshell-site.json";
/// A file host sets no policy. With this one, the page itself can send nothing anywhere.
const POLICY: &str = "default-src 'none'; script-src 'self'; worker-src 'self'; style-src 'self'; img-src data:; \
                      base-uri 'none'; form-action 'none'";
const SCRIPTS: [(&str, &str); 2] =
    [("transport.js", include_str!("transport.js")), ("worker.js", include_str!("worker.js"))];

pub(super) fn publish(
    knowledge: &Knowledge,
    settings: &ServiceSettings,
    folder: &Path,
    engine: Option<&Path>,
) -> Result<()> {
    check_is_ours(folder)?;
    let engine = engine::read(engine)?;
    std::fs::create_dir_all(folder).map_err(|error| Diagnostic::file(folder, "make", &error))?;
    replace_file(&folder.join(SETTINGS), |out| Ok(serde_json::to_writer(out, settings)?))?;
    // Some hosts refuse an extension that they do not know.
    replace_file(&folder.join("rules.bin"), |out| {
        out.write_all(&encode_rules(&without_folders(knowledge.kb()))?)
    })?;
    replace_file(&folder.join("facts.bin"), |out| write_facts(&knowledge.store, out))?;
    let scripts = SCRIPTS.map(|(name, text)| (name, text.into()));
    for (name, bytes) in page_files(knowledge.kb()).into_iter().chain(scripts).chain(engine) {
        let bytes = if name == "index.html" { with_policy(&bytes).into() } else { bytes };
        replace_file(&folder.join(name), |out| out.write_all(&bytes))?;
    }

    let mut output = Output::new();
    let (files, facts) = (
        counted(knowledge.kb().sources.len(), "rule file"),
        counted(knowledge.store.count_facts(), "stored fact"),
    );
    output.line(&format!("Wrote the site to {}. Copy that folder to any file host.", folder.display()));
    output.line(&format!("Anyone who can open the site can read all of its rules and facts: {files}, comments included, and {facts}."));
    output.line("The answers that people give stay on their own devices.");
    output.finish()
}

fn check_is_ours(folder: &Path) -> Result<()> {
    let is_empty = || std::fs::read_dir(folder).is_ok_and(|mut entries| entries.next().is_none());
    if !folder.exists() || folder.join(SETTINGS).is_file() || is_empty() {
        return Ok(());
    }
    let error =
        Diagnostic::error(format!("{} is there already, and --publish did not make it", folder.display()));
    Err(error.help("give the name of a new folder, or of an empty one").into())
}

/// Where the author keeps the rules is not for the public.
fn without_folders(kb: &KnowledgeBase) -> KnowledgeBase {
    let mut kb = kb.clone();
    for source in &mut kb.sources {
        source.name = source.name.rsplit(['/', '\\']).next().unwrap_or_default().into();
    }
    kb
}

fn with_policy(page: &[u8]) -> String {
    let policy = format!("<meta http-equiv=\"Content-Security-Policy\" content=\"{POLICY}\">\n    <title>");
    String::from_utf8_lossy(page).replacen("<title>", &policy, 1)
}
