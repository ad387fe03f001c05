//! What a program can read from a report without parsing text.

use whyshell::{By, CauseKind, Status};

use crate::common::consult;

const RULES: &str = "
    ASK $Person was born on $Date UNIQUE $Date @
    RULE adult BECAUSE \"Voters are adults.\":
      $Person may vote IF $Person was born on $Date & YEARS($Date, TODAY) >= 18 @";

#[test]
fn bindings_have_their_types() {
    let report = consult(RULES, "Ana was born on 1990-03-03").query("$Person was born on $Date").unwrap();
    let answer = report.matches().next().unwrap();
    let [person, date] = answer.bindings() else { panic!("{answer:?}") };
    assert_eq!((person.variable(), person.as_name(), person.as_date()), ("Person", Some("Ana"), None));
    assert_eq!(date.as_date().map(|date| date.year()), Some(1990));
}

#[test]
fn a_proof_can_be_walked() {
    let report = consult(RULES, "Ana was born on 1990-03-03").explain("Ana may vote").unwrap();
    let proof = report.proof().unwrap();
    let root = &proof.steps()[proof.roots()[0]];
    assert_eq!((root.rule(), root.because()), (Some("adult"), Some("Voters are adults.")));
    let grounds: Vec<By> = root.premises().iter().map(|&premise| proof.steps()[premise].by()).collect();
    assert_eq!(grounds, [By::Fact, By::Test]);
}

#[test]
fn a_fix_can_be_told() {
    let mut consultation = consult(RULES, "Ben was born on 2020-03-03");
    let report = consultation.explain("Ben may vote").unwrap();
    assert_eq!((report.causes()[0].kind(), report.causes()[0].rule()), (CauseKind::Test, Some("adult")));
    let fix = &report.fixes()[0];
    assert_eq!(fix.added(), ["Ben was born on 2008-12-19"]);
    consultation.tell(&fix.lines().join("\n")).unwrap();
    assert_eq!(consultation.query("Ben may vote").unwrap().status(), Some(Status::Yes));
}
