//! Dated forms, amendments and timelines.

use whyshell::{Consultation, Knowledge, Search, Standing, Status};

use crate::common::{Folder, assert_in_order, consult, knowledge};

const TAX: &str = r#"SET Pay IS MONEY "£" FROM 0 @
    ASK $Person's pay is $Pay UNIQUE $Pay MONTHLY @
    FACT the tax rate is $Number UNIQUE $Number DAILY @
    GOAL $Person's tax is $Pay UNIQUE $Pay YEARLY @
    RULE monthly: [$Person's monthly tax] = [$Person's pay] * [the tax rate ON FIRST DAY] @
    [$Person's tax] = SUM [$Person's monthly tax] OVER MONTHS @"#;
const RATES: &str = "the tax rate is 10% FROM 2015-01-01\nthe tax rate is 20% FROM 2017-07-01\n";
const PAY: &str = "Ann's pay is 1000 FROM 2017-01 UNTIL 2017-12\n";

fn folder(files: &[(&str, &str)]) -> Folder {
    Folder::with(&[&[("tax.bac", TAX), ("rates.facts", RATES), ("pay.facts", PAY)], files].concat())
}

fn refusal(rules: &str, facts: &str) -> String {
    Knowledge::from_text(rules, facts).unwrap_err().to_string()
}

#[test]
fn a_bad_time_is_an_error_with_its_place_and_a_fix() {
    let rules = format!("{TAX} FACT $Person is rich @");
    for (line, parts) in [
        ("the tax rate is 1 ON 2017-02-30", ["2017-02-30 is not a day that exists", "ends on 2017-02-28"]),
        ("Ann's pay is 1 IN 2017-13", ["is not a year, a month or a day", "like 2017"]),
        ("Ann's pay is 1 IN March", ["`March` needs its year", "like March 2017"]),
        ("Ann's pay is 1 FROM 2018 UNTIL 2017", ["UNTIL 2017 is before FROM 2018", "the earlier one first"]),
        ("Ann's pay is 1 FROM 2017-01-15", ["covers only part of January 2017", "FROM 2017-01"]),
        ("Ann is rich IN 2017", ["has no step", "take off `IN 2017`"]),
        (
            "Ann's pay is 1 IN 2017\nAnn's pay is 2 IN 2017-06",
            ["clashes with `Ann's pay is 1 IN 2017`", "UNTIL"],
        ),
        ("Ann's pay is 1 IN 2017\nNOT Ann's pay is 1 IN 2017-06", ["contradicts", "UNTIL"]),
    ] {
        assert_in_order(&refusal(&rules, line), &[parts[0], line.lines().last().unwrap(), parts[1]]);
    }
    for (rule, part) in [
        ("$Person is thrifty IF PREVIOUS [$Person's pay] > 5 @", "like [PREVIOUS the rate]"),
        ("$Person is thrifty IF PREVIOUS $Person's pay is 5 @", "PREVIOUS ( conditions )"),
        ("$Person is thrifty IF [$Person's pay IN 2025-01] > 5 @", "[phrase ON 2025-01-01]"),
        ("$Person is thrifty IF $Person's pay is 5 IN 2025 @", "ON 2025-01-01 ( conditions )"),
        ("FACT $Person lives in York @ $Person is local IF $Person livs IN York @", "did you mean"),
        ("[$Person's mean] = AVERAGE [$Person's pay] OVER MONTHS @", "divide a SUM"),
        ("ASK $Person earns $Pay UNIQUE $Pay WEEKLY @", "DAILY, MONTHLY or YEARLY"),
        ("RULE a FROM 2017-02-30: it is so @", "not a day that exists"),
        ("RULE a FROM 2018 UNTIL 2017: it is so @", "is before FROM"),
        ("RULE a REPLACES monthy: it is so @", "did you mean monthly?"),
        ("it is so IF ON 2017-01-01 ( Ann is rich ) @", "has no step"),
        ("[the sum] = SUM [Ann's pay] OVER MONTHS @", "declare `the sum is"),
        ("[$Person's tax] = [$Person's pay] @", "OVER MONTHS"),
        ("IF $Person is rich THEN ADD $Person's pay is 5 @", "a packet can only read it"),
        ("FORM it is so YEARLY @ it is so IF NOT it is so @", "it is so"),
    ] {
        assert_in_order(&refusal(&format!("{rules} {rule}"), ""), &[part]);
    }
}

