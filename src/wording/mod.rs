//! Explanations in English. It decides nothing, and nothing reads what it writes.

mod advice;
mod calculation;
mod cause;
mod clause;
mod compound;
mod contest;
mod decision;
mod diagnosis;
mod failure;
mod filling;
mod fix;
mod grammar;
mod ground;
pub(crate) mod lines;
mod numbers;
mod phrasing;
mod plain_english;
mod proof;
mod question;
mod question_grammar;
pub(crate) mod reason;
mod second_person;
mod section;
mod table;
mod trace;
pub(crate) mod tree;
mod verbs;
mod why;
mod worksheet;

pub(crate) use advice::Adviser;
pub(crate) use cause::cause;
pub(crate) use diagnosis::Diagnosis;
pub(crate) use filling::with_article;
pub(crate) use fix::fix;

pub(crate) use plain_english::{finding, topic};
pub(crate) use proof::{proof, show_certainty};
pub(crate) use question::{authors_prompt, goal_question, question, typed_value};
pub(crate) use second_person::addressed;
pub(crate) use section::heading;
pub(crate) use table::{MOST_FRAMED_ROWS, table, unframed};
pub(crate) use trace::{describe_match, task_name, trace, trace_of_failure};
pub(crate) use why::why;
pub(crate) use worksheet::worksheet;
