//! Units, percentages and the bounds of dates, wherever a value can be given.

use crate::common::{Folder, consult, json, knowledge};
use whyshell::{Knowledge, Status};

const RULES: &str = r#"
    SET Kilos IS NUMBER FROM 0 UNIT "kg", "kilo", "kilos" @
    SET Humidity IS NUMBER UNIT "%" FROM 1 TO 100% @
    SET Rate IS PERCENTAGE @
    SET Pay IS MONEY "£" FROM 0 @
    SET Years IS NUMBER @
    SET Birthday IS DATE FROM 1900-01-01 TO TODAY @
    ASK the weight is $Kilos UNIQUE $Kilos @
    ASK the crate weighs $Kilos kilos UNIQUE $Kilos @
    ASK the humidity is $Humidity UNIQUE $Humidity @
    ASK the rate is $Rate UNIQUE $Rate @
    ASK the discount is $Rate UNIQUE $Rate DEFAULT 80% @
    ASK Ann earns $Pay a month UNIQUE $Pay @
    ASK the stay is $Years UNIQUE $Years @
    ASK the tenant is $Number years old UNIQUE $Number @
    ASK the chain has stretched $Number per cent UNIQUE $Number @
    ASK the birthday is $Birthday UNIQUE $Birthday @
    the air is damp IF [the humidity] > 60% @
    the parcel is heavy IF [the weight] > 2 @
    the crate is heavy IF [the crate weighs ? kilos] > 2 @
"#;

fn talk(rules: &str, input: &str) -> String {
    Folder::with(&[("r.bac", rules)]).type_into("consult r.bac --today 2026-12-25", input).out
}

#[test]
fn an_answer_may_have_its_unit_or_the_forms_own_words() {
    for (query, typed, answer) in [
        ("the weight is $Kilos", "2.5", "the weight is 2.5 kg"),
        ("the weight is $Kilos", "2.5KG", "the weight is 2.5 kg"),
        ("the weight is $Kilos", "2,5 Kilos", "the weight is 2.5 kg"),
        ("the crate weighs $Kilos kilos", "3 kg", "the crate weighs 3 kilos"),
        ("the humidity is $Humidity", "60%", "the humidity is 60%"),
        ("the humidity is $Humidity", "60 per cent", "the humidity is 60%"),
        ("the rate is $Rate", "80", "the rate is 80%"),
        ("the rate is $Rate", "12.5 %", "the rate is 12.5%"),
        ("the rate is $Rate", "5 percent", "the rate is 5%"),
        ("the discount is $Rate", "", "the discount is 80%"),
        ("Ann earns $Pay a month", "£2,400 a month", "Ann earns £2,400 a month"),
        ("Ann earns $Pay a month", "2400/month", "Ann earns £2,400 a month"),
        ("Ann earns $Pay a month", "2.400\n£2,400", "Ann earns £2,400 a month"),
        ("Ann earns $Pay a month", "nil", "Ann earns £0 a month"),
        ("the stay is $Years", "1 year", "the stay is 1"),
        ("the tenant is $Number years old", "12 years", "the tenant is 12 years old"),
        ("the tenant is $Number years old", "12 years old.", "the tenant is 12 years old"),
        ("the chain has stretched $Number per cent", "1.2%", "the chain has stretched 1.2 per cent"),
    ] {
        let said = talk(RULES, &format!("{query}\n{typed}\n"));
        assert!(said.contains(&format!("Yes: {answer}.")), "{typed}: {said}");
    }
}

#[test]
fn another_unit_is_refused_with_the_one_that_is_wanted() {
    for (query, typed, wanted) in [
        ("the weight is $Kilos", "500 g", "a number in kg"),
        ("the weight is $Kilos", "£3", "a number in kg"),
        ("the weight is $Kilos", "3%", "a number in kg"),
        ("the weight is $Kilos", "3 megakilos", "a number in kg"),
        ("the rate is $Rate", "£3", "a percentage"),
        ("the stay is $Years", "£3", "a number in years"),
        ("the tenant is $Number years old", "18 months", "a number in years"),
        ("Ann earns $Pay a month", "£500 a week", "an amount in £ a month"),
        ("the birthday is $Birthday", "3 March 2090", "a date from 1900-01-01 to today"),
        ("the birthday is $Birthday", "3 March 1890", "a date from 1900-01-01 to today"),
    ] {
        let said = talk(RULES, &format!("{query}\n{typed}\n"));
        assert!(said.contains(&format!("is not {wanted}")) && !said.contains("Yes"), "{typed}: {said}");
    }
}

