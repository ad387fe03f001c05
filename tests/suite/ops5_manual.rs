//! The finer points of Forgy's manual and interpreter.

use whyshell::ops5::{Atom, Interpreter};

use crate::common::{Folder, Ran};

fn run(program: &str, typed: &str) -> Ran {
    Folder::with(&[("p.ops", program)]).type_into("ops5 p.ops --run --watch 0", typed)
}

#[test]
fn output_is_laid_out_by_values_that_can_be_stored() {
    for (actions, wanted) in [
        ("(write (rjust 3) 7 (rjust 2) 42 (rjust 2) 1234 x)", "  7421234 X"),
        (
            "(bind <end> (crlf)) (make line a <end> (tabto 3) b) (cbind <e>) (write (substr <e> 2 inf))",
            "A \n  B",
        ),
        ("(write a b c ^2 x ^5 y)", "A X C NIL Y"),
        (
            "(make row a nil) (cbind <e>) (modify <e> ^2 b) (cbind <e>) (write (substr <e> 2 inf) (substr <e> 2 0) z)",
            "B NIL Z",
        ),
        (r#"(write "a \"b\" c\\")"#, r#"a "b" c\"#),
    ] {
        assert_eq!(run(&format!("(p a (go) --> {actions}) (make go)"), "").succeeds().out.trim_end(), wanted);
    }
}

#[test]
fn a_match_fires_again_just_when_it_has_been_blocked_since() {
    let bell = "(p bell (door <d>) - (lock <d>) --> (write <d>))";
    for (rest, wanted) in [
        (
            "(p flick (go) --> (make lock a) (cbind <l>) (remove 1 <l>)) (make go) (make door a) (make door b)",
            "B A A",
        ),
        (
            "(make door a) (run) (make lock a) (remove 2) (p dust (dust) --> (remove 1)) (make dust) (run 1) (back) (run)",
            "A A",
        ),
        (
            "(make door a) (run) (make lock b) (remove 2) (p dust (dust) --> (remove 1)) (make dust) (run 1) (back) (run)",
            "A",
        ),
        (&format!("(make door a) (run) {bell} (run)"), "A"),
    ] {
        assert_eq!(run(&format!("{bell} {rest}"), "").succeeds().out.trim_end(), wanted, "{rest}");
    }
}

#[test]
fn nothing_typed_ends_a_run_or_equals_a_generated_atom() {
    let echo = "(p a (go) --> (write (acceptline) / (accept) / (acceptline))) (make go)";
    assert_eq!(run(echo, "(a \"b\n) c d)\n").succeeds().out.trim_end(), "A B / C / D");
    let clash =
        "(p a (go) --> (make pair (genatom) (accept))) (p b (pair <x> <> <x>) --> (write apart)) (make go)";
    assert_eq!(run(clash, "g1\n").out.trim_end(), "APART");
}

#[test]
fn what_may_be_a_slip_is_a_warning_and_the_file_goes_on() {
    let program = "(p a (n > 0) --> (write old)) (p a (n > 0) --> (write new)) (excise b) (remove 7)
                   (make n 1234567890123456789012345678901234567890123)";
    run(program, "").succeeds().says(&["NEW", "W36", "W34", "W35", "W35"]);
}

#[test]
fn files_load_others_and_start_afresh() {
    let folder = Folder::with(&[
        ("old.ops", "(literalize box size) (p old (box) --> (write old)) (make box)"),
        ("types.ops", "(literalize box name size) (make box ^size 3)"),
        ("lisp.lisp", "(defun f () 1)"),
        (
            "main.ops",
            "(reset-ops) (load \"lisp.lisp\") (load \"types.ops\") (p a (start) (box ^size <s>) --> (write <s>))",
        ),
        ("startup.ops", "(startup (make x)) (p a (x) --> (write started)) (run)"),
        ("circle.ops", "(load \"circle.ops\")"),
    ]);
    assert_eq!(
        folder.run("ops5 old.ops main.ops --run --watch 0 -c '(make start)'").says(&["W30"]).out,
        "3 \n"
    );
    assert_eq!(folder.run("ops5 startup.ops --run --watch 0").out, "STARTED \n");
    folder.run("ops5 circle.ops").fails().says(&["load each other"]);
    assert_eq!(folder.type_into("ops5", "(make x)\n(wm)\n").succeeds().out, "1: (X)\n");
}

#[test]
fn an_external_function_sets_fields_by_name() {
    let mut ops5 = Interpreter::new(std::io::sink(), std::io::empty());
    ops5.define("pack", |given| {
        Ok(vec![Atom::Symbol("BOX".into()), Atom::Attribute("owner".into()), given[0].clone()])
    });
    ops5.execute(
        "(literalize box size owner) (p a (go) --> (bind <g>) (make person <g>) (call pack <g>))
         (p b (person <g>) (box ^owner <g>) --> (make found)) (make go) (run)",
    )
    .unwrap();
    assert_eq!(ops5.working_memory(), ["(GO)", "(PERSON G1)", "(BOX ^OWNER G1)", "(FOUND)"]);
}
