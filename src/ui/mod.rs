//! Terminals, pipes, JSON and the web: input and layout only. It decides nothing about rules or facts.

mod augment;
mod caseload;
pub mod cli;
mod console;
mod describe;
mod editor;
mod lsp;
mod menu;
mod output;
mod picker;

mod shell;
mod starter;
mod tables;
mod tidy;
#[cfg(feature = "web")]
mod web;
