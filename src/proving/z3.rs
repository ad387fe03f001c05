//! A formula as SMT-LIB, for a `z3` program on the path.

use std::fmt::Write as _;
use std::io::{Read, Write};
use std::process::{Command, Stdio};
use std::time::Duration;

use num_traits::Signed;

use super::search::Sought;
use crate::backward::Settings;
use crate::formula::{Formulas, Obstacle, Rational, Shape, Term, Valuation, call_value, fraction, whole};
use crate::model::parse_number;

const LONGEST_SECONDS: u32 = 20;
const POLL: Duration = Duration::from_millis(2);
/// z3 does not know the calendar, so each wrong guess about it is corrected, and z3 is asked again.
const MOST_ROUNDS: usize = 12;

pub(super) fn find(formulas: &mut Formulas, goal: Term, settings: &Settings) -> Sought {
    let is_call = |formulas: &Formulas, term: &Term| matches!(formulas.shape(*term), Shape::Call(..));
    let calls: Vec<Term> =
        formulas.beneath(&[goal], |_| false).into_iter().filter(|term| is_call(formulas, term)).collect();
    let mut known: Vec<Term> = calls.iter().map(|&call| formulas.definition(call)).collect();
    for _ in 0..MOST_ROUNDS {
        let whole = formulas.all(known.iter().copied().chain([goal]));
        let variables = formulas.variables(&[whole]);
        let wanted = [&variables[..], &calls].concat();
        let reply = run(&script(formulas, whole, &wanted), settings)?;
        match reply.split_once('\n') {
            Some((verdict, _)) if verdict.trim() == "unsat" => return Ok(None),
            Some((verdict, values)) if verdict.trim() == "sat" => {
                let (values, mut case) = (read_values(values), Valuation::default());
                for (&variable, value) in variables.iter().zip(&values) {
                    match formulas.shape(variable) {
                        Shape::Flag(_) => case.set_truth(variable, value.is_positive()),
                        _ => case.set_number(variable, formulas.enclosure(variable).nearest(value.clone())),
                    }
                }
                if case.holds(formulas, goal) {
                    return Ok(Some(case));
                }
                for (&call, guess) in calls.iter().zip(values.iter().skip(variables.len())) {
                    let Shape::Call(id, operands) = formulas.shape(call).clone() else { continue };
                    let at: Vec<Rational> =
                        operands.iter().map(|&operand| case.number(formulas, operand)).collect();
                    if call_value(id, &at).as_ref() != Some(guess) {
                        known.push(formulas.plateau(call, &at));
                        known.extend(
                            [0, 1]
                                .into_iter()
                                .filter_map(|more| formulas.step(call, &at, &(guess + self::whole(more)))),
                        );
                    }
                }
            }
            _ => break,
        }
    }
    Err(Obstacle::Nonlinear)
}

fn numeral(number: &Rational) -> String {
    let size = format!("(/ {}.0 {}.0)", number.numer().abs(), number.denom());
    if number.is_negative() { format!("(- {size})") } else { size }
}

/// Asks whether a goal can hold, and then for the values of some terms.
fn script(formulas: &Formulas, goal: Term, wanted: &[Term]) -> String {
    let name = |term: &Term| format!("t{}", term.index());
    let names = |terms: &[Term]| terms.iter().map(name).collect::<Vec<_>>().join(" ");
    let mut script = String::new();
    for term in formulas.beneath(&[&[goal], wanted].concat(), |_| false) {
        let (shape, enclosure, own) = (formulas.shape(term), formulas.enclosure(term), name(&term));
        let applied = |operator: &str| format!("({operator} {})", names(&shape.parts()));
        let mut free = |sort: &str| {
            _ = writeln!(script, "(declare-const v{own} {sort})");
            if sort == "Int" { format!("(to_real v{own})") } else { format!("v{own}") }
        };
        let body = match shape {
            Shape::Truth(holds) => holds.to_string(),
            Shape::Number(number) => numeral(number),
            Shape::Flag(_) => free("Bool"),
            Shape::Unknown(_) | Shape::Call(..) => free(if enclosure.is_whole { "Int" } else { "Real" }),
            Shape::Not(_) => applied("not"),
            Shape::All(_) => applied("and"),
            Shape::Any(_) => applied("or"),
            Shape::Less(..) => applied("<"),
            Shape::Equal(..) => applied("="),
            Shape::Sum(_) => applied("+"),
            Shape::Product(..) => applied("*"),
            Shape::Quotient(_, divisor) => format!("(ite (= {} 0.0) 0.0 {})", name(divisor), applied("/")),
            Shape::If(..) => applied("ite"),
            Shape::Floor(_) => format!("(to_real {})", applied("to_int")),
            Shape::Defined(.., meaning) => name(meaning),
        };
        _ = writeln!(
            script,
            "(define-fun {own} () {} {body})",
            if shape.is_truth() { "Bool" } else { "Real" }
        );
        for (end, sign) in [(&enclosure.low, ">="), (&enclosure.high, "<=")] {
            if let Some(end) = end.as_ref().filter(|_| matches!(shape, Shape::Unknown(_) | Shape::Call(..))) {
                _ = writeln!(script, "(assert ({sign} {own} {}))", numeral(end));
            }
        }
    }
    _ = writeln!(script, "(assert {})\n(check-sat)", name(&goal));
    wanted.iter().for_each(|term| _ = writeln!(script, "(eval {} :completion true)", name(term)));
    script
}

/// One value on each line, like `true`, `2.5` or `(- (/ 1.0 3.0))`. A root is read as zero, and then fails its check.
fn read_values(text: &str) -> Vec<Rational> {
    let value = |line: &str| {
        let mut numbers = line.split([' ', '(', ')']).filter_map(parse_number).map(fraction);
        let size = match (numbers.next(), numbers.next()) {
            (Some(dividend), Some(divisor)) if divisor.is_positive() => dividend / divisor,
            (first, _) => first.unwrap_or_else(|| whole((line == "true").into())),
        };
        if line.contains("(- ") { -size } else { size }
    };
    text.lines().filter(|line| !line.starts_with(' ')).map(|line| value(line.trim())).collect()
}

fn run(script: &str, settings: &Settings) -> Result<String, Obstacle> {
    let mut command = Command::new("z3");
    command
        .args(["-in", &format!("-T:{LONGEST_SECONDS}")])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::null());
    let mut child = command.spawn().map_err(|_| Obstacle::NoZ3)?;
    let (mut input, mut output) = child.stdin.take().zip(child.stdout.take()).ok_or(Obstacle::NoZ3)?;
    std::thread::scope(|scope| {
        scope.spawn(move || input.write_all(script.as_bytes()));
        let reading = scope.spawn(move || {
            let mut reply = String::new();
            output.read_to_string(&mut reply).map(|_| reply)
        });
        while !reading.is_finished() && !settings.is_stopped() {
            std::thread::sleep(POLL);
        }
        drop(child.kill().and_then(|()| child.wait()));
        reading.join().ok().and_then(Result::ok).filter(|_| !settings.is_stopped()).ok_or(Obstacle::Stopped)
    })
}
