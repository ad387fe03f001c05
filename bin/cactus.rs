//! Compiles and checks forward packets.

fn main() -> std::process::ExitCode {
    whyshell::programs::cactus()
}
