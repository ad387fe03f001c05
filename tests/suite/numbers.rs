//! Functions, dates, fractions, whole numbers and money.

use whyshell::{Knowledge, Status};

use crate::common::{Folder, assert_in_order, consult, json};

#[track_caller]
fn assert_values(cases: &[(&str, &str)]) {
    for (expression, value) in cases {
        let report = consult(&format!("[the result] = {expression} @"), "").query("the result is $X");
        assert_eq!(report.expect(expression).answers(), [format!("the result is {value}")], "{expression}");
    }
}

#[track_caller]
fn refusal(rules: &str, facts: &str) -> String {
    Knowledge::from_text(rules, facts)
        .err()
        .unwrap_or_else(|| panic!("accepted: {rules}\n{facts}"))
        .to_string()
}

#[track_caller]
fn explanation(rules: &str, facts: &str, query: &str) -> String {
    consult(rules, facts).explain(query).unwrap().to_string()
}

#[test]
fn functions_give_their_values() {
    assert_values(&[
        ("MIN(7, -2, 4) + MAX(1, 9)", "7"),
        ("ABS(3 - 10)", "7"),
        ("MOD(-8, 3)", "1"),
        ("MOD(8, -3)", "-1"),
        ("MOD(7.5, 2)", "1.5"),
        ("MOD(1, 1 / 3)", "0"),
        ("POWER(1.1, 3)", "1.331"),
        ("POWER(3, -2) * 9", "1"),
        ("POWER(-2, 3)", "-8"),
        ("POWER(27, 1 / 3)", "3"),
        ("POWER(0.5, 1000.5)", "0"),
        ("POWER(2, -1000)", "0"),
        ("POWER(1, 9999999999999999999999)", "1"),
        ("ROUNDUP(2.001, 2)", "2.01"),
        ("ROUNDUP(2 / 3 * 3, 0)", "2"),
        ("ROUNDUP(101, -2)", "200"),
        ("ROUNDDOWN(-2.999, 1)", "-2.9"),
        ("12.5% * 80 + −4", "6"),
        ("15%", "0.15"),
    ]);
}

#[test]
fn dates_are_moved_and_taken_apart() {
    assert_values(&[
        ("2023-03-31 - 1 MONTH", "2023-02-28"),
        ("2020-02-29 + 4 YEARS - 2 WEEKS + 1 DAY", "2024-02-16"),
        ("TODAY + MAX(2, 3) * 2 DAYS", "2026-12-25"),
        ("MIN(TODAY, 2027-01-01) + -1 YEAR", "2025-12-19"),
        ("DATE(YEAR(TODAY) + 1, MONTH(TODAY), DAY(TODAY) - 18)", "2027-12-01"),
        ("WEEKDAY(2024-01-01)", "1"),
        ("MONTHS(2025-01-31, 2026-02-28)", "12"),
        ("MONTHS(2026-05-10, 2026-02-11)", "-2"),
        ("YEARS(2020-02-29, 2021-02-28)", "0"),
        ("DAYS(TODAY, TODAY + 3 WEEKS)", "21"),
    ]);
    let rules = "FACT the start is $Date UNIQUE $Date @ it is late IF TODAY > [the start] + 2 WEEKS @";
    assert_in_order(
        &explanation(rules, "the start is 2026-12-10", "it is late"),
        &["is not after 2026-12-24 (from the start (2026-12-10) + 2 WEEKS)", "4 December 2026 or earlier"],
    );
}

