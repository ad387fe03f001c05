//! `cargo engine`: builds the library as WebAssembly, and lays out the npm package in `target/whyshell-engine`.

use std::path::Path;
use std::process::Command;
use std::{env, fs};

use anyhow::{Context, Result, ensure};
use wasm_bindgen_cli_support::Bindgen;

const TARGET: &str = "wasm32-unknown-unknown";

fn main() -> Result<()> {
    let sources = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    // The places of panics would give a public site the name of the author's home folder.
    let remapping = env::home_dir().map(|home| format!("--remap-path-prefix={}=~", home.display()));
    let built = Command::new(env!("CARGO"))
        .args(["build", "--package", "whyshell-javascript", "--profile", "engine", "--target", TARGET])
        .args(["--config", &format!("target.{TARGET}.rustflags={:?}", remapping.as_slice())])
        .current_dir(&sources)
        .status()?;
    ensure!(
        built.success(),
        "the engine was not built. If the target is missing, run `rustup target add {TARGET}`"
    );

    let program = env::current_exe()?;
    let build_folder = program.ancestors().nth(2).context("this is not in a build folder")?;
    let package = build_folder.join("whyshell-engine");
    let module = build_folder.join(TARGET).join("engine/engine.wasm");
    Bindgen::new()
        .input_path(module)
        .web(true)?
        .typescript(true)
        .omit_default_module_path(false)
        .remove_name_section(true)
        .remove_producers_section(true)
        .generate(&package)?;
    for entry in fs::read_dir(sources.join("package"))? {
        let entry = entry?;
        fs::copy(entry.path(), package.join(entry.file_name()))?;
    }
    println!("The engine is in {}.", package.display());
    Ok(())
}