#[test]
fn a_line_of_facts_is_read_in_the_same_way() {
    let mut consultation = consult(RULES, "");
    consultation.tell("the weight is 2.5 kg\nthe humidity is 61%\nthe rate is 80%").unwrap();
    assert_eq!(consultation.answers(), ["the weight is 2.5", "the humidity is 61", "the rate is 0.8"]);
    for line in ["the crate weighs £3 kilos", "the crate weighs 3 lb kilos", "the birthday is 2026-12-20"] {
        assert!(consultation.tell(line).unwrap_err().to_string().contains("cannot stand for"), "{line}");
    }
    consultation.tell("the birthday is 2026-12-19").unwrap();
}

#[test]
fn a_stored_date_is_held_to_the_day_of_the_consultation() {
    let folder = Folder::with(&[("r.bac", RULES), ("a.facts", "the birthday is 2027-01-01\n")]);
    let query = "consult r.bac a.facts --query 'the birthday is $Birthday' --today";
    folder.run(&format!("{query} 2026-12-31")).fails().says(&["cannot stand for $Birthday", "a.facts:1"]);
    folder.run(&format!("{query} 2027-01-01")).succeeds();

    folder.write("open.bac", RULES.replace("FROM 1900-01-01 TO TODAY", ""));
    folder.write("old.facts", "the birthday is 1800-01-01\n");
    folder.run("factfile build open.bac old.facts -o old.fdb").succeeds();
    folder
        .run("consult r.bac old.fdb --query 'the air is damp'")
        .fails()
        .says(&["cannot stand for $Birthday"]);
}

#[test]
fn a_per_cent_in_a_rule_is_counted_as_its_neighbour_is() {
    let rules = format!(
        "{RULES} [the margin] = [the humidity] - 5% @  the air is dry IF [the margin] < 50% & 50% * 4 = 2 @
        the humidity is 100% IF the weight is 0 @"
    );
    for (humidity, damp, dry) in [(61, Status::Yes, Status::No), (54, Status::No, Status::Yes)] {
        let mut consultation = consult(&rules, &format!("the humidity is {humidity}\nthe weight is 1"));
        assert_eq!(consultation.query("the air is damp").unwrap().status(), Some(damp));
        assert_eq!(consultation.query("the air is dry").unwrap().status(), Some(dry));
    }
}

#[test]
fn a_unit_is_shown_only_where_it_is_sure() {
    let rules = format!(
        "{RULES} [the share] = 80% @  [the load] = [the weight] + 1 @  [the pounds] = [the weight] * 2.2 @
        [the part] = [the share] * [the weight] @  [the fee] = [the weight] * £2 @  [the third] = 100% / 3 @
        [the limit of rate] = 5% @  [the limit of pay] = 7 @"
    );
    let mut consultation = consult(&rules, "the weight is 5\nthe crate weighs 1 kilos");
    for (name, shown) in
        [("share", "80%"), ("load", "6 kg"), ("pounds", "11"), ("part", "4 kg"), ("fee", "£10")]
    {
        let report = consultation.query(&format!("the {name} is $Number")).unwrap();
        assert_eq!(report.to_string().trim(), format!("Yes: the {name} is {shown}."));
    }
    let mut reason = |query| consultation.give_reason(query).unwrap().reason().unwrap().text().to_string();
    assert_eq!(reason("the parcel is heavy"), "The weight is 5 kg, which is more than 2 kg.");
    assert_eq!(reason("the crate is heavy"), "The crate weighs 1 kilo, which is not more than 2 kg.");
}

