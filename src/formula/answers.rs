//! The variables that stand for answers. Two editions of the rules share those of a question that both ask.

use foldhash::HashMap;
use indexmap::{IndexMap, IndexSet};

use super::cast::Cast;
use super::{Formulas, Leaf, Obstacle, Symbolic, Term, Translated};
use crate::model::{Form, Sign};

/// A form's shape, with a value for each slot but the one that is asked for.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Question {
    pub shape: String,
    pub key: Vec<Option<Leaf>>,
}

impl Question {
    /// The same for both ways round of a `SYMMETRIC` form.
    pub fn new(form: &Form, mut key: Vec<Option<Leaf>>) -> Self {
        let order = |leaf: &Option<Leaf>| leaf.as_ref().map(|leaf| format!("{:?}", leaf.key()));
        if let Some([left, right]) = form.symmetric
            && key[left].is_some()
            && order(&key[left]) > order(&key[right]).or(order(&key[left]))
        {
            key.swap(left, right);
        }
        Self { shape: form.shape(), key }
    }

    fn folded(&self) -> Self {
        Self {
            shape: self.shape.clone(),
            key: self.key.iter().map(|leaf| leaf.as_ref().map(Leaf::key)).collect(),
        }
    }
}

#[derive(Clone, Debug)]
pub(super) struct Reply {
    /// For a yes or a no, that it is yes.
    pub is_given: Term,
    pub value: Symbolic,
    /// When its names are all there to be asked about.
    pub can_be_asked: Term,
    pub variables: Vec<Term>,
    position: usize,
}

impl Reply {
    fn new(is_given: Term, value: Symbolic, can_be_asked: Term, mut variables: Vec<Term>) -> Self {
        variables.extend(Some(is_given).filter(|&is_given| is_given > Term::TRUE));
        Self { is_given, value, can_be_asked, variables, position: 0 }
    }

    pub fn yes_or_no(formulas: &mut Formulas, can_be_asked: Term) -> Self {
        Self::new(formulas.flag(), Symbolic::default(), can_be_asked, Vec::new())
    }
}

#[derive(Default)]
pub(crate) struct Answers {
    pub cast: Cast,
    /// By the question with its names folded.
    pub(super) replies: IndexMap<Question, (Question, Reply)>,
    /// By shape, the positions of the questions that have a number or a date in them.
    measured: HashMap<String, Vec<usize>>,
    pub(super) unlisted: HashMap<(String, usize, usize), Leaf>,
    /// By shape, whether it is read as a list of numbers or dates.
    readings: HashMap<String, bool>,
    /// What holds in every case.
    constraints: Vec<Term>,
    /// For each `UNIQUE` question that a person may answer with "none", that it has a value.
    pub optional: IndexSet<Term>,
    /// The shapes of the questions to which two editions allow different answers.
    pub disputed: IndexSet<String>,
}

impl Answers {
    pub fn background(&self, formulas: &mut Formulas) -> Term {
        let in_order = self.cast.in_order(formulas);
        formulas.all(self.constraints.iter().copied().chain([in_order]))
    }

    /// Those of all the questions of a form.
    pub fn variables_of(&self, form: &Form) -> Vec<Term> {
        let shape = form.shape();
        let own = self.replies.values().filter(|(question, _)| question.shape == shape);
        let unlisted =
            self.unlisted.iter().filter(|((own, ..), _)| *own == shape).filter_map(|(_, leaf)| leaf.term());
        own.flat_map(|(_, reply)| reply.variables.iter().copied()).chain(unlisted).collect()
    }

    /// Whether some list was given only so many new names or numbers.
    pub fn has_lists(&self) -> bool {
        !self.unlisted.is_empty() || self.cast.has_new_names()
    }

    /// A short list of numbers could not hold all those that other rules ask about one by one.
    pub(super) fn note_reading(
        &mut self,
        shape: String,
        is_list: bool,
        key: &[Option<Leaf>],
    ) -> Translated<()> {
        let has_measure = key.iter().flatten().any(|leaf| leaf.term().is_some());
        let is_alike = !has_measure || *self.readings.entry(shape).or_insert(is_list) == is_list;
        if is_alike { Ok(()) } else { Err(Obstacle::TooLarge) }
    }

    pub(super) fn reply(
        &mut self,
        formulas: &mut Formulas,
        question: Question,
        make: impl FnOnce(&mut Formulas) -> Reply,
    ) -> Reply {
        let folded = question.folded();
        if let Some((_, reply)) = self.replies.get(&folded) {
            return reply.clone();
        }
        let reply = Reply { position: self.replies.len(), ..make(formulas) };
        // Two questions whose numbers turn out equal are one, and have one answer.
        if question.key.iter().flatten().any(|leaf| leaf.term().is_some()) {
            let others = self.measured.entry(question.shape.clone()).or_default();
            for (other, earlier) in others.iter().map(|&at| &self.replies[at]) {
                let pairs = question.key.iter().flatten().zip(other.key.iter().flatten());
                let tests: Vec<Term> =
                    pairs.map(|(one, other)| formulas.leaves_stand(one, Sign::Equal, other)).collect();
                let is_same = formulas.all(tests);
                if is_same != Term::FALSE {
                    let agreement = [
                        formulas.same_truth(reply.is_given, earlier.is_given),
                        formulas.stand(&reply.value, Sign::Equal, &earlier.value),
                    ];
                    let agrees = formulas.all(agreement);
                    self.constraints.push(formulas.implies(is_same, agrees));
                }
            }
            others.push(reply.position);
        }
        self.replies.insert(folded, (question, reply.clone()));
        reply
    }

