//! Refuses work while there is still memory to say so. A failed allocation would abort the process.
//!
//! It reads Linux's `/proc`. Where that is missing, only the counted limits apply.

use std::fs::read_to_string;
use std::time::Duration;

use crate::clock::Instant;
use crate::diagnostic::Diagnostic;

const MEGABYTE: u64 = 1 << 20;
/// For what is allocated between two looks, and for the refusal itself.
const RESERVE: u64 = 12 * MEGABYTE;
/// Work that has grown by less than this is not blamed for a machine that is full.
const SMALL: u64 = 64 * MEGABYTE;
/// A look takes some tens of microseconds.
const INTERVAL: Duration = Duration::from_millis(3);

#[derive(Debug, Default)]
pub(crate) struct MemoryGuard {
    last_look: Option<Instant>,
    /// The least that the process has been seen to use. What it has beyond this is put down to the work.
    least_used: Option<u64>,
}

impl MemoryGuard {
    pub fn check(&mut self) -> Result<(), Diagnostic> {
        let now = Instant::now();
        if self.last_look.is_some_and(|last| now - last < INTERVAL) {
            return Ok(());
        }
        self.last_look = Some(now);
        let Ok(status) = read_to_string("/proc/self/status") else { return Ok(()) };
        let Some(used) = kilobytes(&status, "RssAnon:") else { return Ok(()) };
        let least = self.least_used.map_or(used, |least| least.min(used));
        self.least_used = Some(least);

        // A table that is full doubles at once, so there must be room for as much again.
        let grown = used - least;
        let limits = read_to_string("/proc/self/limits").unwrap_or_default();
        let is_at_limit = room_under_limits(&status, &limits).is_some_and(|room| room < grown + RESERVE);
        // The machine gives pages only as they are written, so there half as much will do.
        let is_machine_full = grown > SMALL && room_in_machine(used).is_some_and(|room| room < grown / 2);
        if grown > 0 && (is_at_limit || is_machine_full) {
            return Err(out_of_memory().note(format!("{} MB were in use", used / MEGABYTE)));
        }
        Ok(())
    }
}

/// Refuses a step that will take about this much at once, if it would not fit.
pub(crate) fn ensure_room(items: usize, bytes_each: u64) -> Result<(), Diagnostic> {
    let wanted = items as u64 * bytes_each;
    if wanted < RESERVE / 4 {
        return Ok(());
    }
    let status = read_to_string("/proc/self/status").unwrap_or_default();
    let limits = read_to_string("/proc/self/limits").unwrap_or_default();
    let used = kilobytes(&status, "RssAnon:").unwrap_or(0);
    let rooms = [room_under_limits(&status, &limits), room_in_machine(used)];
    if rooms.into_iter().flatten().any(|room| room < wanted + RESERVE) {
        return Err(out_of_memory());
    }
    Ok(())
}

pub(crate) fn out_of_memory() -> Diagnostic {
    Diagnostic::error("the work needs more memory than there is, which is the limit")
        .help("ask a narrower question, give the rules conditions that match less, or allow more memory")
}

/// What `ulimit -v` and `ulimit -d` leave. `None` if neither is set.
fn room_under_limits(status: &str, limits: &str) -> Option<u64> {
    let room = |limit, size| Some(number_after(limits, limit)?.saturating_sub(kilobytes(status, size)?));
    [room("Max address space", "VmSize:"), room("Max data size", "VmData:")].into_iter().flatten().min()
}

/// What the machine has free, or its container allows.
fn room_in_machine(used: u64) -> Option<u64> {
    let free = kilobytes(&read_to_string("/proc/meminfo").ok()?, "MemAvailable:")?;
    let groups = read_to_string("/proc/self/cgroup").unwrap_or_default();
    let group = groups.lines().find_map(|line| line.strip_prefix("0::")).unwrap_or_default();
    let allowed = read_to_string(format!("/sys/fs/cgroup{group}/memory.max")).unwrap_or_default();
    match number_after(&allowed, "") {
        Some(allowed) => Some(free.min(allowed.saturating_sub(used))),
        None => Some(free),
    }
}

/// In bytes.
fn kilobytes(text: &str, label: &str) -> Option<u64> {
    Some(number_after(text, label)? * 1024)
}

fn number_after(text: &str, label: &str) -> Option<u64> {
    text.lines().find_map(|line| line.strip_prefix(label))?.split_whitespace().next()?.parse().ok()
}

#[cfg(test)]
mod tests {
    use super::room_under_limits;

    #[test]
    fn the_tighter_limit_decides() {
        let status = "VmSize:\t 3 kB\nVmData:\t 1 kB\n";
        let room = |space: &str, data: &str| {
            room_under_limits(status, &format!("Max data size {data} 9\nMax address space {space} 9\n"))
        };
        assert_eq!(room("unlimited", "unlimited"), None);
        assert_eq!(room("4096", "unlimited"), Some(1024));
        assert_eq!(room("8192", "2048"), Some(1024));
        assert_eq!(room("1", "2048"), Some(0));
    }
}
