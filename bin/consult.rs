//! Consults a knowledge base.

fn main() -> std::process::ExitCode {
    whyshell::programs::consult()
}
