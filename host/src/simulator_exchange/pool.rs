//! The threads of a run.

use rayon::{ThreadPool, ThreadPoolBuilder};
use std::cell::OnceCell;

/// Its threads start when they are first needed, which in most runs is never.
#[derive(Default)]
pub struct Pool {
    size: usize,
    /// `None` if the system would not start them.
    threads: OnceCell<Option<ThreadPool>>,
}

impl Pool {
    pub fn resize(&mut self, size: usize) {
        *self = Pool { size, threads: OnceCell::new() };
    }

    pub fn is_shared(&self) -> bool {
        self.size > 1
    }

    pub fn threads(&self) -> Option<&ThreadPool> {
        // As much stack as the main thread has, so that an agent's code runs alike on either.
        let start = || ThreadPoolBuilder::new().num_threads(self.size).stack_size(8 << 20).build().ok();
        self.threads.get_or_init(start).as_ref()
    }
}
