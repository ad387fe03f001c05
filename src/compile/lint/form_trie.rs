//! All the forms in a trie of words, so that a lint can ask whether part of one sentence is another.

use foldhash::{HashMap, HashSet};

use crate::model::{Form, FormId, KnowledgeBase, Part};
use crate::syntax::{Kind, Token, tokens};
use crate::text::{fold, same_text};

/// What stands for a slot in a row of words.
pub(super) const SLOT: &str = "$";

/// Longer sentences are not searched for others, since that takes the square of their length.
const LONGEST: usize = 60;

fn words_of(form: &Form) -> Vec<String> {
    let word = |part: &Part| match part {
        Part::Word(word) => fold(word).into_owned(),
        Part::Slot => SLOT.to_string(),
    };
    form.parts.iter().map(word).collect()
}

/// A form that nothing declares, as it was first written.
pub(super) struct UndeclaredForm<'a> {
    pub id: FormId,
    pub form: &'a Form,
    pub words: Vec<String>,
    /// One for each word.
    pub tokens: Vec<Token>,
}

impl<'a> UndeclaredForm<'a> {
    /// A form that is declared, or written all in capitals, is taken at its word.
    pub fn of(kb: &KnowledgeBase, id: FormId, form: &'a Form) -> Option<Self> {
        let is_mixed = form.words().any(|word| word.contains(char::is_lowercase));
        if form.declared || !is_mixed || form.parts.len() > LONGEST {
            return None;
        }
        let tokens = tokens(kb.quote(form.span), 0);
        (tokens.len() == form.parts.len()).then(|| Self { id, form, words: words_of(form), tokens })
    }

    pub fn is_variable(&self, at: usize) -> bool {
        self.tokens.get(at).is_some_and(|token| token.kind == Kind::Variable)
    }

    /// Whether a variable from before this place comes again here with words after it, as a new subject does.
    pub fn restarts_at(&self, at: usize) -> bool {
        let is_same =
            |before| self.is_variable(before) && same_text(&self.tokens[before].text, &self.tokens[at].text);
        self.is_variable(at) && self.words[at..].iter().any(|word| word != SLOT) && (0..at).any(is_same)
    }

    pub fn spelling(&self, range: std::ops::Range<usize>) -> String {
        self.tokens[range].iter().map(Token::spelling).collect::<Vec<_>>().join(" ")
    }
}

#[derive(Default)]
struct TrieNode {
    next: HashMap<String, usize>,
    form: Option<FormId>,
}

/// Every form, in a tree that branches on each word.
pub(super) struct FormTrie {
    nodes: Vec<TrieNode>,
    /// The forms that some condition uses.
    pub tested: HashSet<FormId>,
}

impl FormTrie {
    pub fn new(kb: &KnowledgeBase) -> Self {
        let mut nodes = vec![TrieNode::default()];
        for (id, form) in kb.written_forms() {
            let mut at = 0;
            for word in words_of(form) {
                let fresh = nodes.len();
                at = *nodes[at].next.entry(word).or_insert(fresh);
                if at == fresh {
                    nodes.push(TrieNode::default());
                }
            }
            nodes[at].form = Some(id);
        }
        let tested = kb.rules.iter().flat_map(|rule| rule.premises()).map(|atom| atom.form).collect();
        Self { nodes, tested }
    }

    /// The form with just these words and slots.
    pub fn exact(&self, words: &[String]) -> Option<FormId> {
        let mut at = 0;
        for word in words {
            at = *self.nodes[at].next.get(word)?;
        }
        self.nodes[at].form
    }

    /// A form that these words fit, where any of them may be a name in a slot.
    pub fn fitting(&self, words: &[String]) -> Option<FormId> {
        let mut reached = vec![0];
        for word in words {
            let mut next = Vec::new();
            for at in reached {
                next.extend(self.nodes[at].next.get(word));
                if word != SLOT {
                    next.extend(self.nodes[at].next.get(SLOT));
                }
            }
            reached = next;
        }
        reached.into_iter().find_map(|at| self.nodes[at].form)
    }
}
