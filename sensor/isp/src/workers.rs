//! The threads that share a frame.

use std::{
    sync::{
        Mutex, PoisonError,
        atomic::{AtomicUsize, Ordering::Relaxed},
    },
    thread,
    time::{Duration, Instant},
    vec,
};

use rayon_core::{ThreadPool, ThreadPoolBuilder};

use crate::lanes::{Job, Simd};

/// Helpers finish soon after the caller, and a core that goes to sleep takes as long to wake.
const WAIT_AWAKE: Duration = Duration::from_micros(300);

pub(crate) struct Workers {
    pub(crate) simd: Simd,
    /// The threads beside the caller's. They last, because a new thread often starts late, on
    /// a busy core. Without them the caller does everything.
    helpers: Option<ThreadPool>,
}

impl Workers {
    pub(crate) fn new(simd: Simd, threads: usize) -> Self {
        let helpers = threads.checked_sub(1).filter(|&count| count > 0).and_then(|count| {
            ThreadPoolBuilder::new().num_threads(count).thread_name(|_| "isp".into()).build().ok()
        });
        Self { simd, helpers }
    }

    pub(crate) fn count(&self) -> usize {
        1 + self.helpers.as_ref().map_or(0, ThreadPool::current_num_threads)
    }

    /// Runs the jobs side by side, the first on this thread.
    #[expect(clippy::disallowed_methods, reason = "threads finish in real time")]
    pub(crate) fn run_all<J: Job + Send>(&self, mut jobs: impl Iterator<Item = J>) {
        let simd = self.simd;
        let Some(helpers) = &self.helpers else { return jobs.for_each(|job| simd.run(job)) };
        let (first, running) = (jobs.next(), &AtomicUsize::new(0));
        helpers.in_place_scope(|scope| {
            for job in jobs {
                running.fetch_add(1, Relaxed);
                scope.spawn(move |_| {
                    simd.run(job);
                    running.fetch_sub(1, Relaxed);
                });
            }
            if let Some(job) = first {
                simd.run(job);
            }
            let finished = Instant::now();
            while running.load(Relaxed) > 0 && finished.elapsed() < WAIT_AWAKE {
                thread::yield_now();
            }
        });
    }
}

/// Parts of a frame, each for the first thread that is free. Cores differ in speed, by design or
/// because the encoder is on one, so equal shares would wait for the slowest.
pub(crate) struct Queue<T>(Mutex<vec::IntoIter<T>>);

impl<T> Queue<T> {
    pub(crate) fn new(parts: impl Iterator<Item = T>) -> Self {
        Self(Mutex::new(Vec::from_iter(parts).into_iter()))
    }

    pub(crate) fn take(&self) -> Option<T> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).next()
    }
}
