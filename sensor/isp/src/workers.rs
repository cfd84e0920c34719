//! The threads that share a frame.

use rayon_core::{ThreadPool, ThreadPoolBuilder};

use crate::lanes::{Job, Simd};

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
    pub(crate) fn run_all<J: Job + Send>(&self, mut jobs: impl Iterator<Item = J>) {
        let simd = self.simd;
        let Some(helpers) = &self.helpers else { return jobs.for_each(|job| simd.run(job)) };
        let first = jobs.next();
        helpers.in_place_scope(|scope| {
            jobs.for_each(|job| scope.spawn(move |_| simd.run(job)));
            first.into_iter().for_each(|job| simd.run(job));
        });
    }
}
