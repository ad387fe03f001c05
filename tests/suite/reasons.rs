//! The reason under a verdict.

use whyshell::{Knowledge, Options, Reason, Report, Status};

use crate::common::knowledge;
use crate::naive::policies::{GOALS, Policy};
use crate::naive::seeds;

fn report_with(knowledge: &Knowledge, options: Options, answers: &str, query: &str) -> Report {
    let mut consultation = knowledge.consult_with(options);
    consultation.tell(answers).unwrap();
    consultation.give_reason(query).unwrap()
}

fn reason(rules: &str, answers: &str, query: &str) -> Reason {
    report_with(&knowledge(rules, ""), Options::default(), answers, query).reason().unwrap().clone()
}

fn housing(answers: &str) -> Report {
    let rules = Knowledge::load("kb/housing.bac", [] as [&str; 0]).unwrap();
    report_with(&rules, Options::default(), answers, "the applicant is eligible")
}

#[test]
fn a_refusal_gives_the_figure_the_limit_and_the_authors_reason() {
    let report = housing(
        "the applicant was born on 1980-01-01\nthe household has savings of 0\nthe applicant earns 2400 a month
         NO MORE $Person lives with the applicant\nNOT someone in the household is disabled\nthe rent is 500 a month",
    );
    assert_eq!(report.headline(), Some("You are not eligible."));
    assert_eq!(
        report.reason().unwrap().text(),
        "Your household's assessed monthly income is £2,400, which is more than the income limit of £1,800. \
         The limit depends on the size of the household."
    );
    let decisive = report.reason().unwrap().decisive().unwrap();
    assert!(decisive.contains(&"the applicant earns 2400 a month".into()));
    assert!(decisive.iter().all(|line| !line.contains("rent") && !line.contains("disabled")), "{decisive:?}");
}

#[test]
fn it_never_says_that_nobody_is_there_when_somebody_is() {
    let report = housing(
        "the applicant is a full-time student\nBo lives with the applicant\nBo was born on 1950-01-01
         NO MORE $Person lives with the applicant",
    );
    let text = report.reason().unwrap().text();
    assert!(text.contains("Bo is ") && !text.contains("alone"), "{text}");
}

#[test]
fn a_default_does_not_stand_in_for_an_answer_that_said_the_opposite() {
    let rules = "ASK the driver is licensed DEFAULT no @ ASK the driver is sober @
                 the driver may go IF the driver is licensed & the driver is sober @";
    let answers = "the driver is licensed\nNOT the driver is sober";
    for options in [Options::default().take_defaults(true), Options::default().closed_world(true)] {
        let report = report_with(&knowledge(rules, ""), options, answers, "the driver may go");
        assert_eq!(report.reason().unwrap().text(), "The driver is not sober.");
    }
}

#[test]
fn what_was_assumed_or_passed_over_is_admitted() {
    let rules = "ASK the guest is banned DEFAULT no @ the guest may enter IF NOT the guest is banned @";
    let found = reason(rules, "UNKNOWN the guest is banned", "the guest may enter");
    assert_eq!(found.assumed(), ["NOT the guest is banned"]);
    assert_eq!(found.decisive().unwrap(), ["UNKNOWN the guest is banned"]);
    assert!(found.text().ends_with("This assumes that the guest is not banned."), "{}", found.text());

    let rules = "ASK the road is icy @ PACKET route DECIDES the way is $Way @
                 RULE: IF the road is icy THEN ASSIGN the way is low @ RULE: THEN ASSIGN the way is high @";
    let mut consultation = knowledge(rules, "").consult();
    consultation.tell("UNKNOWN the road is icy").unwrap();
    let report = consultation.run_with_reason().unwrap();
    assert_eq!(report.reason().unwrap().assumed(), ["the road is icy"]);
    assert!(report.reason().unwrap().text().ends_with("without knowing whether the road is icy."));
}

#[test]
fn a_chosen_value_is_explained_against_the_others() {
    let rules = "ASK the income is $Number UNIQUE $Number @ GOAL the offer is $Offer UNIQUE $Offer @
                 the loan is affordable IF [the income] > 4000 @
                 the offer is withheld IF NOT the loan is affordable @ the offer is made @";
    assert_eq!(
        reason(rules, "the income is 4000", "the offer is $Offer").text(),
        "The loan is not affordable: the income is 4000, which is not more than 4000."
    );
    assert_eq!(
        reason(rules, "the income is 3000", "the offer is made").text(),
        "The loan is not affordable: the income is 3000, which is not more than 4000."
    );
    assert_eq!(
        reason(rules, "the income is 5000", "the offer is $Offer").text(),
        "The loan is affordable: the income is 5000, which is more than 4000."
    );
}

