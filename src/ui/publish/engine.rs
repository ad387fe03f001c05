//! Finding the library as WebAssembly, which is built apart from the programs.

use std::path::{Path, PathBuf};

use crate::bindings::ENGINE_STAMP;
use crate::diagnostic::{Diagnostic, Result};

const FOLDER: &str = "whyshell-engine";
const MODULE: &str = "engine_bg.wasm";
const GLUE: &str = "engine.js";
const HOW_TO_BUILD: &str =
    "in a checkout of this version, run `cargo engine`, and then give --engine target/whyshell-engine";

/// Its two files, by name.
pub(super) fn read(given: Option<&Path>) -> Result<[(&'static str, Vec<u8>); 2]> {
    // A program in the build folder is one level down, in `release` or `debug`.
    let program = std::env::current_exe().unwrap_or_default();
    let usual = program.ancestors().skip(1).take(2).map(|folder| folder.join(FOLDER));
    let folders: Vec<PathBuf> = given.map_or_else(|| usual.collect(), |given| vec![given.into()]);
    let Some(folder) = folders.iter().find(|folder| folder.join(MODULE).is_file()) else {
        let notes =
            folders.iter().map(|folder| format!("there is no {}", folder.join(MODULE).display())).collect();
        return Err(Diagnostic {
            notes,
            ..Diagnostic::error("a site needs the engine, and none was found").help(HOW_TO_BUILD)
        }
        .into());
    };
    let read = |name: &str| {
        std::fs::read(folder.join(name)).map_err(|error| Diagnostic::file(&folder.join(name), "read", &error))
    };
    let module = read(MODULE)?;
    if !module.windows(ENGINE_STAMP.len()).any(|bytes| bytes == ENGINE_STAMP.as_bytes()) {
        let message = format!(
            "the engine in {} is not that of whyshell {}",
            folder.display(),
            env!("CARGO_PKG_VERSION")
        );
        return Err(Diagnostic::error(message).help(HOW_TO_BUILD).into());
    }
    Ok([(MODULE, module), (GLUE, read(GLUE)?)])
}
