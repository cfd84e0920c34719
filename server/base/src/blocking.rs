//! Disk writes and password hashing, kept off the network threads.

use std::sync::Arc;

use tokio::sync::Semaphore;

/// A share of the threads, for work that may hang and must not take them all. Clones share it.
#[derive(Clone)]
pub struct Lane(Arc<Semaphore>);

impl Lane {
    pub fn new(threads: usize) -> Self {
        Self(Arc::new(Semaphore::new(threads)))
    }

    pub async fn run<T: Send + 'static>(self, work: impl FnOnce() -> T + Send + 'static) -> T {
        let place = self.0.acquire_owned().await;
        run(move || {
            // Held until the work ends, even if its caller has gone.
            let _place = place;
            work()
        })
        .await
    }
}

/// The work runs to its end even if the caller goes away.
pub async fn run<T: Send + 'static>(work: impl FnOnce() -> T + Send + 'static) -> T {
    match tokio::task::spawn_blocking(work).await {
        Ok(result) => result,
        Err(error) if error.is_panic() => std::panic::resume_unwind(error.into_panic()),
        // The runtime is stopping, and is about to drop the caller too.
        Err(_) => std::future::pending().await,
    }
}

#[cfg(test)]
mod tests {
    use std::sync::RwLock;

    use super::*;

    #[test]
    fn hung_work_whose_callers_gave_up_leaves_threads_for_other_work() {
        let runtime =
            tokio::runtime::Builder::new_current_thread().max_blocking_threads(3).build().unwrap();
        let (lane, disk) = (Lane::new(2), Arc::new(RwLock::new(())));
        let hung = disk.write().unwrap();
        runtime.block_on(async {
            for _ in 0..16 {
                let disk = disk.clone();
                let caller = tokio::spawn(lane.clone().run(move || drop(disk.read())));
                tokio::task::yield_now().await;
                caller.abort();
            }
            assert_eq!(run(|| 7).await, 7);
        });
        drop(hung);
    }
}