#[test]
fn a_time_may_be_written_as_it_is_shown() {
    let mut consultation =
        consult(TAX, &format!("{RATES}Ann's pay is 1000 from January 2017 to December 2017"));
    assert_eq!(
        consultation.query("Ann's tax is $Pay in 2017").unwrap().answers(),
        ["Ann's tax is 1800 IN 2017"]
    );
    let answers = consultation.query("Ann's monthly tax is $Pay on 15 July 2017").unwrap().answers();
    assert_eq!(answers, ["Ann's monthly tax is 200 IN 2017-07"]);
}

#[test]
fn the_words_of_a_released_form_keep_their_reading() {
    let rules = "FACT $Person was born IN $Number @ FACT the switch is ON @ FACT PREVIOUS work was $Grade @
        FACT $Person is paid MONTHLY @ it is fine IF the switch is ON & PREVIOUS work was good & Ann was born IN 1990 @";
    let mut consultation = consult(rules, "Ann was born IN 1990\nthe switch is ON\nPREVIOUS work was good");
    assert_eq!(consultation.query("it is fine").unwrap().status(), Some(Status::Yes));
}

#[test]
fn a_reason_and_a_proof_tell_equal_months_once() {
    let mut consultation = consult(TAX, &format!("{RATES}{PAY}"));
    assert_in_order(
        &consultation.give_reason("Ann's tax is $Pay IN 2017").unwrap().to_string(),
        &["£1,800 in 2017", "month by month", "£100 from January 2017 to June 2017", "6 × £100 + 6 × £200"],
    );
    let proof = consultation.explain("Ann's tax is $Pay IN 2017").unwrap().to_string();
    assert_in_order(
        &proof,
        &["OVER MONTHS", "each month from January 2017 to June 2017 is like the first", "£200 in July 2017"],
    );
    assert!(proof.lines().count() < 16, "{proof}");
}

#[test]
fn a_fix_keeps_the_period_and_is_told_for_one_day_only() {
    let rules = "FACT Ann is here DAILY @ FORM Ann stays MONTHLY @ Ann stays IF COUNT DAYS WHERE ( Ann is here ) > 1 @";
    let report = consult(rules, "Ann is here ON 2017-03-01\nAnn is here IN 2017-04")
        .explain("Ann stays IN 2017-03")
        .unwrap();
    let fixes: Vec<_> = report.fixes().iter().map(|fix| fix.lines().to_vec()).collect();
    assert_eq!(fixes, [["Ann is here ON 2017-03-02"]]);
}

#[test]
fn a_rule_that_is_not_in_force_says_so() {
    let rules = "FACT Ann applies @ RULE grant FROM 2020-01-01: Ann gets the grant IF Ann applies @";
    let mut consultation = consult(rules, "Ann applies");
    assert_eq!(consultation.query("Ann gets the grant").unwrap().status(), Some(Status::Yes));
    for report in [Consultation::give_reason, Consultation::explain]
        .map(|tell| tell(&mut consultation, "Ann gets the grant ON 2019-12-31"))
    {
        assert_in_order(&report.unwrap().to_string(), &["not in force on 31 December 2019"]);
    }
}

#[test]
fn the_interview_asks_once_and_then_when_it_changed() {
    let keys = "Bob's tax is $Pay IN 2017\n1000\nyes\n2019-01\nyes\nJanuary\nyes\nJuly\n1200\nno\nanswers\nforget Bob's pay is $Pay IN 2017-12\n1700\n";
    let ran = folder(&[])
        .type_into("consult tax.bac rates.facts", keys)
        .says(&["January 2019 is not among the months in question", "January 2017 is not among"]);
    assert_in_order(
        &ran.out,
        &[
            "What was Bob's pay in January 2017?",
            "Did that change at any time up to December 2017?",
            "From which month?",
            "in July 2017?",
            "£2,040",
            "FROM 2017-01 UNTIL 2017-06",
            "in December 2017?",
            "£2,140",
        ],
    );
    assert_eq!(ran.out.matches("What was").count(), 3);
}

