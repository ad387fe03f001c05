//! Holds a consultation from another program: `cargo run --example embed`.

use whyshell::{Error, Knowledge, Status};

const QUERY: &str = "Havre lies on the $Direction side of the divide";

fn main() -> Result<(), Error> {
    let knowledge = Knowledge::load("kb/divide.bac", ["facts/western-us.facts"])?;
    let mut consultation = knowledge.consult();

    let report = consultation.query(QUERY)?;
    if report.status() == Some(Status::Unknown) {
        println!("It asks: {}", report.questions()[0]);
        consultation.tell("Milk flows into Missouri")?;
    }
    println!("{}", consultation.explain(QUERY)?);
    println!("To save: {:?}", consultation.answers());
    Ok(())
}