#[test]
fn a_calculation_with_no_result_is_an_error_that_names_it() {
    for (expression, message) in [
        ("DATE(2026, 2, 30)", "DATE(2026, 2, 30) is not a day"),
        ("DATE(99999999999, 1.5, -1)", "is not a day"),
        ("MOD(5, 0)", "division by zero"),
        ("POWER(0, -1)", "division by zero"),
        ("POWER(-8, 0.5)", "whole powers only"),
        ("POWER(10, 40)", "overflow in POWER(10, 40)"),
        ("POWER(10, 400.5)", "overflow"),
        ("POWER(10, 40.5)", "overflow"),
        ("1 / 3 / 0", "division by zero"),
        ("TODAY + 1.5 MONTHS", "whole number"),
        ("TODAY + 9000 YEARS", "outside the calendar"),
        ("TODAY - 99999999999999999999999 DAYS", "outside the calendar"),
    ] {
        let error = consult(&format!("[the result] = {expression} @"), "").query("the result is $X");
        assert_in_order(&error.expect_err(expression).to_string(), &[message]);
    }
}

#[test]
fn a_wrong_call_is_refused_with_the_right_one() {
    for (expression, parts) in [
        ("POWR(2, 3)", &["no function `POWR`", "WEEKDAY", "did you mean POWER(x, y)?"][..]),
        ("abs(2)", &["no function `abs`", "write ABS"]),
        ("MOD(2)", &["MOD cannot take 1 value", "MOD(x, y)"]),
        ("ABS(1, 2)", &["ABS cannot take 2 values", "ABS(x)"]),
        ("MIN(TODAY, 3)", &["`3` is a number, but a date is needed"]),
        ("MIN(£1,200, 3)", &["one value or two"]),
        ("TODAY + 3", &["TODAY is a date", "$Date + 3 DAYS"]),
        ("TODAY + 3 days", &["upper case", "$Date + 3 DAYS"]),
        ("5 + 3 DAYS", &["`5` is a number, but a date is needed"]),
    ] {
        assert_in_order(&refusal(&format!("[the result] = {expression} @"), ""), parts);
    }
}

#[test]
fn division_loses_nothing() {
    assert_values(&[
        ("100.03 / 12 * 6", "50.015"),
        ("1 / 3 + 1 / 6", "0.5"),
        ("1 / ( 1 / 7 )", "7"),
        ("1000000 / 3 - 999999 / 3 - 1 / 3", "0"),
        ("SUM 1 / ( $Number * ( $Number + 1 ) ) WHERE ( $Number IS FROM 1 TO 99 )", "0.99"),
        ("ROUND(SUM 1 / $Number WHERE ( $Number IS FROM 1 TO 100 ), 20)", "5.18737751763962026081"),
    ]);
    let rules = "FACT the stake is $Number UNIQUE $Number @ [the share] = 200 / 12 @
        it is whole IF [the share] * 3 = 50 @ it is fair IF [the stake] = [the share] & [the stake] * 3 = 50 @
        it is enough IF [the share] >= 16.67 @";
    let digits = "16.666666666666666666666666667";
    let mut consultation = consult(rules, &format!("the stake is {digits}"));
    for query in [&format!("the share is {digits}"), "it is whole", "it is fair"] {
        assert_eq!(consultation.query(query).unwrap().status(), Some(Status::Yes), "{query}");
    }
    let report = consultation.explain("the share is $Number").unwrap();
    assert_in_order(
        &report.to_string(),
        &[&format!("Yes: the share is {digits}."), "the share is about 16.67"],
    );
    assert_eq!(json(&report)["how"][0]["sentence"], format!("the share is {digits}"));
    assert_eq!(report.matches().next().unwrap().bindings()[0].as_number(), digits.parse().ok());
    assert_in_order(&explanation(rules, "", "it is enough"), &[digits, "is not at least 16.67"]);
}

const PAY: &str = r#"SET Pay IS MONEY "£" FROM 0 @ SET Fee IS MONEY "€" @ SET Weeks IS WHOLE NUMBER FROM 0 @
    ASK the pay is $Pay UNIQUE $Pay @ ASK the service is $Weeks UNIQUE $Weeks @ FACT the fee is $Fee UNIQUE $Fee @
    [the cap] = 1000 @
    [the award] = [the service] * MIN([the pay], [the cap]) @
    [the ratio] = [the award] / [the cap] @
    it is high IF [the pay] >= 2000 @
