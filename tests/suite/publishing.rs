//! What `--publish` writes and refuses. The site itself is tested in a browser, with the real engine.

use crate::common::{Folder, ROOT};

fn with_engine(stamp: &str) -> Folder {
    let folder = Folder::new();
    std::fs::create_dir(folder.path("engine")).unwrap();
    folder.write("engine/engine_bg.wasm", format!("\0asm {stamp}"));
    folder.write("engine/engine.js", "");
    folder
}

#[test]
fn it_says_what_becomes_public_and_keeps_to_its_own_folder() {
    let folder = with_engine(whyshell::bindings::ENGINE_STAMP);
    let publish = |to: &str| {
        folder.run(&format!(
            "consult {ROOT}/kb/divide.bac facts/western-us.facts --engine engine --publish {to}"
        ))
    };
    publish("site").succeeds().says(&["can read all of its rules and facts", "comments included"]);
    folder.write("site/CNAME", "kept");
    publish("site").succeeds();
    assert_eq!(folder.read("site/CNAME"), "kept");
    assert!(folder.read("site/index.html").contains("default-src 'none'"));
    assert!(!String::from_utf8_lossy(&std::fs::read(folder.path("site/rules.bin")).unwrap()).contains(ROOT));

    for taken in ["engine", "engine/engine.js"] {
        publish(taken).fails().says(&["--publish did not make it"]);
    }
    assert!(!folder.path("engine/index.html").exists());
}

#[test]
fn a_missing_or_foreign_engine_is_refused_before_anything_is_written() {
    let folder = with_engine("whyshell engine 0.0.1;");
    folder
        .run("consult kb/housing.bac --engine engine --publish site")
        .fails()
        .says(&["is not that of whyshell", "cargo engine"]);
    folder
        .run("consult kb/housing.bac --engine kb --publish site")
        .fails()
        .says(&["none was found", "cargo engine"]);
    assert!(!folder.path("site").exists());
}
