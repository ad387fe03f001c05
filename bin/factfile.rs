//! Builds, checks, edits and exports fact files.

fn main() -> std::process::ExitCode {
    whyshell::programs::factfile()
}