#[test]
fn a_row_is_explained_with_the_rows_above_it() {
    let rules = "ASK the score is $Number UNIQUE $Number @
                 DECISION bands FIRST:
                 | [the score] | THEN [the band] |
                 | < 10        | low             |
                 | < 20        | middle          |
                 | < 30        | high            |
                 @";
    let text = |score, query| reason(rules, &format!("the score is {score}"), query).text().to_string();
    assert_eq!(text(15, "the band is $Band"), "The score is 15, which is less than 20 and at least 10.");
    assert_eq!(text(45, "the band is $Band"), "The score is 45, and none of the listed cases covers that.");
}

#[test]
fn an_author_can_word_a_denial() {
    let rules = "ASK $Client est majeur NEGATIVE \"$Client est mineur\" @ ASK the test is NEGATIVE @
                 $Client may sign IF $Client est majeur & the test is NEGATIVE @";
    assert_eq!(reason(rules, "NOT Luc est majeur", "Luc may sign").text(), "Luc est mineur.");
    assert_eq!(reason(rules, "NOT the test is NEGATIVE", "Luc may sign").text(), "The test is not NEGATIVE.");
}

#[test]
fn an_unknown_says_what_is_settled_and_what_is_missing() {
    let rules =
        "ASK the van is taxed @ ASK the van is insured PROMPT \"Is it insured?\" @ ASK the van is sound @
                 the van may go IF the van is taxed & the van is sound & the van is insured @";
    assert_eq!(
        reason(rules, "the van is taxed\nUNKNOWN the van is sound", "the van may go").points(),
        [
            "It is settled that the van is taxed.",
            "It depends on whether the van is sound, which was not known.",
            "It depends on this question: Is it insured?"
        ]
    );
    let two = "the van is taxed\nUNKNOWN the van is sound\nUNKNOWN the van is insured";
    assert_eq!(
        reason(rules, two, "the van may go").points()[1],
        "It depends on whether the van is sound and on whether the van is insured, which were not known."
    );
}

#[test]
fn past_four_points_it_says_that_there_are_more() {
    let colours = ["red", "blue", "green", "grey", "pink", "brown"];
    let rules = colours.map(|colour| format!("the hat suits IF the hat is {colour} @")).join(" ");
    let found =
        reason(&rules, &colours.map(|colour| format!("NOT the hat is {colour}")).join("\n"), "the hat suits");
    assert_eq!(found.points().len(), 5);
    assert_eq!(found.points()[4], "There are other reasons too.");
    assert_eq!(found.decisive().unwrap().len(), 6);
}

#[test]
fn a_run_that_stops_says_what_stopped_it() {
    let rules = "ASK the load is $Number tonnes UNIQUE $Number @
                 IF the load is $Number tonnes & $Number > 7 THEN STOP \"too heavy\" @";
    let mut consultation = knowledge(rules, "").consult();
    consultation.tell("the load is 9 tonnes").unwrap();
    let report = consultation.run_with_reason().unwrap();
    assert_eq!(report.reason().unwrap().text(), "The load is 9 tonnes, which is more than 7.");
}

#[test]
fn the_decisive_answers_alone_give_the_verdict_and_none_can_be_dropped() {
    let mut settled = 0;
    for seed in seeds(0, 60) {
        let policy = Policy::random(seed);
        let knowledge = knowledge(&policy.rules, "");
        let status = |lines: &[String], goal| {
            let mut consultation = knowledge.consult();
            consultation.tell(&lines.join("\n")).unwrap();
            consultation.query(goal).unwrap().status()
        };
        for goal in GOALS {
            let report = report_with(&knowledge, Options::default(), &policy.facts(), goal);
            let (reason, case) = (
                report.reason().unwrap(),
                format!("seed {seed}: {goal}\n{}\n{}", policy.rules, policy.facts()),
            );
            let text = reason.text();
            assert!((1..=80).contains(&text.split(' ').count()), "{text}\n{case}");
            assert!(
                !["$", "[", "NOT", "some ", "not yet settled"].iter().any(|mark| text.contains(mark)),
                "{text}\n{case}"
            );
            if report.status() == Some(Status::Unknown) {
                continue;
            }
            settled += 1;
            let decisive = reason.decisive().unwrap();
            assert_eq!(status(decisive, goal), report.status(), "{decisive:?}\n{case}");
            assert!(
                decisive.is_empty()
                    || !text.contains("Nothing in the rules") && !text.contains("The rules say so"),
                "{case}"
            );
            for left_out in 0..decisive.len() {
                let fewer = [&decisive[..left_out], &decisive[left_out + 1..]].concat();
                assert_ne!(status(&fewer, goal), report.status(), "{fewer:?}\n{case}");
            }
            // What it says of a plain question is what was answered.
            for line in policy.lines(&policy.given).iter().filter(|line| line.contains("is insured")) {
                let opposite =
                    if line.starts_with("NOT") { "claimant is insured" } else { "claimant is not insured" };
                assert!(!text.contains(opposite), "{text}\n{case}");
            }
        }
    }
    assert!(settled > 40, "only {settled} verdicts were checked");
}

