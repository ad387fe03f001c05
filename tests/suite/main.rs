//! The integration tests, as one program so that they link once.

mod arithmetic;
mod common;
mod control;
mod damage;
mod editing;
mod errors;
mod examples;
mod explanations;
mod fact_files;
mod library;
mod manual;
mod naive;
mod ops5;
mod properties_backward;
mod properties_belief;
mod properties_forward;
mod properties_runs;
mod scale;
mod service;
mod shell;
mod slips;
mod snapshots;
mod tables;
mod terminal;
mod values;
mod warnings;
