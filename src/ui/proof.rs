//! A proof as a tree of lines.

use foldhash::HashSet;

use crate::explain::{By, Node, Proof, show_certainty};

/// How much of a tree to draw before folding.
#[derive(Clone, Copy)]
pub(super) struct Room {
    pub depth: usize,
    pub breadth: usize,
}

fn label(proof: &Proof, node: &Node) -> String {
    let rule = node.rule.map(|rule| &proof.kb.rules[rule]);
    let mut notes: Vec<String> = match (node.by, rule) {
        (By::Rule, Some(rule)) => vec![format!("rule {}, {}", rule.name, proof.kb.place(rule.span))],
        (_, Some(rule)) => vec![proof.kb.place(rule.span)],
        _ => node.source.iter().map(ToString::to_string).collect(),
    };
    notes.extend(node.detail.as_deref().map(String::from));
    notes.extend((node.certainty < 1.0).then(|| format!("certainty {}", show_certainty(node.certainty))));
    let rule = rule.filter(|_| node.by == By::Rule);
    notes.extend(rule.iter().flat_map(|rule| &rule.notes).map(|(key, value)| format!("{key} = {value}")));
    let notes = if notes.is_empty() { String::new() } else { format!("  [{}]", notes.join("; ")) };
    let because =
        rule.and_then(|rule| rule.because.as_ref()).map_or(String::new(), |because| format!(" {because}"));
    format!("{}{notes}{because}", node.sentence)
}

/// Draws the tree under a node, leaving out what is in `drawn`. Gives the nodes that it folded.
pub(super) fn draw(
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
        let node = &proof.nodes[id];
        if depth > 0 && !node.because.is_empty() && drawn.contains(&id) {
            line(format!("{lead}{}  [shown already]", node.sentence));
        } else if !proof.is_open(id)
            || (!node.because.is_empty()
                && depth > 0
                && (depth == room.depth || node.because.len() > room.breadth))
        {
            line(format!("{lead}{}  [+{id}]", node.sentence));
            folded.push(id);
        } else {
            line(format!("{lead}{}", label(proof, node)));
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
pub(super) fn draw_all(proof: &Proof, line: &mut impl FnMut(String)) {
    let mut drawn = HashSet::default();
    for &root in &proof.roots {
        let mut pending = vec![root];
        while let Some(id) = pending.pop().filter(|id| *id == root || !drawn.contains(id)) {
            if id != root {
                line(format!("[+{id}]"));
            }
            let folded = draw(proof, id, Room { depth: 12, breadth: usize::MAX }, &mut drawn, line);
            pending.extend(folded.into_iter().rev().filter(|&id| proof.is_open(id)));
            pending.retain(|id| !drawn.contains(id));
        }
    }
}
