//! Brackets, definitions, `OR` and its kin.

use whyshell::{Knowledge, Status};

use crate::common::{assert_in_order, consult, sorted};

#[track_caller]
fn answers(rules: &str, facts: &str, query: &str) -> Vec<String> {
    sorted(consult(rules, facts).query(query).unwrap().answers())
}

#[track_caller]
fn refusal(rules: &str) -> String {
    Knowledge::from_text(rules, "").unwrap_err().to_string()
}

/// The questions asked on the way to a verdict, given each answer in turn.
fn interview(rules: &str, query: &str, replies: &[&str]) -> (Vec<String>, Status) {
    let (mut consultation, mut asked) = (consult(rules, ""), Vec::new());
    for reply in replies {
        let report = consultation.query(query).unwrap();
        let question = &report.open_questions()[0];
        asked.push(question.sentence().to_string());
        let line = match *reply {
            "no" => question.line_for_no().into(),
            "yes" => question.line_for(&[""; 0]),
            value => question.line_for(&[value]),
        };
        consultation.tell(&line).unwrap();
    }
    (asked, consultation.query(query).unwrap().status().unwrap())
}

const PARKING: &str = "
    ASK the stay is $Number hours UNIQUE $Number @
    ASK the hourly rates are $Number UNIQUE $Number @
    ASK the driver is a resident @
    [the fee] = 0 IF the driver is a resident @
    [the fee] = [the hourly rates] * [the stay is ? hours] IF [the stay is ? hours] > 1 @
    [the fee] = 1 @";

#[test]
fn the_first_definition_to_give_a_value_wins_and_its_conditions_are_asked_first() {
    let (asked, status) = interview(PARKING, "the fee is 7.5", &["no", "3", "2.5"]);
    assert_eq!(
        asked,
        ["the driver is a resident", "the stay is $Number hours", "the hourly rates are $Number"]
    );
    assert_eq!(status, Status::Yes);
    assert_eq!(interview(PARKING, "the fee is 1", &["no", "0.5"]).1, Status::Yes);
}

