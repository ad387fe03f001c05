//! OPS5 programs and the top level.

use crate::common::{Folder, Ran};

fn run(program: &str, options: &str, typed: &str) -> Ran {
    Folder::with(&[("p.ops", program)]).type_into(&format!("ops5 p.ops --watch 0 {options}"), typed)
}

#[test]
fn programs_write_what_ops5_would() {
    let programs = [
        ("(p a (go) --> (write (compute 2 * 3 + 4) (compute -7 // 2) (compute 7 \\\\ 3) (compute (1 + 2) * 1.5) (compute 1.0 // 3)))", "14 -4 1 4.5 0.33333334"),
        ("(p a (go) --> (write done! yes, a:b |Mixed Case| // <x> (crlf) (tabto 4) x (rjust 4) 12))", "DONE! YES, A:B Mixed Case <X> \n   X   12"),
        ("(p a (pair ^3 <b> ^2 <a>) --> (bind <at> 3) (make out ^<at> <a>) (cbind <e>) (write (substr <e> 1 inf) <b>)) (make pair 1 2)", "OUT NIL 1 2"),
        ("(literal size = 4) (p a (box ^size <s>) --> (write <s> (litval size))) (make box a b c)", "C 4"),
        ("(p a (go) --> (bind <g>) (write <g> (genatom)))", "G1 G2"),
        ("(p a (n <x>) - (n > <x>) --> (write <x>) (oremove 1)) (make n 2) (make n 5) (make n 2) (make n 3)", "5 3 2 2"),
        ("(p a {(go) <g>} --> (modify <g> ^1 left) (modify <g> ^1 right)) (p b (<< left right >>) --> (write x))", "X X"),
        ("(p a (go) --> (bind <v> red) (build b (lamp \\\\ <v>) --> (write \\\\ <v> lamp))) (make lamp red) (make lamp green)", "RED LAMP"),
        ("(p a (go) --> (openfile log |log.txt| out) (write log one two (crlf) (crlf)) (closefile log) (openfile f |log.txt| in) (default f accept)
            (write (accept) (acceptline f none) (acceptline f none) (accept)))", "ONE TWO NONE END-OF-FILE"),
        ("(in-package :ops) (startup (make n 1) (strategy mea)) (p a (n 1) --> (write one) (halt)) (p b (go) --> (write never))", "ONE"),
    ];
    for (program, wanted) in programs {
        assert_eq!(
            run(&format!("(make go) {program}"), "--run", "").succeeds().out.trim_end(),
            wanted,
            "{program}"
        );
    }
}

#[test]
fn the_examples_run() {
    let folder = Folder::new();
    folder.run("ops5 kb/monkey.ops --run --watch 0").says(&[
        "JUMP OFF",
        "WALK TO THE DOOR",
        "CARRY THE LADDER",
        "CLIMB",
        "GRAB THE BANANAS",
    ]);
    folder.run("ops5 kb/murder.ops --run --watch 0").says(&["TOM IS CLEARED", "TOM IS ACCUSED"]);
    assert_eq!(folder.run("ops5 kb/murder.ops --run --watch 0 --maintain").out, "TOM IS CLEARED \n");
    folder
        .type_into("ops5 kb/murder.ops --maintain --watch 0", "(run)\n(remove 2)\n(run)\n(ppwm cleared)\n")
        .says(&["TOM IS CLEARED", "TOM IS ACCUSED"]);
}

#[test]
fn the_top_level_inspects_steps_and_undoes() {
    let program = "(literalize n value) (p up (n ^value {<v> < 3}) - (stop) --> (modify 1 ^value (compute <v> + 1))) (make n ^value 0)";
    let typed = "(cs) (run 2) (wm) (how 5) (back 1) (wm) (pbreak up) (run) (make stop) (whynot up) (matches up)\n(pm\nup) (excise up) (ppwm n ^value 2)";
    run(program, "", typed).succeeds().says(&[
        "UP 1\n5: (N ^VALUE 2)\n",
        "[made by UP in cycle 2]\n  3: (N ^VALUE 1)",
        "3: (N ^VALUE 1)",
        "UP is blocked at condition 2, - (STOP), by 8: (STOP)",
        "** matches for (1) ** 7",
        "(P UP (N ^VALUE",
        "7: (N ^VALUE 2)",
        "undid 1 firing",
        "break after UP",
    ]);
}

