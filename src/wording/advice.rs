//! What would change a no, as the person who was refused is told it.

use jiff::civil::Date;

use super::fix::supposition;
use super::plain;
use crate::explain::{Alteration, Assertion, Edit, Fix};
use crate::model::{KnowledgeBase, Value};

const MOST_TOLD: usize = 4;
const SURE: &str = "The answer would be yes";
const UNSURE: &str = "Depending on further answers, it could be yes";

pub(crate) fn advice(
    kb: &KnowledgeBase,
    fixes: &[Fix],
    openings: &[Fix],
    lifted_on: Option<(Date, bool)>,
) -> Vec<String> {
    // Where half of a fix is the answer to a question that was never put, only the other half is advice.
    let (mut sure, mut openings) = (Vec::new(), openings.to_vec());
    for fix in fixes {
        let changes: Vec<Edit> = fix.edits.iter().filter(|edit| !edit.remove.is_empty()).cloned().collect();
        if changes.len() != 1 || fix.edits.len() == 1 {
            sure.push(fix.clone());
        } else if !openings.iter().any(|opening| is_covered(&changes[0], &opening.edits[0])) {
            openings.push(Fix { edits: changes, asks_more: true });
        }
    }

    let mut lines = Vec::new();
    offer(&mut lines, SURE, alternatives(kb, &sure));
    offer(&mut lines, UNSURE, alternatives(kb, &openings));
    if let Some((day, is_yes)) = lifted_on {
        let lead = if is_yes { SURE } else { UNSURE };
        lines.push(format!("{lead} from {}.", plain::value(&Value::Date(day), None)));
    } else if lines.is_empty() {
        lines.push("No change of circumstances was found that would alter this.".into());
    }
    lines
}

/// Whether an opening says already what an edit does.
fn is_covered(edit: &Edit, opening: &Edit) -> bool {
    edit == opening
        || (edit.remove == opening.remove && matches!(opening.alteration, Alteration::Ranged { .. }))
}

fn offer(lines: &mut Vec<String>, lead: &str, ways: Vec<String>) {
    match &ways[..] {
        [] => {}
        [only] => lines.push(format!("{lead} if {only}.")),
        several => {
            lines.push(format!("{lead} in any of these cases:"));
            lines.extend(several.iter().take(MOST_TOLD).map(|way| format!("  if {way}")));
        }
    }
}

/// Fixes that differ only in one choice are told as one: "if the fuel were petrol or diesel".
fn alternatives(kb: &KnowledgeBase, fixes: &[Fix]) -> Vec<String> {
    let mut groups: Vec<Vec<&Fix>> = Vec::new();
    for fix in fixes {
        match groups.iter_mut().find(|group| differ_in_a_choice(group[0], fix)) {
            Some(group) => group.push(fix),
            None => groups.push(vec![fix]),
        }
    }
    let worded = |group: &Vec<&Fix>| {
        let choices: Vec<&Assertion> = group.iter().filter_map(|fix| fix.edits[0].add.as_ref()).collect();
        let mut parts = vec![(group[0].edits[0].is_denial(), supposition(kb, &group[0].edits[0], &choices))];
        parts.extend(
            group[0].edits[1..]
                .iter()
                .map(|edit: &Edit| (edit.is_denial(), supposition(kb, edit, &Vec::from_iter(&edit.add)))),
        );
        // Whatever followed a denial would seem to be denied too.
        parts.sort_by_key(|(is_denial, _)| *is_denial);
        parts.into_iter().map(|(_, text)| text).collect::<Vec<_>>().join(if group.len() > 1 {
            ", and "
        } else {
            " and "
        })
    };
    groups.iter().map(worded).collect()
}

fn differ_in_a_choice(left: &Fix, right: &Fix) -> bool {
    let ([mine, my_rest @ ..], [theirs, their_rest @ ..]) = (&left.edits[..], &right.edits[..]) else {
        return false;
    };
    matches!(mine.alteration, Alteration::Added { instead_of: Some(_) })
        && mine.alteration == theirs.alteration
        && mine.remove == theirs.remove
        && my_rest == their_rest
}
