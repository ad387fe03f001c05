//! The certainties and proofs of what forward rules conclude and add.

use std::collections::BTreeMap;

use fastrand::Rng;
use whyshell::{By, Consultation, Proof};

use crate::common::{assert_in_order, consult, knowledge};
use crate::naive::seeds;

/// Forms 0 and 1 are only told. Forms 2 to 4 may recurse, and so may 5 and 6, which may negate them.
const ARITIES: [usize; 7] = [2, 1, 1, 2, 1, 1, 2];
const NAMES: [&str; 2] = ["ash", "elm"];

fn sentence(form: usize, mut term: impl FnMut(usize) -> String) -> String {
    let terms: Vec<String> = (0..ARITIES[form]).map(&mut term).collect();
    format!("form{form} holds {}", terms.join(" with "))
}

fn general(form: usize) -> String {
    sentence(form, |slot| format!("$Thing{slot}"))
}

fn random_sentence(random: &mut Rng, form: usize, terms: &[&str]) -> String {
    sentence(form, |_| terms[random.usize(0..terms.len())].into())
}

/// The same rules twice: with most of them concluding in a packet, and all in Bacchus.
fn random_rules(random: &mut Rng) -> (String, String) {
    let mut backward = format!("SET Thing = {} @\n", NAMES.join(", "));
    for form in 0..ARITIES.len() {
        backward += &format!("{} {} @\n", if form < 2 { "FACT" } else { "FORM" }, general(form));
    }
    let tactic = ["", "LEX", "MEA", "OLDEST"][random.usize(0..4)];
    let mut forward = format!("{backward}PACKET think CYCLE {tactic} @\n");
    let certainties: &[f64] = if random.u8(0..4) == 0 { &[1.0] } else { &[1.0, 0.9, 0.5] };
    for head in (2..7).cycle().take(random.usize(5..11)) {
        let (negatable, usable) = if head < 5 { (2, 5) } else { (5, 7) };
        let mut conditions = Vec::new();
        for _ in 0..random.usize(1..3) {
            let forms = if random.bool() { head } else { usable };
            let form = random.usize(0..forms);
            conditions.push(random_sentence(random, form, &["$Thing0", "$Thing0", "$Thing1", "ash", "elm"]));
        }
        let mut terms = NAMES.to_vec();
        for variable in ["$Thing0", "$Thing1"] {
            if conditions.iter().any(|condition| condition.contains(variable)) {
                terms.extend([variable; 3]);
            }
        }
        if random.u8(0..3) == 0 {
            let form = random.usize(0..negatable);
            conditions.push(format!("NOT {}", random_sentence(random, form, &terms)));
        }
        let header = format!("RULE CERTAINTY {}:", certainties[random.usize(0..certainties.len())]);
        let (conclusion, body) = (random_sentence(random, head, &terms), conditions.join(" & "));
        let in_bacchus = format!("{header} {conclusion} IF {body} @\n");
        backward += &in_bacchus;
        if head != 2 && random.u8(0..3) == 0 {
            forward += &in_bacchus;
        } else {
            forward += &format!("{header} IF {body} THEN CONCLUDE {conclusion} @\n");
        }
    }
    (forward, backward)
}

/// Every true sentence, with its certainty.
fn verdicts(consultation: &mut Consultation) -> BTreeMap<String, f64> {
    let mut verdicts = BTreeMap::new();
    for form in 0..ARITIES.len() {
        for answer in consultation.query(&general(form)).unwrap().matches() {
            verdicts.insert(answer.sentence().to_string(), answer.certainty());
        }
    }
    verdicts
}

fn is_close(left: f64, right: f64) -> bool {
    (left - right).abs() < 1e-5
}