#[test]
fn a_yes_that_changes_becomes_a_no() {
    let rules = "ASK Ann lives here DAILY @ GOAL the days are $Number UNIQUE $Number YEARLY @ [the days] = COUNT DAYS WHERE ( Ann lives here ) @";
    let keys = "the days are $Number IN 2016\nyes\n11 January\n2016-12-27\nno\n";
    let ran = Folder::with(&[("r.bac", rules)]).type_into("consult r.bac", keys).says(&[
        "Did Ann live here on 1 January 2016?",
        "again",
        "the days are 15",
    ]);
    assert_eq!(ran.out.matches("Did Ann live").count(), 1);
}

#[test]
fn a_timeline_asks_for_its_whole_time_and_an_expect_must_hold_throughout() {
    let report = consult(TAX, RATES).query("Bob's monthly tax is $Pay IN 2017").unwrap();
    assert_eq!(report.open_questions()[0].periods().unwrap(), ["2017-01", "2017-12"]);
    let cases = "CASE all year\nEXPECT Ann's pay is 1000 IN 2017\nCASE half of it\nEXPECT Ann's monthly tax is 100 IN 2017";
    folder(&[("t.cases", cases)])
        .run("consult tax.bac rates.facts pay.facts --test t.cases")
        .fails()
        .says(&["ok", "FAILED half", "Expected £100, got £200"]);
}

#[test]
fn tables_and_caseloads_take_times() {
    let folder = folder(&[
        ("pay.csv", "name,pay,month\nAnn,1000,2017-01\nAnn,2000,Feb 2017\nAnn,3000,2017-03-01\n"),
        (
            "spells.csv",
            "name,pay,start,end\nAnn,0,2017-04,\nBob,500,01/01/2017,30/06/2017\nBob,100,2017-07,\n",
        ),
        (
            "t.facts",
            "TABLE \"pay.csv\"\n{name}'s pay is {pay} IN {month}\nEND\nTABLE \"spells.csv\"\n{name}'s pay is {pay} FROM {start} UNTIL {end}\nEND",
        ),
        (
            "people.csv",
            "$Person,$Person's pay FROM 2017-01 UNTIL 2017-06,$Person's pay FROM 2017-07\nAnn,1000,2000\nBob,10,\nCy,0,5\n",
        ),
        ("always.csv", "$Person,$Person's pay\nAnn,1000\nBob,10\n"),
    ]);
    let query = "--query \"\\$Person's tax is \\$Pay IN 2017\"";
    folder
        .run(&format!("consult tax.bac rates.facts t.facts {query}"))
        .says(&["Ann's tax is £600", "Bob's tax is £420"]);
    folder.run(&format!("consult tax.bac rates.facts --each people.csv {query} --format csv")).says(&[
        "2000,3000",
        "unknown,Bob's pay is $Pay IN 2017-07",
        "5,6",
    ]);
    folder
        .run(&format!("consult tax.bac rates.facts --each always.csv {query} --format csv"))
        .says(&["1000,1800", "10,18"]);
    folder.write("pay.csv", "name,pay,month\nAnn,1000,2017-14\n");
    folder.run("factfile check tax.bac t.facts").fails().says(&["2017-14", "pay.csv"]);
}

#[test]
fn an_indexed_file_outlasts_a_change_of_step() {
    let folder = folder(&[
        ("plain.bac", "FACT the tax rate is $Number UNIQUE $Number @"),
        ("plain.facts", "the tax rate is 0.5"),
    ]);
    folder.run("factfile build plain.bac plain.facts -o plain.fdb && factfile build tax.bac rates.facts -o dated.fdb").succeeds();
    let version = |name| std::fs::read(folder.path(name)).unwrap()[8];
    assert_eq!([version("plain.fdb"), version("dated.fdb")], [2, 3]);
    folder.run("consult tax.bac plain.fdb pay.facts --query \"Ann's tax is 6000 IN 2017\"").succeeds();
    folder
        .run("consult plain.bac dated.fdb --query 'the tax rate is 0.1'")
        .fails()
        .says(&["has no step", "from 1 January 2015"]);
}

