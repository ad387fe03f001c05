//! A worksheet's lines, with each calculation as a person would write it.

use super::calculation::precedence;
use super::plain_english::{self, Plain, sentence};
use super::second_person::addressed;
use crate::explain::{Working, Worksheet};
use crate::model::{Expression, KnowledgeBase, Notation, Operator, Value};
use crate::report::WorksheetLine;
use crate::text::listed;

pub(crate) fn worksheet(kb: &KnowledgeBase, sheet: &Worksheet) -> Vec<WorksheetLine> {
    let mut lines: Vec<WorksheetLine> = Vec::new();
    let mut entries: Vec<crate::explain::WorksheetEntry> = Vec::new();
    for entry in sheet.lines(kb) {
        // Periods in a row that are worked out alike have one line.
        let mut alike =
            entries.iter_mut().filter(|told| (told.rule, &told.working) == (entry.rule, &entry.working));
        if !alike.any(|told| told.saying.extend_by(&entry.saying)) {
            entries.push(entry.clone());
        }
    }
    for entry in &entries {
        let Some(value) = entry.value() else { continue };
        let (figure, mut open) = (plain_english::value(value, entry.unit.as_ref()), entry.saying.clone());
        open.values[entry.slot] = None;
        let (plain, because) =
            (Plain::new(kb, &open), entry.rule.and_then(|rule| kb.rules[rule].because.as_deref()));
        lines.push(WorksheetLine {
            name: addressed(kb, &plain.phrase(entry.slot).unwrap_or_else(|| plain.wondered())),
            text: addressed(kb, &plain.with(entry.slot, &figure)),
            working: entry.working.as_ref().map(working).filter(|working| *working != figure),
            because: because.map(sentence),
            figure,
        });
    }
    lines
}

/// `£640 × 80%`, `the lower of £1,000 and £640`.
pub(super) fn working(calculation: &Working) -> String {
    match calculation {
        Expression::Term((value, unit)) => plain_english::value(value, unit.as_ref()),
        Expression::Today => "today".into(),
        Expression::Negate(inside) => format!("−{}", operand(inside, u8::MAX)),
        Expression::Binary(operator, pair) => {
            let sign = match operator {
                Operator::Add => "+",
                Operator::Subtract => "−",
                Operator::Multiply => "×",
                Operator::Divide => "÷",
            };
            let least = operator.precedence();
            format!("{} {sign} {}", operand(&pair[0], least), operand(&pair[1], least + 1))
        }
        Expression::Call(id, operands) => {
            let (function, each) =
                (id.function(), Vec::from_iter(operands.iter().map(|one| operand(one, 0))));
            let is_date = matches!(operands[0], Expression::Term((Value::Date(_), _)) | Expression::Today);
            match (function.notation, function.name, &each[..]) {
                (Notation::Shift(operator, period), _, [date, count]) => {
                    let period =
                        if count == "1" { period.singular() } else { period.plural() }.to_lowercase();
                    format!(
                        "{count} {period} {} {date}",
                        if operator == Operator::Add { "after" } else { "before" }
                    )
                }
                (Notation::List, name, _) => {
                    let words = match (name, is_date) {
                        ("MIN", false) => ["lower", "lowest"],
                        ("MIN", true) => ["earlier", "earliest"],
                        (_, false) => ["higher", "highest"],
                        (_, true) => ["later", "latest"],
                    };
                    format!("the {} of {}", words[usize::from(each.len() > 2)], listed(&each, "and"))
                }
                (_, "ROUND", [exact, _]) => format!("{exact}, rounded"),
                (_, "ROUNDUP", [exact, _]) => format!("{exact}, rounded up"),
                (_, "ROUNDDOWN", [exact, _]) => format!("{exact}, rounded down"),
                (_, "DAYS" | "MONTHS" | "YEARS", [from, to]) => {
                    format!("the {} from {from} to {to}", function.name.to_lowercase())
                }
                (_, name, _) => format!("{name}({})", each.join(", ")),
            }
        }
    }
}

/// In brackets if it holds together less tightly than `least`. Words have no clear end, so they always are.
fn operand(calculation: &Working, least: u8) -> String {
    let is_loose = precedence(calculation) < least || matches!(calculation, Expression::Call(..));
    if is_loose { format!("({})", working(calculation)) } else { working(calculation) }
}
