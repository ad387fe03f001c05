//! Terminals, pipes, JSON and the web: input and layout only. It decides nothing about rules or facts.

mod augment;
mod caseload;
pub mod cli;
mod console;
mod describe;
mod editor;
mod lsp;
mod output;
mod page_files;
mod picker;
mod publish;
mod shell;
mod starter;
mod tables;
mod tidy;
#[cfg(feature = "web")]
mod web;
