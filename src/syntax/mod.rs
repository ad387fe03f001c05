//! Text to syntax trees with spans. It knows forms only by their words: `compile` resolves them.

pub(crate) mod ast;
mod brackets;
mod cell;
mod cell_doubts;
mod cell_grammar;
pub(crate) mod columns;
mod condition;
pub(crate) mod constant_cell;
mod cursor;
mod decision;
mod declaration;
mod declared;
mod expression;
pub(crate) mod fact_line;
mod forward;
pub(crate) mod grid;
mod illustration;
mod keywords;
pub(crate) mod lisp;
mod rows;
mod sentences;
mod shapes;
mod statement;
mod time;
mod token;
mod vocabulary;

pub(crate) use keywords::is_keyword;
#[cfg(feature = "terminal")]
pub(crate) use keywords::{KEYWORDS, LinePosition, line_keywords};
pub(crate) use shapes::{Shapes, own_layout};
pub(crate) use statement::{Unparsed, parse_declarations};
pub(crate) use token::{
    Kind, Token, is_variable_letter, set_of_variable, spelling, split_variable, tokens, variables_in,
};
pub(crate) use vocabulary::Vocabulary;
