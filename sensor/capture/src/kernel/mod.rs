//! The kernel's interface, and all the `unsafe` that it takes.

pub(crate) mod abi;
#[allow(unsafe_code, reason = "ioctl, mmap and poll")]
pub(crate) mod calls;
#[cfg(test)]
mod header_check;