#[test]
fn the_editor_asks_for_the_time_and_shows_a_clash() {
    let folder = folder(&[]);
    let keys = "1\n1\nAnn\n5\n2017-06\n2017-06\n1\nAnn\n7\n2018\n\n\n5\n8\n";
    folder.type_into("factfile edit tax.bac pay.facts", keys).says(&[
        "From which month?",
        "These cannot both stand",
        "Added: Ann's pay is £7 from January 2018",
    ]);
    assert_eq!(folder.read("pay.facts"), format!("{PAY}Ann's pay is 7 FROM 2018-01\n"));
}

#[test]
fn a_reform_below_its_include_draws_a_warning() {
    let reform =
        "INCLUDE \"tax.bac\" @ RULE relief FROM 2018-04-01: [$Person's monthly tax] = [$Person's pay] / 20 @";
    let folder = folder(&[("reform.bac", reform)]);
    folder.run("bacchus reform.bac --check").says(&["W05", "REPLACES monthly"]);
    folder.write("reform.bac", reform.replace(':', " REPLACES monthly:"));
    assert!(!folder.run("bacchus reform.bac --check").succeeds().err.contains("warning"));
}

#[test]
fn a_table_can_replace_a_rule() {
    let rules = "ASK the size is $Number UNIQUE $Number @ RULE flat: [the fee] = 5 @
        DECISION bands FROM 2020 UNTIL 2021 REPLACES flat:\n| [the size] | THEN [the fee] |\n| < 10 | 1 |\n| >= 10 | 9 |\n@";
    let report = consult(rules, "the size is 3").query("the fee is $Number FROM 2019 UNTIL 2022").unwrap();
    assert_eq!(
        report.answers(),
        [
            "the fee is 5 FROM 2019-01-01 UNTIL 2019-12-31",
            "the fee is 1 FROM 2020-01-01 UNTIL 2021-12-31",
            "the fee is 5 FROM 2022-01-01 UNTIL 2022-12-31"
        ]
    );
}

#[test]
fn a_proof_passes_over_the_rows_of_a_table_that_is_not_in_force() {
    let rules = "ASK the size is $Number UNIQUE $Number @
        DECISION bands FROM 2020:\n| [the size] | THEN [the fee] |\n| < 10 | 1 |\n| >= 10 | 9 |\n@
        RULE flat: [the fee] = 5 @";
    let how =
        consult(rules, "the size is 3").explain("the fee is $Number ON 2019-06-01").unwrap().to_string();
    assert_in_order(&how, &["the fee is 5", "rule flat"]);
    assert!(!how.contains("row"), "{how}");
}

#[test]
fn advice_gives_the_day_on_which_a_dated_no_is_lifted() {
    let advice = |rules: &str, facts: &str, query: &str| {
        let options = whyshell::Options::default().today("2027-01-02").unwrap();
        knowledge(rules, facts).consult_with(options).give_reason(query).unwrap().to_string()
    };
    let aged = "FACT Jo was born on $Date UNIQUE $Date FIXED @ FORM the age is $Number UNIQUE $Number DAILY @
        [the age] = YEARS([Jo was born on ?], FIRST DAY) @ Jo is adult IF [the age] >= 17 @";
    let born = "Jo was born on 2010-06-15";
    for rules in [aged, &aged.replace("FIRST DAY", "TODAY")] {
        assert_in_order(&advice(rules, born, "Jo is adult"), &["Jo would be adult from 15 June 2027, if"]);
    }
    assert!(!advice(aged, born, "Jo is adult ON 2026-01-01").contains("would be adult"));

    let seasonal = "FACT the season is open DAILY FIXED @ fishing is allowed IF the season is open @";
    let summer = "the season is open FROM 2027-04-20 UNTIL 2027-06-30";
    assert_in_order(
        &advice(seasonal, summer, "fishing is allowed"),
        &["would be allowed from 20 April 2027"],
    );
}

