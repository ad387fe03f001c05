//! `consult --starter`: a small knowledge base to begin from.

use std::path::Path;

use super::output::aside;
use crate::diagnostic::{Diagnostic, Result};
use crate::files::replace_file;

const FILES: [(&str, &str); 3] = [
    ("plants.bac", include_str!("../../kb/plants.bac")),
    ("plants.facts", include_str!("../../facts/plants.facts")),
    ("plants.cases", include_str!("../../kb/plants.cases")),
];

pub(super) fn write(folder: &Path) -> Result<()> {
    if let Some(taken) = FILES.iter().map(|(name, _)| folder.join(name)).find(|path| path.exists()) {
        return Err(Diagnostic::error(format!("{} is there already", taken.display()))
            .help("give --starter another folder")
            .into());
    }
    std::fs::create_dir_all(folder).map_err(|error| Diagnostic::file(folder, "create", &error))?;
    FILES.iter().try_for_each(|(name, text)| {
        replace_file(&folder.join(name), |out| out.write_all(text.as_bytes()))
    })?;
    aside(&format!(
        "Wrote rules, facts and cases about house plants. Try:\n  \
         cd {}\n  \
         consult plants.bac plants.facts\n  \
         consult plants.bac plants.facts --test plants.cases",
        folder.display()
    ));
    Ok(())
}