#[test]
fn a_no_that_only_time_will_lift_gives_the_day() {
    let rules = "ASK the birthday is $Date UNIQUE $Date FIXED @
                 the guest may enter IF YEARS([the birthday], TODAY) >= 18 @";
    let options = Options::default().today("2026-12-20").unwrap();
    let report =
        report_with(&knowledge(rules, ""), options, "the birthday is 2012-06-01", "the guest may enter");
    assert!(report.to_string().contains("The guest would be allowed to enter from 1 June 2030"), "{report}");
}

#[test]
fn fixes_that_differ_in_one_choice_are_told_as_one() {
    let rules = "SET Fuel = diesel, petrol, gas @ ASK the fuel is $Fuel UNIQUE $Fuel @
                 the van may enter IF NOT the fuel is diesel @";
    let report =
        report_with(&knowledge(rules, ""), Options::default(), "the fuel is diesel", "the van may enter");
    assert!(
        report.to_string().contains("The van would be allowed to enter if the fuel were petrol or gas."),
        "{report}"
    );
}

#[test]
fn a_figure_that_was_guessed_wrong_is_shown_worked_out() {
    let rules = "ASK the base is $Number UNIQUE $Number @ ASK the extra is $Number UNIQUE $Number @
                 [the fee] = [the base] + [the extra] @";
    let report = report_with(
        &knowledge(rules, ""),
        Options::default(),
        "the base is 150\nthe extra is 10",
        "the fee is 60",
    );
    assert_eq!(report.headline(), Some("The fee is 160, not 60."));
    assert_eq!(report.reason().unwrap().text(), "It is worked out from the base (150) and the extra (10).");
}

#[test]
fn dates_are_told_with_the_period_that_the_rule_counts() {
    let rules = "ASK the notice was sent on $Date UNIQUE $Date @
                 the appeal is in time IF TODAY <= [the notice was sent on ?] + 28 DAYS @
                 the debt has lapsed IF YEARS([the notice was sent on ?], TODAY) >= 6 @";
    let text = |query| {
        let options = Options::default().today("2026-12-20").unwrap();
        let report = report_with(&knowledge(rules, ""), options, "the notice was sent on 2024-10-01", query);
        report.reason().unwrap().text().to_string()
    };
    assert_eq!(
        text("the appeal is in time"),
        "The notice was sent on 1 October 2024, and 28 days later is 29 October 2024, which is before today."
    );
    assert_eq!(
        text("the debt has lapsed"),
        "The notice was sent on 1 October 2024, 2 years ago, which is less than 6."
    );
}

#[test]
fn a_count_that_falls_short_is_mended_by_one_more() {
    let rules =
        "ASK Ann takes $Course @ Ann is full-time IF COUNT $Course WHERE ( Ann takes $Course ) >= 2 @";
    let answers = "Ann takes Maths\nNO MORE Ann takes $Course";
    let report = report_with(&knowledge(rules, ""), Options::default(), answers, "Ann is full-time");
    assert_eq!(report.fixes()[0].text(), "if Ann took another course");
}

#[test]
fn before_a_run_it_says_that_there_has_been_none() {
    let rules = "FACT $Claim is sound @ IF $Claim is sound THEN ADD $Claim is paid @";
    assert_eq!(
        reason(rules, "Taxi is sound", "Taxi is paid").text(),
        "The rules that decide it have not been run yet."
    );
}

#[test]
fn of_a_list_that_was_begun_only_the_rest_is_said_to_be_unknown() {
    let rules = "SET Offence = speeding, parking, racing @ SET Points IS WHOLE NUMBER FROM 0 TO 12 @
        ASK Jo was convicted of $Offence @ FACT $Offence carries $Points points UNIQUE $Points @
        [the score] = SUM $Points WHERE ( Jo was convicted of $Offence & $Offence carries $Points points ) @
        Jo may drive IF [the score] < 6 @";
    let points = "speeding carries 4 points\nparking carries 2 points\nracing carries 6 points\n";
    let text = |answers: &str| {
        reason(rules, &format!("{points}Jo was convicted of speeding\n{answers}"), "Jo may drive")
            .text()
            .to_string()
    };
    assert_eq!(
        text("Jo was convicted of parking"),
        "Even without knowing whether Jo was convicted of any other offence, we can tell that the score is at least 6, \
         which is the threshold."
    );
    assert!(
        text("UNKNOWN Jo was convicted of $Offence")
            .contains("whether Jo was convicted of any other offence")
    );
}
