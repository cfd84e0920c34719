//! Reading requests within limits, and writing replies in which text stays text.

mod read;
mod write;

pub use read::MAX_BODY_BYTES;
pub(crate) use read::{Field, Keyword, parse};
pub(crate) use write::{Element, element, leaf};
