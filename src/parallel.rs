//! Work done on other threads, a little ahead of the thread that uses it, with its order kept.

use std::io;
use std::sync::mpsc::sync_channel;
use std::thread::Builder;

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
        let Ok(producer) = Builder::new().spawn_scoped(scope, work) else {
            return produce(&mut visit);
        };
        batches.into_iter().all(&mut visit);
        producer.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

/// Jobs that may wait for each worker, and results that may wait for their turn.
const JOBS_AHEAD: usize = 4;

/// Has each job that `produce` delivers done by one of some workers, and gives `visit` the results in order.
///
/// Each thread calls `new_worker` once. With one thread, all the work is done on the caller's.
pub(crate) fn in_parallel<Job: Send, Done: Send, Worker: FnMut(Job) -> Done, Outcome: Send>(
    threads: usize,
    produce: impl FnOnce(&mut dyn FnMut(Job) -> bool) -> Outcome + Send,
    new_worker: impl Fn() -> Worker + Sync,
    mut visit: impl FnMut(Done) -> bool,
) -> io::Result<Outcome> {
    if threads <= 1 {
        let mut worker = new_worker();
        return Ok(produce(&mut |job| visit(worker(job))));
    }
    std::thread::scope(|scope| {
        let (mut inboxes, mut outboxes, new_worker) = (Vec::new(), Vec::new(), &new_worker);
        for _ in 0..threads {
            let ((inbox, jobs), (results, outbox)) = (sync_channel(JOBS_AHEAD), sync_channel(JOBS_AHEAD));
            let work = move || jobs.into_iter().map(new_worker()).all(|done| results.send(done).is_ok());
            Builder::new().spawn_scoped(scope, work)?;
            inboxes.push(inbox);
            outboxes.push(outbox);
        }
        // Jobs are dealt round the workers, and gathered in the same order.
        let producer = Builder::new().spawn_scoped(scope, move || {
            let mut turns = inboxes.iter().cycle();
            produce(&mut |job| turns.next().is_some_and(|inbox| inbox.send(job).is_ok()))
        })?;
        outboxes.iter().cycle().map_while(|outbox| outbox.recv().ok()).all(&mut visit);
        drop(outboxes);
        Ok(producer.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
    })
}

/// Does two pieces of work, on two threads if they are large and a second can be had.
pub(crate) fn both<A: Send, B>(
    is_large: bool,
    first: impl Fn() -> A + Sync,
    second: impl FnOnce() -> B,
) -> (A, B) {
    std::thread::scope(|scope| {
        let helper = is_large.then(|| std::thread::Builder::new().spawn_scoped(scope, &first).ok()).flatten();
        let own = second();
        match helper {
            Some(helper) => (helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)), own),
            None => (first(), own),
        }
    })
}
