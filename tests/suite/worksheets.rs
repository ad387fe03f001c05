//! The named values between the answers and an amount.

use crate::common::{Folder, consult, json};

const RENT: &str = r#"
    SET Amount IS MONEY "£" @
    ASK the rent is $Amount UNIQUE $Amount @
    [the rent cap] = £640 @
    RULE cap BECAUSE "Rent above the cap does not count": [the counted rent] = MIN([the rent], [the rent cap]) @
    [the share] = 80% @
    [the gross award] = [the counted rent] * [the share] @
    [the award] = [the gross award] - 12 @
"#;

/// Each line as `text` or `text = working`.
fn sheet(rules: &str, facts: &str, query: &str) -> Vec<String> {
    let report = consult(rules, facts).give_reason(query).unwrap();
    let lines = report.reason().unwrap().worksheet().iter();
    lines
        .map(|line| [&line.text].into_iter().chain(&line.working).cloned().collect::<Vec<_>>().join(" = "))
        .collect()
}

/// `[step 0]` is the counted rent, and each later step adds a pound.
fn chain(steps: usize) -> String {
    let rules = (1..=steps).map(|at| format!("[the step s{at}] = [the step s{}] + £1 @\n", at - 1));
    format!("{RENT} [the step s0] = [the counted rent] @ {}", rules.collect::<String>())
}

#[test]
fn it_runs_from_the_answers_to_the_result() {
    assert_eq!(
        sheet(RENT, "the rent is 1000", "the award is $Amount"),
        [
            "the rent is £1,000",
            "the rent cap is £640",
            "the counted rent is £640 = the lower of £1,000 and £640",
            "the share is 80%",
            "the gross award is £512 = £640 × 80%",
            "the award is £500 = £512 − £12",
        ]
    );
    let report = consult(RENT, "the rent is 1000").give_reason("the award is $Amount").unwrap();
    let expected = serde_json::json!({
        "name": "the counted rent",
        "figure": "£640",
        "text": "the counted rent is £640",
        "working": "the lower of £1,000 and £640",
        "because": "Rent above the cap does not count.",
    });
    assert_eq!(json(&report)["reason"]["worksheet"][2], expected);
    assert!(report.reason().unwrap().text().contains("£512 − £12"), "{report}");
}

#[test]
fn an_amount_that_was_only_told_has_none() {
    assert_eq!(sheet(RENT, "the rent is 1000", "the rent is $Amount"), [""; 0]);
    assert_eq!(
        sheet(&format!("{RENT} it is dear IF [the award] > 1 @"), "the rent is 1000", "it is dear"),
        [""; 0]
    );
}

#[test]
fn a_long_one_has_a_dozen_lines_and_any_cap_that_changed_the_figure() {
    let uncapped = sheet(&chain(30), "the rent is 100", "the step s30 is $Amount");
    assert_eq!((uncapped.len(), uncapped[0].as_str()), (12, "the step s19 is £119 = £118 + £1"));
    let capped = sheet(&chain(30), "the rent is 1000", "the step s30 is $Amount");
    assert_eq!(capped[..3], sheet(RENT, "the rent is 1000", "the counted rent is $Amount"));
    assert_eq!(capped.len(), 12);
}

#[test]
fn a_band_is_among_the_lines_however_far_down() {
    let rules = chain(30).replace("= [the counted rent] @", "= [the counted rent] * [the rate] @")
        + "[the rate] = 50% IF [the rent] > £50 @  [the rate] = 100% @";
    let lines = sheet(&rules, "the rent is 100", "the step s30 is $Amount");
    assert_eq!(lines[..2], ["the rent is £100", "the rate is 50%"]);
}

#[test]
fn shown_picks_the_lines_but_leaves_no_sum_short() {
    let rules = format!(
        "{RENT} FORM the gross award is $Amount UNIQUE $Amount SHOWN @
        [the top-up] = £5 @  [the payment] = [the gross award] + [the top-up] @"
    );
    assert_eq!(
        sheet(&rules, "the rent is 100", "the payment is $Amount"),
        ["the gross award is £80 = £100 × 80%", "the top-up is £5", "the payment is £85 = £80 + £5"]
    );
}

