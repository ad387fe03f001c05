//! The files of the interview page, which `--serve` and `--publish` share.

use crate::model::KnowledgeBase;

macro_rules! files {
    ($($name:literal),*) => { &[$(($name, include_str!(concat!("page/", $name)))),*] };
}

/// Each needs a `transport.js` beside it, through which it reaches the service.
const FIXED: &[(&str, &str)] = files![
    "index.html",
    "letter.css",
    "style.css",
    "about.js",
    "answers.js",
    "app.js",
    "candidates.js",
    "chart.js",
    "choices.js",
    "controls.js",
    "dom.js",
    "fields.js",
    "frame.js",
    "history.js",
    "lasting.js",
    "lines.js",
    "list.js",
    "problem.js",
    "question.js",
    "result.js",
    "revising.js",
    "rules.js",
    "saving.js",
    "section.js",
    "service.js",
    "start.js",
    "taps.js",
    "typed.js",
    "words.js"
];

/// By name, with the author's own styles.
pub(super) fn page_files(kb: &KnowledgeBase) -> Vec<(&'static str, Vec<u8>)> {
    let stylesheet = kb.branding.stylesheet.map(|at| kb.pictures[at].bytes.clone()).unwrap_or_default();
    let authors = [("colour.css", colour(kb).into()), ("author.css", stylesheet)];
    FIXED.iter().map(|&(name, text)| (name, text.into())).chain(authors).collect()
}

/// The author's `COLOUR`. For text it is darkened, or in the dark lightened, until it can be read.
fn colour(kb: &KnowledgeBase) -> String {
    let rule = |colour| {
        let [light, dark] =
            ["min(l, .46) c", "max(l, .8) min(c, .1)"].map(|tone| format!("oklch(from {colour} {tone} h)"));
        format!(
            ":root {{ --accent: light-dark({light}, {dark}); }}\nheader {{ border-top: .4rem solid {colour}; }}\n"
        )
    };
    kb.branding.colour.as_ref().map(rule).unwrap_or_default()
}