"#;
const PAID: &str = "the pay is £1,200.50\nthe service is 3";

#[test]
fn money_is_shown_as_money_and_kept_as_digits() {
    let report = consult(PAY, PAID).explain("the award is $X").unwrap();
    assert_in_order(
        &report.to_string(),
        &["Yes: the award is £3,000.", "the pay is £1,200.50", "the cap is £1,000"],
    );
    let answer = &json(&report)["answers"][0];
    assert_eq!(answer["sentence"], "the award is 3000");
    assert_eq!(answer["bindings"]["X"], "3000");
    assert_eq!(answer["shown"], "the award is £3,000");
    assert_in_order(&explanation(PAY, PAID, "the ratio is $X"), &["Yes: the ratio is 3."]);
    assert_in_order(&explanation(PAY, PAID, "the award is £3,000"), &["Yes"]);
    assert_in_order(
        &explanation(PAY, PAID, "it is high"),
        &["the pay (£1,200.50) is not at least £2,000", "at least £2,000"],
    );
    let rules = format!(
        "{PAY} IF the pay is $Pay & $Number = $Pay * 2 THEN SAY \"Twice is $Number\" & ADD it costs $Number @"
    );
    assert_in_order(
        &consult(&rules, PAID).run().unwrap().to_string(),
        &["Twice is £2,401", "it costs £2,401"],
    );
}

#[test]
fn money_may_be_typed_with_its_sign() {
    let folder = Folder::with(&[
        ("pay.bac", PAY),
        ("pay.csv", "pay\n\"£2,500.00\"\n"),
        ("pay.facts", "TABLE \"pay.csv\"\nthe pay is {pay}\nEND\n"),
    ]);
    folder.type_into("consult pay.bac", "it is high\n€5\n£2,000.50\nsave saved.facts\n").says(&[
        "an amount of at least £0",
        "`€5` is not an amount",
        "Yes: it is high.",
    ]);
    assert_in_order(&folder.read("saved.facts"), &["the pay is 2000.5"]);
    folder.run("consult pay.bac pay.facts --query 'the pay is $Pay' --format csv").says(&["the pay is 2500"]);
    let dollars = r#"SET Cost IS MONEY "$" @ FACT $Item costs $Cost @"#;
    assert_in_order(&explanation(dollars, "tea costs -$1,005.", "tea costs $Cost"), &["tea costs -$1,005."]);
}

#[test]
fn an_assumed_amount_is_shown_as_money() {
    let rules = r#"SET Pay IS MONEY "£" @ ASK the bonus is $Pay UNIQUE $Pay DEFAULT £1500 @"#;
    let folder = Folder::with(&[("r.bac", rules)]);
    folder.run("consult r.bac --query 'the bonus is $Pay'").says(&["Assumed: the bonus is £1,500."]);
    let ran = folder.run("consult r.bac --query 'the bonus is $Pay' --format json");
    assert_eq!(ran.json()["assumed"][0], "the bonus is 1500");
}

#[test]
fn the_later_of_two_undeclared_dates_is_a_date() {
    let rules = "it ends on $Last IF it is due on $Due & it is paid on $Paid & $Last = MAX($Due, $Paid) @
        it is due on $Due IF $Due = TODAY + 1 WEEK @ it is paid on $Paid IF $Paid = TODAY + 1 DAY @";
    assert_eq!(consult(rules, "").query("it ends on $X").unwrap().answers(), ["it ends on 2026-12-26"]);
    let of_names =
        "FACT $Town is near $Town2 @ $Town3 wins IF $Town is near $Town2 & $Town3 = MAX($Town, $Town2) @";
    assert_in_order(&refusal(of_names, ""), &["is a name, but a number is needed"]);
}

