//! Compiles and checks backward rules.

fn main() -> std::process::ExitCode {
    whyshell::programs::bacchus()
}