#[test]
fn a_reason_counts_an_age_to_the_day_that_the_rule_does() {
    let rules = "FACT Jo started on $Date UNIQUE $Date @ GOAL Jo is settled YEARLY @
        Jo is settled IF MONTHS([Jo started on ?], LAST DAY) >= 6 @";
    let report = consult(rules, "Jo started on 2026-09-15").give_reason("Jo is settled IN 2026").unwrap();
    assert_in_order(
        report.reason().unwrap().text(),
        &["15 September 2026, 3 months before 31 December 2026"],
    );
}

#[test]
fn a_rate_that_is_read_on_an_answered_day_is_compared_and_varied() {
    let rules = |payment: &str| {
        format!(
            "ASK the flight date is $Date UNIQUE $Date @ FACT the rate is $Number UNIQUE $Number DAILY @
            GOAL the payment is $Number UNIQUE $Number @ [the payment] = {payment} @"
        )
    };
    let rate = "[the rate ON [the flight date]]";
    let folder = Folder::with(&[
        ("old.bac", &rules(rate)),
        ("new.bac", &rules(&format!("MAX({rate}, 220)"))),
        ("asked.bac", &rules(rate).replace("FACT", "ASK")),
        ("r.facts", "the rate is 200 FROM 2025-01-01\nthe rate is 250 FROM 2026-07-01"),
    ]);
    folder.run("consult old.bac r.facts --prove").succeeds().says(&["Proved: Every question can matter"]);
    let compared = folder.run("consult new.bac r.facts --compare old.bac");
    let compared = compared.says(&[
        "rises",
        "30 June 2026",
        "it was 200, and is now 220",
        "Every other case is decided alike",
    ]);
    assert!(!compared.out.contains("falls") && !compared.out.contains("certain amount"), "{}", compared.out);
    folder
        .run("consult old.bac r.facts --query 'the payment is $Number' --vary 'the flight date'")
        .says(&["After 30 June 2026, the payment goes from 200 to 250"]);
    let asked = folder.run("consult asked.bac r.facts --prove").says(&["a date that is itself an answer"]);
    assert!(!asked.out.contains("Refuted"), "{}", asked.out);
}

#[test]
fn a_past_with_no_end_meets_a_limit() {
    let error = consult("FORM it is on DAILY @ it is on IF NOT PREVIOUS ( it is on ) @", "")
        .query("it is on")
        .unwrap_err();
    assert_in_order(&error.to_string(), &["more than 10000 periods", "FROM date"]);
}

#[test]
fn a_packet_reads_today() {
    let rules = "FACT the rate is $Number UNIQUE $Number YEARLY @ IF the rate is $Number THEN ADD we charge $Number @";
    assert_eq!(
        consult(rules, "the rate is 1 FROM 2020\nthe rate is 2 FROM 2026\nthe rate is 3 FROM 2027")
            .run()
            .unwrap()
            .answers(),
        ["we charge 2"]
    );
}

#[test]
fn every_edition_is_searched() {
    let old = "SET Pay IS NUMBER FROM 0 @ ASK the pay is $Pay UNIQUE $Pay @ GOAL the credit is $Number UNIQUE $Number @
        RULE usual: [the credit] = MAX(500 - [the pay], 0) @ NEVER cap: [the credit] > 550 @";
    let new =
        format!("{old} RULE reform FROM 2090-01-01 REPLACES usual: [the credit] = MAX(600 - [the pay], 0) @");
    let audit = knowledge(&new, "").prove(&Search::default()).unwrap();
    assert_eq!(
        Vec::from_iter(audit.findings.iter().map(|finding| finding.status)),
        [Standing::Refuted],
        "{audit}"
    );
    assert_in_order(&audit.to_string(), &["2090-01-01"]);
    let comparison = knowledge(&new, "").compare(&knowledge(old, ""), &Search::default()).unwrap();
    assert!(
        comparison.complete && comparison.differences.iter().all(|one| one.goal.contains("2090")),
        "{comparison}"
    );
    assert!(!comparison.differences.is_empty());
    let written = knowledge(&new, "").write_cases(&Search::default()).unwrap();
    Folder::with(&[("r.bac", &new), ("r.cases", &written.text)])
        .run("consult r.bac --test r.cases")
        .succeeds();
    assert_in_order(&written.text, &["ON 2090-01-01"]);
}