#[test]
fn two_currencies_do_not_mix() {
    for rule in [
        "[the sum] = [the pay] + [the fee] @",
        "it is dear IF [the award] > [the fee] * 2 @",
        "[the least] = MIN([the pay], €5) @",
        "FORM the charge is $Fee UNIQUE $Fee @ [the charge] = [the award] / 2 @",
        "it is odd IF the pay is €5 @",
        "it is odd IF $Fee = SUM $Pay WHERE ( the pay is $Pay ) & $Fee > 0 @",
    ] {
        assert_in_order(&refusal(&format!("{PAY}{rule}"), ""), &["money in", "convert"]);
    }
    let shared_zero =
        format!("{PAY} [the floor] = 0 @ it is paid IF [the pay] > [the floor] & [the fee] > [the floor] @");
    assert_in_order(&explanation(&shared_zero, &format!("{PAID}\nthe fee is 5€"), "it is paid"), &["Yes"]);
}

#[test]
fn amounts_stay_names_where_no_number_is_required() {
    let rules = "FACT $Offer is on @ FACT the rate is $Number @ it is a sale IF 15% is on @
        it is cheap IF $Offer is on & $Offer = £5 @ it is usual IF the rate is 20% @";
    let mut consultation = consult(rules, "15% is on\n£5 is on\nthe rate is 20%");
    assert_eq!(consultation.query("$Offer is on").unwrap().answers(), ["15% is on", "£5 is on"]);
    for query in ["it is a sale", "it is cheap", "it is usual", "the rate is 0.2"] {
        assert_eq!(consultation.query(query).unwrap().status(), Some(Status::Yes), "{query}");
    }
}

#[test]
fn a_whole_number_is_whole_in_facts_fixes_and_indexed_files() {
    assert_in_order(&refusal(PAY, "the service is 2.5"), &["a whole number of at least 0"]);
    let rules = format!(
        "{PAY} it is long IF [the service] > 4.5 @ [the span] = [the service] IF it is long @ [the span] = 0.5 @"
    );
    assert_in_order(&explanation(&rules, PAID, "it is long"), &["at least 5"]);
    assert_in_order(&explanation(&rules, PAID, "the span is $X"), &["Yes: the span is 0.5"]);
    let folder = Folder::with(&[
        ("any.bac", "SET Size IS NUMBER @ FACT $Box holds $Size @"),
        ("whole.bac", "SET Size IS WHOLE NUMBER @ FACT $Box holds $Size @"),
        ("half.facts", "tin holds 2.5"),
        ("two.facts", "tin holds 2"),
    ]);
    folder.run("factfile build any.bac half.facts -o half.fdb").succeeds();
    folder.run("consult whole.bac half.fdb --query 'tin holds $Size'").fails().says(&["whole number"]);
    folder.run("factfile build whole.bac two.facts -o two.fdb").succeeds();
    for rules in ["any.bac", "whole.bac"] {
        folder.run(&format!("consult {rules} two.fdb --query 'tin holds $Size'")).says(&["tin holds 2"]);
    }
}

#[test]
fn a_case_may_allow_a_tolerance() {
    let rules =
        "FACT $Town lies WITHIN $Number @ [the share of $Number] = $Number / 3 IF $Number IS FROM 1 TO 9 @";
    let run = |lines: &str| {
        Folder::with(&[("r.bac", rules), ("r.cases", &format!("CASE one\n{lines}"))])
            .run("consult r.bac --test r.cases")
    };
    run("EXPECT the share of 2 is 0.67 WITHIN 0.005\nEXPECT NOT the share of 2 is 0.7 WITHIN 0.01")
        .succeeds();
    run("Ely lies WITHIN 5\nEXPECT Ely lies WITHIN 5\nEXPECT Ely lies WITHIN 6 WITHIN 1").succeeds();
    run("EXPECT the share of 2 is 0.67 WITHIN 0.001").says(&["FAILED", "Expected 0.67, got", "0.6666"]);
    run("EXPECT the share of 2 is 0.67 WITHIN 1%").fails().says(&["not a tolerance"]);
}

