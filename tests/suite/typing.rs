//! Answers as people type them.

use crate::common::{Folder, Ran};

const RULES: &str = "SET Pay IS MONEY \"£\" @
    ASK the start is $Date UNIQUE $Date @ ASK the pay is $Pay UNIQUE $Pay DEFAULT 1500 @
    ASK $Guest is invited @ ASK a parcel weighs $Number kilos @ ASK $Worker earns $Pay @
    it was $Pay on $Date IF the start is $Date & the pay is $Pay @";

fn typing(typed: &str) -> Ran {
    Folder::with(&[("r.bac", RULES)]).type_into("consult r.bac", &format!("{typed}\nanswers\n"))
}

#[test]
fn dates_and_money_are_taken_as_written() {
    typing("it was $Pay on $Date\n3 March 1990\n£2,000.50").says(&[
        "[£1,500]",
        "the start is 1990-03-03",
        "the pay is 2000.5",
    ]);
    typing("the pay is $Pay\n€5\n2 000").says(&["`€5` is not an amount in £", "the pay is 2000"]);
}

#[test]
fn what_is_ambiguous_gets_a_choice() {
    typing("the start is $Date\n03/04/1990\n2").says(&[
        "1. 3 April 1990",
        "2. 4 March 1990",
        "the start is 1990-03-04",
    ]);
    typing("a parcel weighs $Number kilos\n1,5\n2").says(&["1. 1.5", "2. 1 and 5", "weighs 5 kilos"]);
}

#[test]
fn wide_commas_part_values_and_a_repeat_is_pointed_out() {
    typing("$Guest is invited\n太郎、花子，太郎").says(&[
        "You gave 太郎 twice",
        "太郎 is invited",
        "花子 is invited",
    ]);
}

#[test]
fn a_date_or_an_amount_does_not_pass_in_silence_as_a_name() {
    typing("$Guest is invited\n3 March 1990").says(&["looks like a date"]);
    typing("$Guest is invited\n£2,000").says(&["`£2,000` looks like an amount"]);
}

#[test]
fn two_gaps_are_asked_for_one_at_a_time_or_given_together() {
    typing("$Worker earns $Pay\nAnn\nlots\n£2,000").says(&[
        "First, which worker?",
        "And what pay?",
        "`lots` is not an amount",
        "Ann earns 2000",
    ]);
    typing("$Worker earns $Pay\nAnn, £2,000").says(&["Ann earns 2000"]);
    typing("$Worker earns $Pay\nAnn\nunknown").says(&["UNKNOWN $Worker earns $Pay"]);
}

#[test]
fn none_and_per_cents_are_not_guessed_at() {
    typing("the pay is $Pay\nnone").says(&["`none` is taken as £0", "the pay is 0"]);
    let rules = "SET Mark IS NUMBER FROM 0 TO 100 @ ASK the mark is $Mark UNIQUE $Mark @ Ann passes IF [the mark] >= 80 @";
    let ran = Folder::with(&[("r.bac", rules)]).type_into("consult r.bac", "Ann passes\n90%\n1\n");
    ran.says(&["1. 90", "2. 0.9", "Yes: Ann passes."]);
}
