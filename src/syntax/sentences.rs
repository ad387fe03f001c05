//! Every sentence in a statement, with those that its brackets abbreviate.

use super::ast::{
    Action, Conclusion, Condition, Decision, Embedded, Expression, Head, Note, NoteValue, Operand, Phase,
    Sentence, Statement, Strategy, When,
};
use super::{Kind, Token};

#[derive(Default)]
struct Gatherer(Vec<Sentence>);

impl Statement {
    pub fn sentences(&self) -> Vec<Sentence> {
        let mut found = Gatherer::default();
        match self {
            Statement::Rule(rule) => {
                match &rule.outcome {
                    Conclusion::Head(head) => found.product(head),
                    Conclusion::Actions(actions) => actions.iter().for_each(|action| found.action(action)),
                    Conclusion::Ranks { .. } => {}
                }
                found.conditions(&rule.conditions);
                for rating in rule.header.priority.iter().chain(&rule.header.calculated_certainty) {
                    found.expression(rating);
                }
                found.notes(&rule.header.notes);
            }
            Statement::Form(form) => form.after.iter().for_each(|test| found.conditions(&test.conditions)),
            Statement::Never(_, test) => found.conditions(&test.conditions),
            Statement::Decision(table) => found.table(table),
            Statement::Packet(packet) => {
                packet
                    .decides
                    .iter()
                    .chain(&packet.when_changed)
                    .for_each(|sentence| found.sentence(sentence));
                found.notes(&packet.notes);
                for test in [&packet.requires, &packet.until, &packet.ensures, &packet.repeat_while]
                    .into_iter()
                    .flatten()
                {
                    found.conditions(&test.conditions);
                }
            }
            Statement::Strategy(Strategy::Phases(phases), _) => found.phases(phases),
            Statement::Strategy(Strategy::Planned(goal), _) => found.conditions(&goal.conditions),
            _ => {}
        }
        found.0
    }
}

impl Gatherer {
    fn sentence(&mut self, sentence: &Sentence) {
        self.0.push(sentence.clone());
        sentence.tokens.iter().for_each(|token| self.token(token));
    }

    fn token(&mut self, token: &Token) {
        if token.kind == Kind::Bracket {
            self.sentence(&Sentence::of_bracket(token));
        }
        token.whens().iter().for_each(|when| self.when(when));
        if let Some(Embedded::Calculation(expression)) = token.parsed.as_deref() {
            self.expression(expression);
        }
    }

    fn when(&mut self, when: &When) {
        if let When::On(date) = when {
            self.expression(date);
        }
    }

    fn notes(&mut self, notes: &[Note]) {
        for note in notes {
            if let NoteValue::Term(term) = &note.value {
                self.token(term);
            }
        }
    }

    fn product(&mut self, product: &Head) {
        self.sentence(&product.sentence);
        product.value.iter().for_each(|value| self.expression(value));
    }

    fn table(&mut self, table: &Decision) {
        for result in 0..table.results.len() {
            table.total(result).iter().for_each(|total| self.product(total));
        }
        for (at, row) in table.rows.iter().enumerate() {
            for result in 0..table.results.len() {
                self.product(&table.product(at, result));
            }
            for (column, test) in table.columns.iter().zip(&row.tests) {
                self.conditions(&column.conditions(test));
            }
        }
    }

    fn action(&mut self, action: &Action) {
        match action {
            Action::Write(_, product) => self.product(product),
            Action::Start(_, _, subject, priority) => {
                subject.iter().for_each(|subject| self.token(subject));
                priority.iter().for_each(|priority| self.expression(priority));
            }
            _ => {}
        }
    }

    fn expression(&mut self, expression: &Expression) {
        for operand in expression.terms() {
            match operand {
                Operand::Token(token) => self.token(token),
                Operand::Certainty(sentence) => self.sentence(sentence),
                Operand::Total(total) => {
                    self.conditions(&total.conditions);
                    let ends = total.periods.iter().flat_map(|periods| periods.between.iter().flatten());
                    total.over.iter().chain(ends).for_each(|one| self.expression(one));
                }
                Operand::FirstDay(_) | Operand::LastDay(_) => {}
            }
        }
    }

    fn conditions(&mut self, conditions: &[Condition]) {
        for condition in conditions {
            match condition {
                Condition::Holds(sentence)
                | Condition::Unknown(sentence, _)
                | Condition::Describes { sentence, .. } => self.sentence(sentence),
                Condition::Not(inside) => self.conditions(inside),
                Condition::Compare(test) => {
                    [&test.left, &test.right].into_iter().for_each(|side| self.expression(side))
                }
                Condition::Any { branches, .. } => branches.iter().for_each(|branch| self.conditions(branch)),
                Condition::OneOf { value, choices, .. } => {
                    [value].into_iter().chain(choices).for_each(|one| self.expression(one))
                }
                Condition::Between { value, from, to, .. } => {
                    [value, from, to].into_iter().for_each(|one| self.expression(one))
                }
                Condition::Every { each, satisfies } => {
                    self.conditions(each);
                    self.conditions(satisfies);
                }
                Condition::When(when, inside, _) => {
                    self.when(when);
                    self.conditions(inside);
                }
                Condition::Failure(_) => {}
            }
        }
    }

    fn phases(&mut self, phases: &[Phase]) {
        for phase in phases {
            match phase {
                Phase::Run(..) => {}
                Phase::Loop(body) => self.phases(body),
                Phase::Until(test) => self.conditions(&test.conditions),
                Phase::If(test, then, otherwise) => {
                    self.conditions(&test.conditions);
                    self.phases(then);
                    self.phases(otherwise);
                }
            }
        }
    }
}
