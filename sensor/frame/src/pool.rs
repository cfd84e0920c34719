//! Reuse of large buffers, so that no frame costs an allocation of its size.

use std::{
    mem,
    ops::{Deref, DerefMut},
    sync::{Arc, Mutex, PoisonError, Weak},
};

/// Holds as many values as were ever in use at once, which bounded queues keep small.
#[derive(Debug, Default)]
pub struct Pool<T>(Arc<Mutex<Vec<T>>>);

impl<T: Default> Pool<T> {
    /// A value as its last user left it, or a new one.
    pub fn take(&self) -> Pooled<T> {
        let value = self.0.lock().unwrap_or_else(PoisonError::into_inner).pop();
        Pooled { value: value.unwrap_or_default(), home: Arc::downgrade(&self.0) }
    }
}

/// Returns to its pool when dropped.
#[derive(Debug)]
pub struct Pooled<T: Default> {
    value: T,
    home: Weak<Mutex<Vec<T>>>,
}

impl<T: Default> Deref for Pooled<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.value
    }
}

impl<T: Default> DerefMut for Pooled<T> {
    fn deref_mut(&mut self) -> &mut T {
        &mut self.value
    }
}

impl<T: Default> Drop for Pooled<T> {
    fn drop(&mut self) {
        if let Some(home) = self.home.upgrade() {
            home.lock().unwrap_or_else(PoisonError::into_inner).push(mem::take(&mut self.value));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_dropped_buffer_is_the_next_one_taken() {
        let pool = Pool::<Vec<u8>>::default();
        pool.take().push(7);
        let reused = pool.take();
        assert_eq!(*reused, [7]);
        assert!(pool.take().is_empty());
    }
}
