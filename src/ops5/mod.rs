//! OPS5 programs, run on the same matcher, agenda and reason maintenance as Cactus.
//!
//! ```
//! use whyshell::ops5::{Atom, Interpreter};
//!
//! let mut ops5 = Interpreter::new(std::io::sink(), std::io::empty());
//! ops5.define("double", |arguments| match arguments {
//!     [Atom::Integer(number)] => Ok(vec![Atom::Integer(2 * number)]),
//!     _ => Err("it takes one whole number".into()),
//! });
//! ops5.execute("(external double) (p twice (seed <n>) --> (make crop (double <n>))) (make seed 21) (run)")?;
//! assert_eq!(ops5.working_memory(), ["(SEED 21)", "(CROP 42)"]);
//! # Ok::<(), whyshell::Error>(())
//! ```

mod elements;
mod engine;
mod error;
mod external;
mod fields;
mod files;
mod inspect;
mod instantiation;
mod interpreter;
mod load;
mod perform;
mod ports;
mod production;
mod reader;
mod recognise_act;
mod recompile;
mod right_hand_side;
mod top_level;
mod undo;
mod values;

pub(crate) use engine::Maintenance;
pub use external::Atom;
pub use interpreter::Interpreter;
pub(crate) use interpreter::Overrides;
