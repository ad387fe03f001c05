//! Sitting an interview again with answers that were given before. Those that it does not come to are *set aside*.

use super::Consultation;
use crate::backward::{Need, Needs};
use crate::diagnostic::Result;
use crate::model::{FormId, Id, Value};
use crate::store::{Store, Subject};

/// After this many screens, every open question gets its answer at once, so that a long interview stays quick.
const ASKED_SINGLY: usize = 60;

/// What a question or a line is about, in terms that outlast the store's ids.
enum QuestionKey {
    /// `None` stands for any value.
    Sentence(FormId, Vec<Option<Value>>),
    Subset(Value),
}

impl QuestionKey {
    fn sentence(store: &Store, form: FormId, pattern: &[Id]) -> Self {
        let value = |id: &Id| id.is_known().then(|| store.symbols.value(*id).key());
        QuestionKey::Sentence(form, pattern.iter().map(value).collect())
    }

    fn of_need(store: &Store, need: &Need) -> Self {
        match need {
            Need::Fact(form, pattern) | Need::Packet(form, pattern) => Self::sentence(store, *form, pattern),
            Need::Subset(name, _) => QuestionKey::Subset(store.symbols.value(*name).key()),
        }
    }

    fn of_line(store: &mut Store, line: &str) -> Result<Vec<Self>> {
        Ok(match store.read_claim(line)?.map(|claim| claim.subject) {
            Some(Subject::Sentence(form, row)) => {
                store.kb.forms[form].both_ways(&row).map(|row| Self::sentence(store, form, &row)).collect()
            }
            Some(Subject::Members(_, names)) => {
                names.iter().map(|&name| QuestionKey::Subset(store.symbols.value(name).key())).collect()
            }
            None => Vec::new(),
        })
    }

    fn meets(&self, other: &QuestionKey) -> bool {
        match (self, other) {
            (QuestionKey::Sentence(form, values), QuestionKey::Sentence(other_form, others)) => {
                form == other_form
                    && values.iter().zip(others).all(|pair| match pair {
                        (Some(Value::Time(one)), Some(Value::Time(other))) => one.overlaps(*other),
                        (one, other) => one.is_none() || other.is_none() || one == other,
                    })
            }
            (QuestionKey::Subset(name), QuestionKey::Subset(other)) => name == other,
            _ => false,
        }
    }
}

impl Consultation {
    /// Tells those of some answers that a query, or else the run, asks for. Returns their positions, in the order asked.
    ///
    /// A question with no answer is passed over, since those behind it may well be asked later.
    pub(crate) fn replay(&mut self, query: Option<&str>, answers: &[Vec<String>]) -> Result<Vec<usize>> {
        let (mut store, mut waiting) = (self.told(&self.answers)?, Vec::new());
        for (position, lines) in answers.iter().enumerate() {
            let topics = lines
                .iter()
                .map(|line| QuestionKey::of_line(&mut store, line))
                .collect::<Result<Vec<_>>>()?;
            waiting.push((position, topics.into_iter().flatten().collect::<Vec<_>>()));
        }
        let (mut taken, mut screens) = (Vec::new(), 0);
        while !waiting.is_empty() {
            let open = self.work(|this| this.next_questions(query))?;
            let answers_it = |topics: &[QuestionKey], question: &QuestionKey| {
                topics.iter().any(|topic| topic.meets(question))
            };
            let (needs, questions): (Vec<&Need>, Vec<QuestionKey>) = (open.needs.iter())
                .map(|need| (need, QuestionKey::of_need(self.store(), need)))
                .filter(|(_, question)| waiting.iter().any(|(_, topics)| answers_it(topics, question)))
                .unzip();
            if needs.is_empty() {
                break;
            }
            screens += 1;
            for at in if screens <= ASKED_SINGLY { self.screen(&needs) } else { (0..needs.len()).collect() } {
                for (position, _) in waiting.extract_if(.., |(_, topics)| answers_it(topics, &questions[at]))
                {
                    // One that contradicts a newer answer stays aside, and its question is put again.
                    taken.extend(self.tell(&answers[position].join("\n")).is_ok().then_some(position));
                }
            }
        }
        Ok(taken)
    }

    /// At the end of an interview, those that `more` would ask.
    fn next_questions(&mut self, query: Option<&str>) -> Result<Needs> {
        match (query.map(|text| self.interview(text, true)).transpose()?, self.run.awaited().cloned()) {
            (Some(verdict), _) if verdict.is_asking() => Ok(verdict.needs),
            (_, Some(paused)) => self.in_asking_order(&paused),
            (verdict, _) => Ok(verdict.map(|verdict| verdict.candidates.further).unwrap_or_default()),
        }
    }
}
