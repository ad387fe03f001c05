//! Work done on a second thread, a little ahead of the thread that uses it, with its order kept.

use std::sync::mpsc::sync_channel;

const BATCHES_AHEAD: usize = 16;

/// Gives `visit` each batch that `produce` delivers. Once `visit` returns false, so does a delivery.
pub(crate) fn each_batch<Batch: Send, Outcome: Send>(
    is_worth_a_thread: bool,
    produce: impl Fn(&mut dyn FnMut(Batch) -> bool) -> Outcome + Sync,
    mut visit: impl FnMut(Batch) -> bool,
) -> Outcome {
    if !is_worth_a_thread {
        return produce(&mut visit);
    }
    std::thread::scope(|scope| {
        let ((sender, batches), produce) = (sync_channel(BATCHES_AHEAD), &produce);
        let work = move || produce(&mut |batch| sender.send(batch).is_ok());
        let Ok(producer) = std::thread::Builder::new().spawn_scoped(scope, work) else {
            return produce(&mut visit);
        };
        batches.into_iter().all(&mut visit);
        producer.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}