#[test]
fn the_parts_of_a_total_add_up() {
    let rules = "FACT $Person earns $Number UNIQUE $Number @  [the total] = SUM [$Person earns ?] WHERE ( $Person earns $Number ) @";
    assert_eq!(
        sheet(rules, "Ann earns 5\nBo earns 5\nCy earns 2", "the total is $Number"),
        ["Ann earns 5", "Bo earns 5", "Cy earns 2", "the total is 12 = 5 + 5 + 2"]
    );
    let many: String = (0..100).map(|at| format!("p{at} earns 1\n")).collect();
    assert_eq!(sheet(rules, &many, "the total is $Number"), [""; 0]);
}

#[test]
fn the_word_shown_is_still_a_word_of_a_sentence() {
    let rules = "FACT $Film is SHOWN @  $Film is out IF $Film is SHOWN @";
    assert_eq!(consult(rules, "Up is SHOWN").query("Up is out").unwrap().answers(), ["Up is out"]);
    let unused =
        consult("FACT $Film was SHOWN @  FACT trailers get SHOWN @", "Up was SHOWN\ntrailers get SHOWN")
            .query("$Film was SHOWN");
    assert_eq!(unused.unwrap().answers(), ["Up was SHOWN"]);
}

#[test]
fn the_examples_give_figures_that_add_up() {
    let housing = "the applicant is a private tenant\nthe applicant was born on 1994-03-02
        the applicant is a refugee\nthe household has savings of 0\nthe applicant earns 700 a month
        the home is in the town\nthe rent is 1000 a month";
    let job = "the complaint is poor braking\nthe pads are thin\nthe customer needs it today";
    let folder = Folder::with(&[("h.facts", housing), ("w.facts", job)]);
    let options = "--closed-world --reason --today 2026-12-19";
    folder
        .run(&format!("consult kb/housing.bac h.facts {options} --query 'the allowance is $Amount a month'"))
        .says(&[
            "The counted rent is £640: the lower of £1,000 and £640. Rent counts only up to",
            "The share paid is 80%.",
            "The entitlement is £512: £640 × 80%",
        ]);
    folder
        .run(&format!("consult kb/workshop.cac facts/workshop.facts w.facts {options} --run"))
        .says(&["The express charge is £10.", "The estimate is £40: £14 + £16 + £10."]);
}

#[test]
fn a_wrong_number_in_a_case_is_told_with_its_worksheet() {
    let cases = "CASE one\nthe rent is 1000\nEXPECT the award is 510\nEXPECT the award is 490 WITHIN 1\n";
    let folder = Folder::with(&[("r.bac", RENT), ("r.cases", cases)]);
    let brief = folder.run("consult r.bac --test r.cases").fails();
    assert!(!brief.out.contains("r.bac:"), "{}", brief.out);
    brief.says(&["Expected £510, got £500.", "The award is £500: £512 − £12.", "Expected £490, got £500."]);
    folder.run("consult r.bac --test r.cases --how").fails().says(&["Expected £510, got £500.", "r.bac:"]);
}

#[test]
fn a_query_for_an_amount_is_not_told_how_to_get_a_yes() {
    let rules = "ASK the weight is $Number UNIQUE $Number @  [the postage] = 5 IF [the weight] <= 20 @";
    let report = consult(rules, "the weight is 25").give_reason("the postage is $Number").unwrap();
    assert!(
        report.to_string().contains("It would be possible to work out the postage if the weight were"),
        "{report}"
    );
    Folder::new().type_into("consult kb/parcels.bac", "the postage is $Price\n25\n").says(&[
        "No: the parcel cannot be sent.",
        "25 kg",
        "The parcel might be sent if",
    ]);
}