#[test]
fn one_month_can_be_varied() {
    let mut consultation = consult(TAX, &format!("{RATES}{PAY}"));
    assert_in_order(
        &consultation.vary("Ann's tax is $Pay IN 2017", "Ann's pay IN 2017-08").unwrap().to_string(),
        &["£1,600"],
    );
    assert_in_order(
        &consultation.vary("Ann's tax is $Pay IN 2017", "Ann's pay").unwrap_err().to_string(),
        &["name one month"],
    );
}

const BILL: &str =
    "ASK the use is $Number UNIQUE $Number MONTHLY @ GOAL the bill is $Number UNIQUE $Number YEARLY @
    [the bill] = SUM [the use] OVER MONTHS @";

#[test]
fn answers_that_span_months_are_decisive() {
    let lines = ["the use is 1 FROM 2026-01 UNTIL 2026-08", "the use is 2 FROM 2026-09 UNTIL 2026-12"];
    Folder::with(&[("r.bac", BILL), ("r.facts", &lines.join("\n"))])
        .run("consult r.bac r.facts -q 'the bill is $Number IN 2026' --reason --format json")
        .says(&lines);
}

#[test]
fn a_time_before_its_sentence_is_no_name() {
    let error = refusal(TAX, "IN 2017 Ann's pay is 5");
    assert_in_order(&error, &["`IN 2017` would be read as part of a name", "at the end of the line"]);
}

#[test]
fn a_slip_in_the_month_asks_again_and_a_change_keeps_to_its_own_months() {
    let keys = "the bill is $Number IN 2026\n1\nwhy\nyes\nSpetember\nSeptember\n2\nno\nchange 1\n3\nno\n";
    let ran = Folder::with(&[("r.bac", BILL)]).type_into("consult r.bac", keys);
    assert_in_order(
        &ran.out,
        &[
            "later periods too",
            "From which month?",
            "From which month?",
            "is 16",
            "up to August 2026?",
            "is 32",
        ],
    );
}

#[test]
fn defaults_and_counts_are_told_by_their_runs() {
    let rules = "ASK Ann is away DAILY DEFAULT NO @ GOAL Ann pays less MONTHLY @ Ann pays less IF COUNT DAYS WHERE ( Ann is away ) > 30 @
        GOAL the days are $Number UNIQUE $Number MONTHLY @ [the days] = COUNT DAYS WHERE ( Ann is away ) @";
    let folder = Folder::with(&[("r.bac", rules), ("r.facts", "Ann is away ON 2026-03-31")]);
    folder
        .run("consult r.bac r.facts -q 'the days are $Number IN 2026-03' --reason")
        .says(&["from 1 March 2026 to 30 March 2026"]);
    folder
        .run("consult r.bac r.facts -q 'Ann pays less IN 2026-03' --reason")
        .says(&["The number of days is 1"]);
}

#[test]
fn a_never_is_tried_over_a_total_and_under_earlier_facts() {
    let total = format!("{BILL} NEVER dear: [the bill] > 100 @");
    let priced = "SET Use IS WHOLE NUMBER FROM 0 TO 10 @ ASK the use is $Use UNIQUE $Use MONTHLY @
        FACT the price is $Number UNIQUE $Number MONTHLY @ [the fee] = [the use] * [the price] @ NEVER dear: [the fee] > 100 @";
    let prices = "the price is 20 FROM 2019-01\nthe price is 5 FROM 2020-01";
    for (rules, facts) in [(&total[..], ""), (priced, prices)] {
        let audit = Knowledge::from_text(rules, facts).unwrap().prove(&Search::default()).unwrap();
        assert_eq!(audit.findings[0].status, Standing::Refuted, "{audit:?}");
    }
}