/// What is wrong with the proof beneath a step, if anything. `path` has the steps above it.
fn flaw(
    proof: &Proof,
    at: usize,
    path: &mut Vec<usize>,
    told: &[String],
    truths: &BTreeMap<String, f64>,
) -> Option<String> {
    let step = &proof.steps()[at];
    let sentence = step.sentence();
    // A further rule for a sentence hangs under that sentence, with its own share.
    let is_share = path.last().is_some_and(|&above| proof.steps()[above].sentence() == sentence);
    let holds = match step.by() {
        // Beneath a NOT are the failures of its rules, which are not single sentences.
        By::Absent => sentence.strip_prefix("NOT ").is_none_or(|denied| !truths.contains_key(denied)),
        By::Rule => !step.premises().is_empty() && truths.contains_key(sentence),
        _ => told.iter().any(|fact| fact == sentence),
    };
    if !holds {
        return Some(format!("`{sentence}` does not hold"));
    }
    if path.contains(&at) {
        return Some(format!("`{sentence}` rests on itself"));
    }
    if !is_share && truths.get(sentence).is_some_and(|&wanted| !is_close(wanted, step.certainty())) {
        return Some(format!("`{sentence}` has certainty {}", step.certainty()));
    }
    path.push(at);
    let found = step.premises().iter().find_map(|&premise| flaw(proof, premise, path, told, truths));
    path.pop();
    found
}

#[test]
fn beliefs_have_the_certainties_of_bacchus_and_proofs_that_hold_now() {
    for seed in seeds(0, 400) {
        let random = &mut Rng::with_seed(seed);
        let (forward, backward) = random_rules(random);
        let certainties: &[f64] = if random.u8(0..3) == 0 { &[1.0] } else { &[1.0, 0.8, 0.3] };
        let (mut believer, mut deducer) =
            (knowledge(&forward, "").consult(), knowledge(&backward, "").consult());
        let (mut told, mut story) = (Vec::new(), format!("seed {seed}\n{forward}"));
        for turn in 0..12 {
            let forms = if random.u8(0..3) == 0 { ARITIES.len() } else { 2 };
            let form = random.usize(0..forms);
            let mut fact = random_sentence(random, form, &NAMES);
            if turn > 5 && !told.is_empty() && random.bool() {
                fact = told.swap_remove(random.usize(0..told.len()));
                story += &format!("forget {fact}\n");
                believer.forget(&fact).unwrap_or_else(|error| panic!("{error}\n{story}"));
                deducer.forget(&fact).unwrap();
            } else {
                let line = format!("{fact} CERTAINTY {}", certainties[random.usize(0..certainties.len())]);
                story += &format!("tell {line}\n");
                believer.tell(&line).unwrap_or_else(|error| panic!("{error}\n{story}"));
                deducer.tell(&line).unwrap();
                told.retain(|other| *other != fact);
                told.push(fact);
            }
            if turn == 2 {
                story += "run\n";
                believer.run().unwrap_or_else(|error| panic!("{error}\n{story}"));
            }
            if turn < 5 || turn % 2 == 0 {
                continue;
            }

            let (believed, truths) = (verdicts(&mut believer), verdicts(&mut deducer));
            let agree = believed.keys().eq(truths.keys())
                && believed.iter().all(|(sentence, &certainty)| is_close(certainty, truths[sentence]));
            assert!(agree, "{believed:?}, not {truths:?}\n{story}");
            for form in 2..ARITIES.len() {
                if !truths.keys().any(|sentence| sentence.starts_with(&format!("form{form}"))) {
                    continue;
                }
                let report = believer.explain(&general(form)).unwrap();
                let proof = report.proof().unwrap();
                for &root in proof.roots() {
                    if let Some(flaw) = flaw(proof, root, &mut Vec::new(), &told, &truths) {
                        panic!("{flaw}\n{report}\n{story}");
                    }
                }
            }
        }
    }
}

/// A finished run in which two signs point to damp, by rules with this action.
fn damp_cellar(action: &str, more_rules: &str) -> Consultation {
    let rules = format!(
        "FACT $Room smells @ FACT $Room drips @ PACKET survey CYCLE @
        RULE nose CERTAINTY 0.2: IF $Room smells THEN {action} $Room is damp @
        RULE eye CERTAINTY 0.9: IF $Room drips THEN {action} $Room is damp @ {more_rules}"
    );
    let mut consultation = consult(&rules, "cellar smells\ncellar drips");
    consultation.run().unwrap();
    consultation
}

#[track_caller]
fn assert_explains(
    consultation: &mut Consultation,
    sentence: &str,
    certainty: f64,
    parts: &[&str],
) -> String {
    let report = consultation.explain(sentence).unwrap();
    assert_eq!(report.matches().next().unwrap().certainty(), certainty, "{report}");
    assert_eq!(report.proof().unwrap().steps()[0].certainty(), certainty, "{report}");
    assert_in_order(&report.to_string(), parts);
    report.to_string()
}