    pub(super) fn measure(
        &mut self,
        formulas: &mut Formulas,
        question: Question,
        can_be_asked: Term,
        may_lack: bool,
        value: Leaf,
    ) -> Reply {
        let shape = question.shape.clone();
        let reply = self.reply(formulas, question, |formulas| {
            let is_given = if may_lack { formulas.flag() } else { Term::TRUE };
            Reply::new(is_given, value.clone().into(), can_be_asked, value.term().into_iter().collect())
        });
        let allowed =
            |leaf: &Leaf| leaf.term().map(|term| (formulas.enclosure(term).clone(), leaf.is_date()));
        let (own, shared) = (allowed(&value), reply.value.only().and_then(allowed));
        if own != shared || (may_lack && reply.is_given == Term::TRUE) {
            self.disputed.insert(shape);
            let both = own.zip(reply.value.only().and_then(Leaf::term));
            self.constraints.extend(both.map(|((allowed, _), term)| formulas.is_within(term, &allowed)));
        }
        reply
    }

    /// Each choice comes with when it is a member of its set.
    pub(super) fn one_of(
        &mut self,
        formulas: &mut Formulas,
        question: Question,
        can_be_asked: Term,
        may_lack: bool,
        choices: Vec<(Term, Leaf)>,
    ) -> Reply {
        let shape = question.shape.clone();
        // The last flag that is true makes the choice, and with none it is the first.
        let reply = self.reply(formulas, question, |formulas| {
            let flags: Vec<Term> = choices.iter().skip(1).map(|_| formulas.flag()).collect();
            let guards = [Term::TRUE].into_iter().chain(flags.iter().copied());
            let mut alternatives: Vec<(Term, Symbolic)> =
                guards.zip(&choices).map(|(guard, (_, leaf))| (guard, leaf.clone().into())).collect();
            alternatives.reverse();
            let is_given =
                if may_lack && !choices.is_empty() { formulas.flag() } else { Term::of(!choices.is_empty()) };
            Reply::new(is_given, formulas.first_of(&alternatives), can_be_asked, flags)
        });
        let mut allowed = Vec::new();
        for (is_member, leaf) in &choices {
            let is_chosen = formulas.stand(&reply.value, Sign::Equal, &leaf.clone().into());
            allowed.push((is_chosen, *is_member));
        }
        let offered = reply.variables.len() + usize::from(reply.is_given == Term::TRUE);
        let is_disputed = (offered != choices.len() && !choices.is_empty())
            || allowed.iter().any(|(is_chosen, _)| *is_chosen == Term::FALSE)
            || (may_lack && reply.is_given == Term::TRUE);
        if is_disputed || allowed.iter().any(|(_, is_member)| *is_member != Term::TRUE) {
            let allowed: Vec<Term> =
                allowed.into_iter().map(|case| formulas.all(<[Term; 2]>::from(case))).collect();
            let (is_allowed, is_answered) =
                (formulas.any(allowed), formulas.all([can_be_asked, reply.is_given]));
            self.constraints.push(formulas.implies(is_answered, is_allowed));
        }
        self.disputed.extend(is_disputed.then_some(shape));
        reply
    }

    /// A value that no two subjects may share, like a spouse. Each pair is a yes or a no, and some go without.
    pub(super) fn pairing(
        &mut self,
        formulas: &mut Formulas,
        form: &Form,
        key: Vec<Option<Leaf>>,
        can_be_asked: Term,
        choices: Vec<(Term, Leaf)>,
    ) -> (Term, Symbolic) {
        let mut alternatives = Vec::new();
        for (is_member, leaf) in choices {
            let question =
                Question::new(form, key.iter().map(|own| own.clone().or(Some(leaf.clone()))).collect());
            let (known, can_be_asked) = (self.replies.len(), formulas.all([can_be_asked, is_member]));
            let reply =
                self.reply(formulas, question.clone(), |formulas| Reply::yes_or_no(formulas, can_be_asked));
            for (other, (_, rival)) in
                self.replies.iter().take(if reply.position == known { known } else { 0 })
            {
                if other.shape == question.shape && are_rivals(form, &question.folded().key, &other.key) {
                    let both = formulas.all([reply.is_given, rival.is_given]);
                    self.constraints.push(formulas.not(both));
                }
            }
            alternatives.push((formulas.all([can_be_asked, reply.is_given]), leaf.into()));
        }
        (formulas.any(alternatives.iter().map(|(holds, _)| *holds)), formulas.first_of(&alternatives))
    }

    /// A question whose form has rules too may go unanswered, but only if those give the value.
    pub(super) fn require_value(
        &mut self,
        formulas: &mut Formulas,
        form: &Form,
        is_answered: Term,
        has_value: Term,
    ) {
        let shape = form.shape();
        let own = self.replies.values().filter(|(question, _)| question.shape == shape);
        let mut given = own
            .map(|(_, reply)| (reply.is_given, Term::TRUE))
            .filter(|(flag, _)| *flag != Term::FALSE)
            .collect();
        let can_be_answered = formulas.substituted(is_answered, &mut given);
        self.constraints.push(formulas.implies(can_be_answered, has_value));
    }
}

/// Whether a `UNIQUE` slot keeps two facts from standing together.
fn are_rivals(form: &Form, one: &[Option<Leaf>], other: &[Option<Leaf>]) -> bool {
    let both_ways = |row: &[Option<Leaf>]| {
        let mut mirror = row.to_vec();
        form.symmetric.into_iter().for_each(|[left, right]| mirror.swap(left, right));
        [row.to_vec(), mirror]
    };
    let clash = |one: &[Option<Leaf>], other: &[Option<Leaf>]| {
        one != other && form.keys().any(|key| key.iter().all(|slot| one[slot] == other[slot]))
    };
    both_ways(one).iter().any(|one| both_ways(other).iter().any(|other| clash(one, other)))
}