#[test]
fn cells_of_caseloads_tables_and_decisions_take_units() {
    let rules = format!(
        "{RULES} DECISION d FIRST:
        | [the weight] | [the humidity] | [the rate] | THEN [the class] |
        | <= 2 kg      | > 60%          | < 50%      | light            |
        | -            | -              | -          | other            |
        @"
    );
    let cases =
        "the weight,the humidity,the rate\n1.5 kilos,61%,40%\n2kg,60,0.4\n3,61,40%\n1,61,40\n£1,61,4%\n";
    let table = "TABLE \"one.csv\"\nthe weight is {w}\nthe humidity is {h}\nthe rate is {r}\nEND\n";
    let folder = Folder::with(&[("r.bac", &rules), ("c.csv", cases), ("t.facts", table)]);
    let ran = folder.run("consult r.bac --each c.csv --query 'the class is $Name' --format csv");
    crate::common::assert_in_order(&ran.out, &["40%,light", "0.4,other", "40%,other"]);
    let said = ran.out + &ran.err;
    assert!(said.contains("`40` could be 40% or 4000%") && said.contains("is not a number in kg"), "{said}");

    let mut workbook = rust_xlsxwriter::Workbook::new();
    let (sheet, per_cent) = (workbook.add_worksheet(), rust_xlsxwriter::Format::new().set_num_format("0%"));
    sheet.write_row(0, 0, ["the weight", "the humidity", "the rate"]).unwrap().write(1, 0, 2).unwrap();
    sheet.write_with_format(1, 1, 0.61, &per_cent).unwrap().write_with_format(1, 2, 0.4, &per_cent).unwrap();
    workbook.save(folder.path("c.xlsx")).unwrap();
    folder
        .run("consult r.bac --each c.xlsx --query 'the class is $Name' --format csv")
        .succeeds()
        .says(&[",light"]);

    folder.write("one.csv", "w,h,r\n1 kg,61%,40%\n");
    let ran = folder.run("consult r.bac t.facts --query 'the class is $Name'").succeeds();
    assert_eq!(ran.out.trim(), "Yes: the class is light.");
    assert!(!ran.err.contains("60%"), "{}", ran.err);
    for cell in ["<= 2 lb", "<= £2"] {
        assert!(Knowledge::from_text(&rules.replace("<= 2 kg", cell), "").is_err(), "{cell}");
    }
}

#[test]
fn no_such_thing_is_offered_only_where_a_rule_deals_with_it() {
    let asks = "SET Pay IS MONEY \"£\" @  ASK the pay is $Pay UNIQUE $Pay @";
    for (rules, is_offered) in [
        ("it is so IF [the pay] > £5 @", false),
        ("it is so IF NOT [the pay] > £5 @", false),
        ("it is so IF NOT the pay is $Pay @", true),
        ("[the bonus] = [the pay] / 10 @  [the bonus] = £0 @  it is so IF [the bonus] > £1 @", true),
        ("[the bonus] = £2 IF [the pay] > £9 @  [the bonus] = £0 @  it is so IF [the bonus] > £1 @", false),
        ("[the half] = [the pay] / 2 @  it is so IF NOT the half is $Pay @", true),
    ] {
        let report = consult(&format!("{asks} {rules}"), "").query("it is so").unwrap();
        assert_eq!(json(&report)["needs"][0]["may_be_absent"] == true, is_offered, "{rules}");
        let said = talk(&format!("{asks} {rules}"), "it is so\nnone\n");
        assert_eq!(said.contains("2. there is no such thing"), is_offered, "{said}");
        assert_eq!(said.contains("`none` is taken as £0"), !is_offered, "{said}");
    }
}

#[test]
fn a_question_gives_its_unit() {
    let mut consultation = knowledge(RULES, "").consult();
    for (query, unit) in [
        ("the weight is $Kilos", Some("kg")),
        ("the rate is $Rate", Some("%")),
        ("Ann earns $Pay a month", None),
    ] {
        let report = consultation.query(query).unwrap();
        assert_eq!(
            (report.open_questions()[0].unit(), json(&report)["needs"][0]["unit"].as_str()),
            (unit, unit)
        );
    }
}

#[test]
fn a_faulty_declaration_says_how_to_mend_it() {
    for (set, advice) in [
        ("NUMBER UNIT kg", "UNIT \"kg\""),
        ("NUMBER UNIT \"\"", "cannot be the name of a unit"),
        ("NUMBER UNIT \"£\"", "IS MONEY \"£\""),
        ("MONEY \"£\" UNIT \"kg\"", "has a unit already"),
        ("PERCENTAGE FROM 0 TO 100", "write 100%"),
        ("DATE TO today", "write TODAY"),
        ("DATE FROM 2020-01-01 TO 2019-01-01", "put the earlier date first"),
    ] {
        let error = Knowledge::from_text(&format!("SET Size IS {set} @"), "").unwrap_err().to_string();
        assert!(error.contains(advice), "{set}: {error}");
    }
}

#[test]
fn augmenting_keeps_a_percentage_one() {
    let folder = Folder::with(&[("r.bac", "[the share] = 80% @\n")]);
    folder.type_into("bacchus r.bac --augment", &"\n".repeat(9));
    assert!(folder.read("r.bac").contains("IS PERCENTAGE"), "{}", folder.read("r.bac"));
    folder.run("consult r.bac --query 'the share is $Number'").says(&["the share is 80%"]);
}

#[test]
fn a_unit_in_a_rule_is_pointed_out() {
    let folder = crate::common::Folder::with(&[("r.bac", "it is heavy IF [the weight] > 30 kg @")]);
    folder.run("bacchus --check r.bac").fails().says(&["found `kg`", "without its unit"]);
}