#[test]
fn two_forward_rules_combine_and_how_shows_both() {
    for action in ["CONCLUDE", "ASSUME", "ADD"] {
        let parts =
            ["rule nose gives 0.2", "rule eye gives 0.9", "a + b − ab", "cellar smells", "cellar drips"];
        assert_explains(&mut damp_cellar(action, ""), "cellar is damp", 0.92, &parts);
    }
}

#[test]
fn a_belief_follows_the_reason_that_is_left() {
    let mut consultation = damp_cellar("CONCLUDE", "");
    consultation.forget("cellar smells").unwrap();
    let shown = assert_explains(&mut consultation, "cellar is damp", 0.9, &["rule eye", "cellar drips"]);
    assert!(!shown.contains("smells"), "{shown}");
}

#[test]
fn an_added_fact_keeps_its_premises_as_they_stood() {
    // `early` fires between the two signs, and `late` after both.
    let rules = "RULE early PRIORITY 1: IF $Room is damp THEN ADD $Room is suspect @
        RULE late: IF $Room is damp THEN ADD $Room is unfit & REMOVE $Room smells & REMOVE $Room drips @";
    for action in ["CONCLUDE", "ADD"] {
        let mut consultation = damp_cellar(action, rules);
        let shown = assert_explains(&mut consultation, "cellar is suspect", 0.2, &["cellar smells"]);
        assert!(!shown.contains("drips"), "{shown}");
        assert_explains(&mut consultation, "cellar is unfit", 0.92, &["a + b − ab", "smells", "drips"]);
    }
}

#[test]
fn repeats_and_circles_do_not_inflate_what_is_added() {
    let circle = "IF $Room is damp THEN ADD $Room is mouldy @ IF $Room is mouldy THEN ADD $Room is damp @";
    assert_explains(&mut damp_cellar("ADD", circle), "cellar is damp", 0.9, &["the best counts", "drips"]);

    let rules = "FACT $Pipe leaks @ FORM the risk is $Level UNIQUE $Level @
        THEN CALL survey & CALL survey @ PACKET survey @
        RULE CERTAINTY 0.5: IF $Pipe leaks THEN ASSIGN the risk is high @";
    let mut consultation = consult(rules, "inlet leaks CERTAINTY 0.4\noutlet leaks CERTAINTY 0.8");
    consultation.run().unwrap();
    assert_explains(&mut consultation, "the risk is high", 0.4, &["outlet leaks"]);
}

#[test]
fn a_belief_goes_when_an_addition_leaves_it_only_a_circular_proof() {
    let rules = "FACT it is dark @ FACT the fuse is out @
        the lamp is fed IF it is dark & NOT the fuse is out @ the lamp is fed IF the lamp is lit @
        PACKET wiring CYCLE @ IF the lamp is fed THEN CONCLUDE the lamp is lit @";
    let mut consultation = consult(rules, "it is dark");
    consultation.run().unwrap();
    assert_eq!(consultation.query("the lamp is lit").unwrap().answers(), ["the lamp is lit"]);
    consultation.tell("the fuse is out").unwrap();
    assert!(consultation.query("the lamp is lit").unwrap().answers().is_empty());
}

#[test]
fn each_adding_sees_the_reasons_that_a_belief_has_by_then() {
    let rules = "FACT cellar smells @ FACT cellar drips @
        THEN CALL survey & CALL first & REMOVE cellar drips & CALL second @
        PACKET survey @
        RULE CERTAINTY 0.2: IF cellar smells THEN CONCLUDE cellar is damp @
        RULE CERTAINTY 0.9: IF cellar drips THEN CONCLUDE cellar is damp @
        PACKET first @ IF cellar is damp THEN ADD cellar was unfit @
        PACKET second @ IF cellar is damp THEN ADD cellar stays shut @";
    let mut consultation = consult(rules, "cellar smells\ncellar drips");
    consultation.run().unwrap();
    assert_explains(&mut consultation, "cellar was unfit", 0.92, &["smells", "drips"]);
    assert_explains(&mut consultation, "cellar stays shut", 0.2, &["smells"]);
}