#[test]
fn errors_name_their_place_and_their_productions() {
    run("(p a (x) --> (remove 2))\n(p b (x ^2 > <y>) --> (halt))\n(mak x)", "--run", "").fails().says(&[
        "p.ops:1",
        "p.ops:2",
        "did you mean make?",
    ]);
    run("(make x", "--run", "").fails().says(&["never closed", "p.ops:1"]);
    run("(external beep) (p a (x) --> (call beep)) (make x)", "--run", "")
        .fails()
        .says(&["production A", "no external function BEEP"]);
    run("(p a (x <v>) --> (write (compute <v> + 1))) (make x y)", "--run", "")
        .fails()
        .says(&["Y, which is not a number"]);
    run("(p spin (x) --> (modify 1)) (make x)", "--run --limit 50", "")
        .fails()
        .says(&["limit of 50", "SPIN"]);
    let odd = "(p arm (go) - (open) --> (make armed)) (p unlock (armed) --> (make open)) (make go)";
    run(odd, "--run", "").succeeds();
    run(odd, "--run --maintain", "").fails().says(&["odd loop", "ARM", "UNLOCK"]);
}

#[test]
fn a_maintained_remove_blames_what_is_beneath_the_element_and_lasts_while_its_reason_does() {
    let program = "(p grow (seed) --> (make weed)) (p pull (gardener) (weed) --> (remove 2)) (make seed) (make gardener)";
    assert_eq!(
        run(program, "--maintain", "(run) (wm) (remove 2) (wm)").succeeds().out,
        "2: (GARDENER)\n1: (SEED)\n3: (WEED)\n"
    );
}

#[test]
fn declarations_count_wherever_they_stand() {
    let program = "(make box ^size 'big ^name |a b|c) (startup (LiteralIze box name size) (wm))";
    assert_eq!(run(program, "", "").succeeds().out, "1: (BOX ^NAME a bC ^SIZE BIG)\n");
}

#[test]
fn symbols_may_be_in_any_alphabet() {
    let program = "(make żółw éclair |Ɍa| \\é\u{a0}川) (wm)";
    assert_eq!(run(program, "", "").succeeds().out, "1: (ŻÓŁW ÉCLAIR Ɍa é 川)\n");
    run("(make é|é", "--run", "").fails().says(&["quotation is never closed", "p.ops:1"]);
}

#[test]
fn a_suggestion_among_equals_is_the_same_every_time() {
    for _ in 0..8 {
        run("(p one (x <d> <b> <a> <c>) --> (write <z>))", "--run", "").says(&["did you mean <A>?"]);
    }
}

#[test]
fn an_attribute_past_the_last_field_is_refused() {
    let program = "(literal a = 10000) (vector-attribute b) (literalize x a b) (p one (x ^b 1) --> (halt))";
    run(program, "--run", "").fails().says(&["B is not a field"]);
}

/// Conditions and actions on numbered elements of three classes.
fn random_sides(random: &mut fastrand::Rng) -> String {
    let class = |random: &mut fastrand::Rng| ["red", "green", "blue"][random.usize(0..3)];
    let mut sides = format!("({} <n>)", class(random));
    for _ in 0..random.usize(0..3) {
        let negation = if random.u8(0..4) == 0 { "-" } else { "" };
        let test = ["<n>", "> <n>", "<> <n>", "< 2", "3"][random.usize(0..5)];
        sides += &format!(" {negation} ({} {test})", class(random));
    }
    let removal = if random.bool() { "(remove 1)" } else { "" };
    format!("{sides} --> {removal} (make {} {})", class(random), random.u8(0..5))
}

#[test]
fn productions_built_during_a_run_fire_as_they_would_in_a_matcher_made_afresh() {
    let mut firings_of_built = 0;
    for seed in crate::naive::seeds(0, 40) {
        let random = &mut fastrand::Rng::with_seed(seed);
        let strategy = ["(strategy lex)", "(strategy mea)"][random.usize(0..2)];
        let mut program = format!("{strategy} (make red 1) (make green 2) (make blue 3) (make red 4)");
        for number in 0..12 {
            // A name that is built again replaces its production.
            let name = if random.u8(0..12) == 0 { "again" } else { "\\\\ (genatom)" };
            program +=
                &format!("(p p{number} {} (build {name} {}))\n", random_sides(random), random_sides(random));
        }
        let trace = |commands: String| {
            let ran =
                Folder::with(&[("p.ops", &program)]).type_into("ops5 p.ops --watch 1", &commands).succeeds();
            ran.out.lines().filter(|line| !line.is_empty()).map(String::from).collect::<Vec<_>>()
        };
        // Setting the strategy builds the matcher again.
        let afresh = trace(format!("(run 1) {strategy}\n").repeat(80));
        assert_eq!(trace("(run 80)\n".into()), afresh, "seed {seed}\n{program}");
        firings_of_built += afresh.iter().filter(|line| line.contains(". G")).count();
    }
    assert!(firings_of_built > 200, "only {firings_of_built} firings were of built productions");
}
