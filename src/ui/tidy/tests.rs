use std::path::Path;

use super::tidied;
use crate::compile::{Stage, analyse, parse};
use crate::files::OnDisk;
use crate::model::Source;
use crate::syntax::{grid, tokens};

fn tidy(text: &str) -> String {
    tidied(&Source::new("rules", text)).unwrap().text
}

#[test]
fn statements_and_tables_get_one_layout_and_keep_their_comments() {
    let messy = "\n\n# Fees\nFACT  $P   owes@ RULE  late :$P pays IF $P owes&$P is late   # by a day\n\n & $P is rich@  # end\n\n\n\
                 DECISION fees FIRST: [the age]|THEN [the 料金]\n-|-\n# young\n<18|0 # free\n|>=  18|\"a|b\"@ this is ( broken @";
    let wanted = "\
# Fees
FACT $P owes @
RULE late:
  $P pays IF
    $P owes &
    $P is late  # by a day
      &
    $P is rich @  # end

DECISION fees FIRST:
| [the age] | THEN [the 料金] |
|-----------|-----------------|
# young
| <18       | 0               |  # free
| >= 18     | \"a|b\"           |
@
this is ( broken @
";
    assert_eq!(tidy(messy), wanted);
}

/// The compiled rules without their places, and how many errors they have.
fn meaning(path: &Path, text: &str) -> (String, usize) {
    let unsaved = [(path.canonicalize().unwrap(), text.to_string())].into_iter().collect();
    let analysis = analyse(parse(OnDisk::new(&[path]).with_unsaved(unsaved)).unwrap(), Stage::Finished);
    let kb = analysis.kb;
    let model = format!(
        "{:?}",
        (kb.constants, kb.sets, kb.forms, kb.rules, kb.decisions, kb.packets, kb.strategy, kb.title, kb.help)
    );
    let placeless =
        format!("}}{model}").split("Span {").filter_map(|part| Some(part.split_once('}')?.1)).collect();
    (placeless, analysis.diagnostics.iter().filter(|one| one.is_error()).count())
}

/// The same tokens with other space and comments between them, and now and then one left out.
fn disturbed(text: &str, random: &mut fastrand::Rng) -> String {
    let (all, mut out, mut end) = (tokens(text, 0), String::new(), 0);
    let dropped = random.usize(..4 * all.len().max(1));
    for statement in all.split_inclusive(|token| token.is("@")) {
        for token in statement {
            let gap = &text[end..token.span.start as usize];
            let choices: &[&str] = match (grid::is_table(statement), gap.contains('\n')) {
                _ if gap.is_empty() => &[""],
                (true, false) => &[" ", "   ", "\t"],
                (true, true) => &["\n", " # a | b\n", "\n\n  # c @\n   "],
                (false, _) => &[" ", " ", " ", " ", " ", " ", " ", " ", "  ", "\n", "\n\n\t", " # \"d\n"],
            };
            out += choices[random.usize(..choices.len())];
            if all.get(dropped).is_none_or(|other| other.span != token.span) {
                out += &text[token.span.range()];
            }
            end = token.span.end as usize;
        }
    }
    out
}

#[test]
fn tidying_is_idempotent_and_changes_neither_meaning_nor_comments() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let folders = ["kb", "kb/interpreters", "benches/programs", "tests/fixtures", "tests/fixtures/v1"];
    let files = folders
        .iter()
        .flat_map(|folder| root.join(folder).read_dir().unwrap())
        .map(|entry| entry.unwrap().path());
    let seeds: u64 = std::env::var("WHYSHELL_SEEDS").map_or(8, |cases| cases.parse().unwrap());
    for path in files.filter(|path| path.extension().is_some_and(|ending| ending == "bac" || ending == "cac"))
    {
        let original = std::fs::read_to_string(&path).unwrap();
        for seed in 0..seeds {
            let text = if seed == 0 {
                original.clone()
            } else {
                disturbed(&original, &mut fastrand::Rng::with_seed(seed))
            };
            let once = tidy(&text);
            assert_eq!(tidy(&once), once, "{path:?} {seed}");
            assert!(meaning(&path, &once) == meaning(&path, &text), "{path:?} {seed}\n{once}");
            assert_eq!(once.matches('#').count(), text.matches('#').count(), "{path:?} {seed}");
        }
    }
}
