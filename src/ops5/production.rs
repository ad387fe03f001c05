//! A production as data. Fields count from 0, which is the class.

use crate::model::{Id, Sign, Span};
use crate::syntax::lisp::Item;

/// A test that one element passes or fails by itself.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Test {
    Constant(usize, Sign, Id),
    OneOf(usize, Vec<Id>),
    Field(usize, Sign, usize),
}

/// Where a variable is bound: a condition, and a field of its element.
pub(super) type Binding = (usize, usize);

#[derive(Clone, Debug)]
pub(super) struct Pattern {
    pub is_negated: bool,
    pub tests: Vec<Test>,
    /// Comparisons of a field with one in an earlier condition.
    pub joins: Vec<(usize, Sign, Binding)>,
    pub text: String,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Modulus,
}

/// Something on a right-hand side that gives values.
#[derive(Clone, Debug)]
pub(super) enum Term {
    Constant(Id),
    /// A position among the firing's variables.
    Variable(usize),
    /// `^name`: the next value goes in this field.
    Field(usize),
    /// `^<variable>`.
    Tab(Box<Term>),
    /// Operands with the operator after each but the last.
    Compute(Vec<Term>, Vec<Operator>),
    Substr(usize, Box<[Term; 2]>),
    Litval(Box<Term>),
    Genatom,
    Accept(Vec<Term>),
    AcceptLine(Vec<Term>),
    NewLine,
    TabTo(Box<Term>),
    RightJustify(Box<Term>),
    External(String, Vec<Term>),
}

/// A `usize` alone is a position among the firing's elements.
#[derive(Clone, Debug)]
pub(super) enum Command {
    Make(Vec<Term>),
    Modify(usize, Vec<Term>),
    Remove(Vec<usize>),
    Bind(usize, Vec<Term>),
    BindElement(usize),
    Write(Vec<Term>),
    OpenFile(Vec<Term>),
    CloseFile(Vec<Term>),
    Default(Vec<Term>),
    /// The new production, and a term for each `\\` in it.
    Build(Vec<Item>, Vec<Term>),
    Call(String, Vec<Term>),
    Halt,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Production {
    pub name: String,
    pub patterns: Vec<Pattern>,
    pub specificity: u32,
    /// Where each variable gets its first value: an element's position, and a field. `None` if by `bind`.
    pub variables: Vec<Option<(usize, usize)>>,
    /// The matched elements, and then those that `cbind` names.
    pub element_count: usize,
    pub commands: Vec<(Command, Span)>,
    /// As written, from its name on.
    pub items: Vec<Item>,
    pub span: Span,
}

impl Production {
    /// Whether a firing removes an element that it matched.
    pub fn removes_own_element(&self) -> bool {
        let is_matched = |&element: &usize| {
            self.patterns.iter().filter(|pattern| !pattern.is_negated).nth(element).is_some()
        };
        self.commands.iter().any(|(command, _)| match command {
            Command::Modify(element, _) => is_matched(element),
            Command::Remove(elements) => elements.iter().any(is_matched),
            _ => false,
        })
    }

    pub fn changes_memory(&self) -> bool {
        self.commands.iter().any(|(command, _)| {
            matches!(command, Command::Make(_) | Command::Modify(..) | Command::Remove(_) | Command::Call(..))
        })
    }
}
