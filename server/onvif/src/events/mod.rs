//! Events: their topics, who is subscribed, and the three ways they leave.

mod delivery;
mod filter;
mod hub;
mod subscription;
mod topics;

pub use delivery::MetadataStream;
pub(crate) use delivery::{Pull, push};
pub(crate) use filter::Filter;
pub(crate) use hub::{Hub, MAX_SUBSCRIPTIONS};
pub(crate) use subscription::{Style, Subscription};
pub use topics::Condition;
pub(crate) use topics::{CONCRETE_SET, format_time, topic_expression, topic_set};
