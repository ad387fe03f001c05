//! What an editor relies on: sources from a provider, mentions, and a model beside errors.

use super::{Analysis, InMemory, Stage, analyse, parse};
use crate::model::{KnowledgeBase, Meaning, Source, Supply};

fn analysed(sources: Vec<Source>, stage: Stage) -> Analysis {
    analyse(parse(InMemory::new(sources)).unwrap(), stage)
}

fn finished(text: &str) -> Analysis {
    analysed(vec![Source::new("rules", text)], Stage::Finished)
}

/// Each mention with a wanted meaning, as its line and its text.
fn found(kb: &KnowledgeBase, is_wanted: impl Fn(Meaning) -> bool) -> Vec<(u32, &str)> {
    let wanted = kb.mentions.iter().filter(|mention| is_wanted(mention.meaning));
    wanted.map(|mention| (mention.span.line, kb.quote(mention.span))).collect()
}

fn uses_of<'a>(kb: &'a KnowledgeBase, rule_name: &str, variable: &str) -> Vec<(u32, &'a str)> {
    found(kb, |meaning| match meaning {
        Meaning::Variable(rule, var) => {
            kb.rules[rule].name == rule_name && kb.rules[rule].cells[var].name() == variable
        }
        _ => false,
    })
}

#[test]
fn an_included_source_is_read_once_and_in_its_place() {
    let main = Source {
        includes: vec![1],
        ..Source::new("main", "RULE a: p IF q @ INCLUDE \"part\" @ RULE c: p IF s @")
    };
    let analysis = analysed(vec![main, Source::new("part", "RULE b: p IF r @")], Stage::Finished);
    let kb = analysis.checked().unwrap().kb;
    let rules: Vec<(&str, u32)> =
        kb.rules.iter().map(|rule| (rule.name.as_str(), rule.span.source)).collect();
    assert_eq!(rules, [("a", 0), ("b", 1), ("c", 0)]);
}

#[test]
fn sources_in_hand_never_lead_to_the_disk() {
    let analysis = finished("p IF q @\nINCLUDE \"kb/divide.bac\" @");
    let [error] = &analysis.diagnostics[..] else { panic!("{:?}", analysis.diagnostics) };
    assert_eq!(error.message, "rules given as text cannot INCLUDE a file");
    assert_eq!(error.excerpt.as_ref().unwrap().line, 2);
    assert_eq!(analysis.kb.sources.len(), 1);
}

#[test]
fn every_sentence_and_variable_keeps_its_place() {
    let text = "FACT $Person earns $Number UNIQUE $Number @
        RULE rich: $Person is rich IF
          $person earns $Number &
          $Number * 2 > 100 + $Number &
          NOT Zoë earns $Number @
        RULE paid: $Person is paid IF $Person earns $Number @";
    let kb = finished(text).checked().unwrap().kb;
    let (earns, _) = kb.forms().next().unwrap();

    assert_eq!(found(&kb, |meaning| meaning == Meaning::Declaration(earns)), [(1, "$Person earns $Number")]);
    assert_eq!(found(&kb, |meaning| meaning == Meaning::Slot(earns, 1)), [(1, "$Number"); 2]);
    assert_eq!(
        found(&kb, |meaning| meaning == Meaning::Sentence(earns)),
        [(3, "$person earns $Number"), (5, "Zoë earns $Number"), (6, "$Person earns $Number")]
    );
    assert_eq!(uses_of(&kb, "rich", "Person"), [(2, "$Person"), (3, "$person")]);
    assert_eq!(uses_of(&kb, "rich", "Number"), [3, 4, 4, 5].map(|line| (line, "$Number")));
}

#[test]
fn a_variable_inside_a_text_keeps_its_place() {
    let text = "FACT $Thing costs $Number @
        RULE tell: IF $Thing costs $Number THEN SAY \"\"\"É\"\" $$Fee   $thing:
          $$Number\" @";
    let kb = finished(text).checked().unwrap().kb;
    assert_eq!(uses_of(&kb, "tell", "Thing"), [(2, "$Thing"), (2, "$thing")]);
    assert_eq!(uses_of(&kb, "tell", "Number"), [(2, "$Number"), (3, "$Number")]);
}

#[test]
fn faulty_rules_still_give_a_model() {
    let analysis = finished(
        "FACT $Person is an adult @
        RULE broken: $Person may drive IF & @
        RULE misspelt: $Person may marry IF $Person is an adlut @
        RULE sound: $Person may vote IF $Person is an adult @",
    );
    let lines: Vec<usize> =
        analysis.diagnostics.iter().map(|error| error.excerpt.as_ref().unwrap().line).collect();
    assert_eq!(lines, [2, 3]);
    let names: Vec<&str> = analysis.kb.rules.iter().map(|rule| rule.name.as_str()).collect();
    assert_eq!(names, ["misspelt", "sound"]);
    assert_eq!(uses_of(&analysis.kb, "sound", "Person"), [(4, "$Person"); 2]);
    assert!(analysis.checked().is_err());
}

#[test]
fn a_draft_asks_what_nothing_gives() {
    let text = "FACT it rains @ it is icy IF it rains & it is cold @";
    assert!(finished(text).checked().is_err());
    let kb = analysed(vec![Source::new("rules", text)], Stage::Draft).checked().unwrap().kb;
    let cold = kb.forms.iter().find(|form| form.to_string() == "it is cold").unwrap();
    assert_eq!(cold.supply, Supply::Ask);
}
