//! Runs OPS5 programs.

fn main() -> std::process::ExitCode {
    whyshell::programs::ops5()
}
