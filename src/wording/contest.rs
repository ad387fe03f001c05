//! Matches that competed: for an author, with rules and priorities, and for a reader, with the facts alone.

use super::plain_english::Plain;
use crate::explain::{Contender, Contest, GivenUp, Rival, ValuedSentence};
use crate::model::KnowledgeBase;
use crate::text::listed;

fn quoted(kb: &KnowledgeBase, saying: &ValuedSentence) -> String {
    format!("“{}”", Plain::new(kb, saying).affirmed())
}

/// `“we buy Dear” by rule cheapest (shop.cac:3), at priority -390 (Dear costs 390)`.
fn rated(kb: &KnowledgeBase, Contender { rule, product, priority, figures }: &Contender) -> String {
    let product = product.as_ref().map_or(String::new(), |product| format!("{} by ", quoted(kb, product)));
    let figures = listed(figures.iter().map(|figure| Plain::new(kb, figure).affirmed()), "and");
    let figures = if figures.is_empty() { figures } else { format!(" ({figures})") };
    format!("{product}{}, at priority {priority}{figures}", kb.cite(*rule))
}

/// For WHYNOT.
pub(super) fn defeat(kb: &KnowledgeBase, contest: &Contest) -> String {
    format!(
        "There was a match for {}. It was outranked by {}",
        rated(kb, &contest.loser),
        rated(kb, &contest.winner)
    )
}

/// `: no case goes with it (Blaze is too long for Cube; Blaze is too long for Tower)`.
fn objection(GivenUp { objection, earlier, .. }: &GivenUp) -> String {
    const MOST_SHOWN: usize = 3;
    let mut causes: Vec<String> =
        earlier.iter().take(MOST_SHOWN).map(|text| text.trim_end_matches('.').into()).collect();
    causes.extend((earlier.len() > MOST_SHOWN).then(|| format!("and {} more", earlier.len() - MOST_SHOWN)));
    match (objection.trim_end_matches('.'), causes.join("; ").as_str()) {
        ("", "") => String::new(),
        (only, "") | ("", only) => format!(": {only}"),
        (objection, causes) => format!(": {objection} ({causes})"),
    }
}

/// For HOW, beneath the winner.
pub(super) fn step(kb: &KnowledgeBase, rival: &Rival) -> String {
    match rival {
        Rival::Outranked(Contest { winner, loser, .. }) => {
            format!("at priority {}, it outranked {}", winner.priority, rated(kb, loser))
        }
        Rival::GivenUp(given_up) => format!(
            "{} was tried first, and {} found a contradiction{}",
            quoted(kb, &given_up.assumption),
            kb.cite(given_up.rule),
            objection(given_up)
        ),
    }
}

/// For a reason.
pub(super) fn ground(kb: &KnowledgeBase, rival: &Rival) -> String {
    let Contest { winner, loser, .. } = match rival {
        Rival::Outranked(contest) => contest,
        Rival::GivenUp(given_up) => {
            return format!(
                "{} was tried, and had to be given up{}",
                quoted(kb, &given_up.assumption),
                objection(given_up)
            );
        }
    };
    let name = |side: &Contender, otherwise: &str| {
        side.product.as_ref().map_or(otherwise.into(), |product| quoted(kb, product))
    };
    let verdict = format!("{} took priority over {}", name(winner, "something else"), name(loser, "it"));
    // A fact that both rest on does not tell them apart.
    let own = |side: &Contender, other: &Contender| {
        let figures = side.figures.iter().filter(|figure| !other.figures.contains(figure));
        listed(figures.map(|figure| Plain::new(kb, figure).affirmed()), "and")
    };
    match (own(winner, loser), own(loser, winner)) {
        (mine, theirs) if mine.is_empty() && theirs.is_empty() => verdict,
        (mine, theirs) if mine.is_empty() || theirs.is_empty() => format!("{verdict}, as {mine}{theirs}"),
        (mine, theirs) => format!("{verdict}, as {mine} while {theirs}"),
    }
}

pub(super) fn used_up(kb: &KnowledgeBase, made: Option<&ValuedSentence>) -> String {
    let first = made.map_or("something else".into(), |made| quoted(kb, made));
    format!("only one is chosen, and {first} came first")
}
