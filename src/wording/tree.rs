//! A proof as a tree of lines.

use foldhash::HashSet;

use crate::explain::By;
use crate::report::{Proof, Step};

/// How much of a tree to draw before folding.
#[derive(Clone, Copy)]
pub(crate) struct Room {
    pub depth: usize,
    pub breadth: usize,
    /// Why a `NOT` holds, or a rule does not apply, waits to be asked for.
    pub folds_failures: bool,
}

fn label(step: &Step) -> String {
    let is_by_rule = step.by == By::Rule;
    let mut notes = Vec::new();
    match (&step.rule, &step.source) {
        (Some(row), Some(source)) if is_by_rule && step.table.is_some() => {
            notes.push(format!("table {row}, {source}"))
        }
        (Some(rule), Some(source)) if is_by_rule => notes.push(format!("rule {rule}, {source}")),
        (_, source) => notes.extend(source.clone()),
    }
    notes.extend(step.detail.clone());
    notes.extend(step.certainty.map(|certainty| format!("certainty {certainty}")));
    if is_by_rule {
        notes.extend(step.notes.iter().map(|(key, value)| format!("{key} = {value}")));
    }
    let mut label = step.text().to_string();
    if !notes.is_empty() {
        label += &format!("  [{}]", notes.join("; "));
    }
    if let Some(because) = step.reason.as_ref().filter(|_| is_by_rule) {
        label += &format!(" {because}");
    }
    label
}

/// Draws the tree under a node, leaving out what is in `drawn`. Gives the nodes that it folded.
pub(crate) fn draw(
    proof: &Proof,
    root: usize,
    room: Room,
    drawn: &mut HashSet<usize>,
    line: &mut impl FnMut(String),
) -> Vec<usize> {
    let mut folded = Vec::new();
    // Each node, what is drawn before it, what is drawn before its premises, and its depth.
    let mut pending = vec![(root, String::new(), String::new(), 0)];
    while let Some((id, lead, under, depth)) = pending.pop() {
        let node = &proof.steps[id];
        if depth > 0 && !node.because.is_empty() && drawn.contains(&id) {
            line(format!("{lead}{}  [shown already]", node.text()));
        } else if room.folds_failures && node.by == By::Absent && (node.folded || !node.because.is_empty()) {
            line(format!("{lead}{}  [+{id}]", label(node)));
            folded.push(id);
        } else if node.folded
            || (!node.because.is_empty()
                && depth > 0
                && (depth == room.depth || node.because.len() > room.breadth))
        {
            line(format!("{lead}{}  [+{id}]", node.text()));
            folded.push(id);
        } else {
            line(format!("{lead}{}", label(node)));
            drawn.insert(id);
            for (position, &premise) in node.because.iter().enumerate().rev() {
                let (branch, trunk) = if position + 1 == node.because.len() {
                    ("└─ ", "   ")
                } else {
                    ("├─ ", "│  ")
                };
                pending.push((premise, format!("{under}{branch}"), format!("{under}{trunk}"), depth + 1));
            }
        }
    }
    folded
}

/// Draws all that is open. A branch too deep to indent goes on below, under its number.
pub(crate) fn draw_all(proof: &Proof, line: &mut impl FnMut(String)) {
    let mut drawn = HashSet::default();
    for &root in &proof.roots {
        let mut pending = vec![root];
        while let Some(id) = pending.pop().filter(|id| *id == root || !drawn.contains(id)) {
            if id != root {
                line(format!("[+{id}]"));
            }
            let folded = draw(
                proof,
                id,
                Room { depth: 12, breadth: usize::MAX, folds_failures: false },
                &mut drawn,
                line,
            );
            pending.extend(folded.into_iter().rev().filter(|&id| !proof.steps[id].folded));
            pending.retain(|id| !drawn.contains(id));
        }
    }
}