#[test]
fn brackets_nest_and_stand_in_slots() {
    let rules =
        "FACT the owner of $Car is $Person UNIQUE $Person @ FACT $Person's town is $Town UNIQUE $Town @
        FACT $Town charges $Number UNIQUE $Number @ FACT $Town is walled @
        [the charge for $Car] = [[[the owner of $Car]'s town] charges ?] @
        $Car needs a pass IF [[the owner of $Car]'s town] is walled @";
    let facts = "the owner of mini is Ann\nAnn 's town is York\nYork charges 4\nYork is walled";
    assert_eq!(answers(rules, facts, "the charge for $Car is $Number"), ["the charge for mini is 4"]);
    assert_eq!(answers(rules, facts, "$Car needs a pass"), ["mini needs a pass"]);
}

#[test]
fn a_bracket_with_no_value_fails_only_the_innermost_condition() {
    let rules = "FACT $Item is stocked @ FACT the price of $Item is $Number UNIQUE $Number @
        $Item is cheap IF $Item is stocked & NOT [the price of $Item] > 5 @
        [the worth] = SUM [the price of $Item] * 2 WHERE ( $Item is stocked ) @";
    let facts =
        "nail is stocked\nsaw is stocked\naxe is stocked\nthe price of saw is 9\nthe price of axe is 9";
    assert_eq!(answers(rules, facts, "$Item is cheap"), ["nail is cheap"]);
    assert_eq!(answers(rules, facts, "the worth is $Number"), ["the worth is 36"]);
}

#[test]
fn forward_rules_take_brackets_and_alternatives() {
    let rules = "FACT the load is $Number UNIQUE $Number @ FACT $Van is free @ FACT $Van is new @
        PACKET plan CYCLE @
        RULE PRIORITY [the load]: IF $Van is free OR $Van is new THEN ASSIGN [the share of $Van] = [the load] / 2 & SAY \"$Van\" @";
    let report = consult(rules, "the load is 9\nv1 is free\nv1 is new\nv2 is new").run().unwrap();
    assert_eq!(report.answers(), ["the share of v1 is 4.5", "the share of v2 is 4.5"]);
    assert!(report.to_string().contains("after 2 firings"), "{report}");
}

#[test]
fn ranges_test_a_value_or_count_one_out() {
    let rules = "FACT the age is $Number UNIQUE $Number @
        $Number is small IF $Number IS FROM 0.5 TO 3 @
        it is a teenager IF $Number IS FROM 13 TO 19 & the age is $Number @
        $Date is in the gap IF $Date IS FROM 2024-02-28 TO 2024-03-01 @";
    let mut consultation = consult(rules, "the age is 13.5");
    for _ in 0..2 {
        assert_eq!(
            consultation.query("$Number is small").unwrap().answers(),
            ["1 is small", "2 is small", "3 is small"]
        );
        assert_eq!(consultation.query("2.5 is small").unwrap().status(), Some(Status::Yes));
    }
    assert_eq!(consultation.query("it is a teenager").unwrap().status(), Some(Status::Yes));
    assert_eq!(consultation.query("$Date is in the gap").unwrap().answers().len(), 3);
    let endless = consult("[the count] = COUNT $Number WHERE ( $Number IS FROM 1 TO 9000000000 ) @", "")
        .query("the count is 1");
    assert!(endless.unwrap_err().to_string().contains("which is the limit"));
}

#[test]
fn a_range_asks_about_each_of_its_values() {
    let rules = "ASK the months are $Number UNIQUE $Number @ ASK the pay in month $Number1 is $Number2 UNIQUE $Number2 @
        [the pay] = SUM [the pay in month $Number] WHERE ( $Number IS FROM 1 TO [the months] ) @";
    let (asked, status) = interview(rules, "the pay is 30", &["2", "10", "20"]);
    assert_eq!(asked[1..], ["the pay in month 1 is $Number2", "the pay in month 2 is $Number2"]);
    assert_eq!(status, Status::Yes);
}

#[test]
fn at_least_stops_asking_once_it_is_settled_either_way() {
    let rules = "ASK it leaks @ ASK it rattles @ ASK it smokes @ ASK it stalls @
        it is scrap IF AT LEAST 3 OF ( it leaks OR it rattles OR it smokes OR it stalls ) @";
    assert_eq!(interview(rules, "it is scrap", &["yes", "yes", "yes"]).1, Status::Yes);
    assert_eq!(interview(rules, "it is scrap", &["no", "no"]).1, Status::No);
    let (asked, status) = interview(rules, "it is scrap", &["yes", "no", "yes", "yes"]);
    assert_eq!((asked.last().unwrap().as_str(), status), ("it stalls", Status::Yes));
}

#[test]
fn an_or_has_the_certainty_of_its_better_branch() {
    let rules = "FACT it leaks @ FACT it smokes @ RULE CERTAINTY 0.5: it is worn IF it leaks OR it smokes @";
    let report =
        consult(rules, "it leaks CERTAINTY 0.4\nit smokes CERTAINTY 0.8").explain("it is worn").unwrap();
    assert_eq!(report.matches().next().unwrap().certainty(), 0.4);
    assert!(report.to_string().contains("it smokes") && !report.to_string().contains("it leaks"), "{report}");
}

#[test]
fn nested_alternatives_do_not_multiply() {
    let pairs: Vec<String> =
        (0..60).map(|at| format!("( switch{at} is up OR switch{at} is down )")).collect();
    let rules = format!("FACT $Switch is up @ FACT $Switch is down @ all is set IF {} @", pairs.join(" & "));
    let facts: String = (0..60).map(|at| format!("switch{at} is down\n")).collect();
    assert_eq!(answers(&rules, &facts, "all is set"), ["all is set"]);
}

#[test]
fn each_every_has_its_own_variables() {
    let rules = "FACT $Pet lives in $Home @ FACT $Pet is fed @ FACT $Pet is walked @ FACT $Home is listed @
        $Home is good IF $Home is listed & EVERY ( $Pet lives in $Home ) SATISFIES ( $Pet is fed )
          & EVERY ( $Pet lives in $Home ) SATISFIES ( $Pet is walked ) @";
    let facts = "a is listed\nb is listed\nc is listed\nRex lives in a\nTom lives in b\nRex is fed\nRex is walked\nTom is fed";
    assert_eq!(answers(rules, facts, "$Home is good"), ["a is good", "c is good"]);
}

#[test]
fn explanations_show_the_conditions_as_written() {
    let rules = "SET Zone = red, amber, green @
        ASK the zone is $Zone UNIQUE $Zone @ ASK the age is $Number UNIQUE $Number @ FACT $Pet is ours @ FACT $Pet is fed @
        ASK it leaks @ ASK it smokes @
        RULE pass: it may pass IF [the zone] IS ONE OF red, amber & [the age] IS FROM 3 TO 9
          & EVERY ( $Pet is ours ) SATISFIES ( $Pet is fed ) & NOT ( it leaks OR it smokes ) @";
    let facts = "the zone is amber\nthe age is 4\nRex is ours\nRex is fed\nNOT it leaks\nNOT it smokes\n";
    let explained = |facts: &str| consult(rules, facts).explain("it may pass").unwrap().to_string();
    let written = [
        "the zone (amber) is one of red and amber",
        "the age (4) is from 3 to 9",
        "EVERY ( $Pet is ours ) SATISFIES ( $Pet is fed )",
        "NOT ( it leaks OR it smokes )",
    ];
    assert_in_order(&explained(facts), &written);
    assert_in_order(
        &explained(&facts.replace("amber", "green")),
        &["the zone (green) is not one of red and amber", "if the zone were red"],
    );
    assert_in_order(
        &explained(&facts.replace("Rex is fed", "")),
        &["Rex is ours and Rex is not fed", "EVERY"],
    );
}

#[test]
fn words_of_the_first_release_keep_their_meaning() {
    let rules = "FACT $Town is in $State @ FACT the road from $State1 to $State2 is open @ FACT $File is marked $Mark @
        FACT the bus is from $Town1 to $Town2 @
        $Town is near IF ( $Town is in OR OR $Town is in WA ) & the road from OR to WA is open @
        $File is unfinished IF $File is marked [draft] @  $File is rough IF $File is marked $Mark & $Mark = [draft] @";
    let facts = "Salem is in OR\nthe road from OR to WA is open\nplan is marked [draft]";
    assert_eq!(answers(rules, facts, "$Town is near"), ["Salem is near"]);
    assert_eq!(answers(rules, facts, "$File is unfinished"), ["plan is unfinished"]);
    assert_eq!(answers(rules, facts, "$File is rough"), ["plan is rough"]);
    assert_eq!(answers("$A IS GOOD IF $A IS RED OR BLUE @", "X IS RED OR BLUE", "$A IS GOOD"), ["X IS GOOD"]);
}

#[test]
fn mistakes_are_refused_with_a_fix() {
    let mistakes = [
        ("it is off IF it rains OR it snows & it is cold @", "as it rains OR ( it snows & it is cold )"),
        ("it is off IF it rains OR it snows & it is cold @", "as ( it rains OR it snows ) & it is cold"),
        ("FACT the rent is $Number @ it is dear IF [the rent] > 9 @", "add `UNIQUE $Number`"),
        (
            "FACT the rent is $Number UNIQUE $Number @ it is dear IF [the rnet] > 9 @",
            "did you mean `the rent is $Number`",
        ),
        ("FACT the start is $Date UNIQUE $Date @ it is late IF [the start] > 9 @", "a date is needed"),
        ("FACT the town is $Town UNIQUE $Town @ [the size] = [the town] * 2 @", "`[the town]` is a name"),
        ("FACT the rent is $Number UNIQUE $Number @ it is dear IF [the rent] @", "a value by itself"),
        ("it is bad IF AT LEAST 3 OF ( it rains OR it snows ) @", "from 1 to 2"),
        ("it is bad IF AT LEAST 1 OF ( it rains & it snows ) @", "joined by OR"),
        (
            "FACT it began on $Date @ it is new IF it began on $Date & TODAY - $Date <= 30 DAYS @",
            "DAYS(from, to)",
        ),
        ("it is bad IF EVERY ( $Day is wet ) @", "SATISFIES"),
        (
            "FACT it is $Number @ it is bad IF ( it is $Number OR it rains ) & $Number > 2 @ FACT it rains @",
            "nothing gives $Number",
        ),
    ];
    for (rules, advice) in mistakes {
        assert!(refusal(rules).contains(advice), "{rules}\n{}", refusal(rules));
    }
}

#[test]
fn an_or_that_tests_a_number_waits_for_a_sentence_that_must_range_to_give_it() {
    let rules = "SET Van = v1, v2 @ FACT $Van is listed @ FORM $Van weighs $Number UNIQUE $Number @
        $Van weighs 2 @
        $Van is heavy IF $Van weighs $Number & ( $Number >= 2 OR ( $Van2 is heavy & $Van2 is listed ) ) @";
    let report = crate::common::knowledge(rules, "").consult().query("$Van is heavy").unwrap();
    assert_eq!(report.answers(), ["v1 is heavy", "v2 is heavy"]);
}

#[test]
fn a_number_between_steps_is_seen_only_by_those_who_name_it() {
    let small = "FACT the weight is $Number @ $Number is small IF $Number IS FROM 1 TO 3 @
        [the tally] = COUNT $Number WHERE ( $Number is small ) @
        [the other] = [the tally] IF 1.5 is small & 2.5 is small @";
    assert_eq!(answers(small, "", "the other is $Number"), ["the other is 3"]);

    // Another rule may give the very number, and a recursion must then have it too.
    let given = format!("{small} $Number is small IF the weight is $Number @");
    assert_eq!(answers(&given, "the weight is 1.5", "the other is $Number"), ["the other is 4"]);
    let recursive = format!(
        "{small} $Number is small IF $Number2 is small & $Number2 = 3 & the weight is $Number @
        $Number is small IF $Number2 is small & $Number2 < 2 & $Number = $Number2 + 10 @"
    );
    assert_eq!(answers(&recursive, "the weight is 1.5", "the other is $Number"), ["the other is 6"]);
    assert_eq!(answers(&recursive, "", "the other is $Number"), ["the other is 4"]);
}

#[test]
fn a_name_that_ends_in_s_may_take_a_bare_apostrophe() {
    let rules =
        "FACT $Person's income is $Number UNIQUE $Number @ [the sum] = [James' income] + [Iris's income] @";
    assert_eq!(
        answers(rules, "James's income is 3\nIris’ income is 4", "the sum is $Number"),
        ["the sum is 7"]
    );
}

#[test]
fn a_range_with_no_values_guards_a_division() {
    let rules = "FACT the count is $Number @
        it is odd IF the count is $Number & 1 / $Number > 0 & $Number2 IS FROM 1 TO $Number @";
    assert!(answers(rules, "the count is 0", "it is odd").is_empty());
}