#[test]
fn dollars_are_written_in_rules_as_pounds_are() {
    let rules = "SET Sum IS MONEY \"$\" @  FACT the pay is $Sum UNIQUE $Sum @  [the tax] = [the pay] - $25.50 IF [the pay] > $100 @";
    let report = crate::common::consult(rules, "the pay is $200").query("the tax is $Number").unwrap();
    assert_eq!(report.answers(), ["the tax is 174.5"]);
}

#[test]
fn a_slot_that_holds_money_and_other_numbers_lends_no_currency() {
    let rules = "SET Amount IS MONEY \"€\" @ FACT the pay is $Amount UNIQUE $Amount @ FACT the count is $Number UNIQUE $Number @
        [the age] = [the count] * 2 @
        help is due IF [the pay] <= [the parameter ceiling] & [the age] >= [the parameter majority] @";
    for parameters in [
        "FACT the setting $Name is $Number UNIQUE $Number @ [the parameter $Name] = [the setting $Name] @
         the setting ceiling is 500 @ the setting majority is 18 @",
        "FORM the parameter $Name is $Number UNIQUE $Number @ [the parameter ceiling] = 500 @ [the parameter majority] = 18 @",
        "[the parameter $Name] = 0 IF $Name is unset @ [the parameter ceiling] = €500 @ [the parameter majority] = 18 @ FACT $Name is unset @",
    ] {
        let mut consultation =
            crate::common::consult(&format!("{rules} {parameters}"), "the pay is 100\nthe count is 6");
        let text = consultation.give_reason("help is due").unwrap().to_string();
        assert!(text.contains("12") && !text.contains("€12") && !text.contains("€18"), "{text}");
    }
}

#[test]
fn a_failed_calculation_names_the_values_in_its_brackets() {
    let rules = "ASK the bill is $Number UNIQUE $Number @ ASK $Table seats $Number UNIQUE $Number @
        [the share at $Table] = ( [the bill] + 1 ) / [$Table seats ?] @";
    let error = crate::common::consult(rules, "the bill is 2\nt1 seats 0")
        .query("the share at t1 is $Number")
        .unwrap_err();
    crate::common::assert_in_order(
        &error.to_string(),
        &["here $Table is t1, the bill is 2 and t1 seats 0\n"],
    );
}

#[test]
fn a_free_variable_takes_each_whole_number_of_a_bounded_set() {
    let rules = "SET Seat IS WHOLE NUMBER FROM 1 TO 4 @ ASK $Seat is taken @ FACT $Seat is broken @
        $Seat is free IF NOT $Seat is taken & NOT $Seat is broken @
        $Number is a square IF $Number = $Seat * $Seat @
        there is room IF NOT $Seat is taken & NOT $Seat is broken @";
    let mut consultation = crate::common::consult(rules, "1 is taken\n3 is broken");
    assert_eq!(consultation.query("$Number is a square").unwrap().answers().len(), 4);
    let report = consultation.query("there is room").unwrap();
    assert_eq!(report.open_questions()[0].sentence(), "2 is taken");
    consultation.tell("NOT 2 is taken\n4 is taken").unwrap();
    assert_eq!(consultation.query("$Seat is free").unwrap().answers(), ["2 is free"]);
    assert_eq!(consultation.explain("there is room").unwrap().answers(), ["there is room"]);

    let forward = "SET Seat IS WHOLE NUMBER FROM 1 TO 3 @ FACT $Seat is taken @ IF NOT $Seat is taken THEN SAY \"$Seat!\" @";
    let said =
        crate::common::json(&crate::common::consult(forward, "2 is taken").run().unwrap())["run"]["said"]
            .clone();
    assert_eq!(crate::common::sorted(crate::common::strings(&said)), ["1!", "3!"]);
    let unbounded = whyshell::Knowledge::from_text(&rules.replace(" TO 4", ""), "").unwrap_err();
    assert!(unbounded.to_string().contains("nothing gives $Seat a value"));
}
