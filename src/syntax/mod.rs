//! Text to syntax trees with spans. It knows no set or form: `compile` resolves those.

pub(crate) mod ast;
mod condition;
mod cursor;
mod declaration;
pub(crate) mod fact_line;
mod forward;
pub(crate) mod lisp;
mod statement;
mod token;

pub(crate) use statement::parse_rules;
pub(crate) use token::{Kind, Token, is_variable_letter, set_of_variable, tokens};
