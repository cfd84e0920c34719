//! Keeps the C library's heaps from holding on to picture-sized blocks.
#![allow(unsafe_code)]

/// Once glibc has seen a large block freed, it takes such blocks from each thread's heap, where
/// every change of picture size leaves holes. A fixed threshold has them mapped and unmapped.
pub(super) fn return_large_blocks() {
    #[cfg(target_env = "gnu")]
    // SAFETY: `mallopt` takes no pointers, and no other thread has started yet.
    unsafe {
        libc::mallopt(libc::M_MMAP_THRESHOLD, 256 << 10);
        libc::mallopt(libc::M_TRIM_THRESHOLD, 1 << 20);
    }
}
