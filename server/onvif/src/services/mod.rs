//! The services and their operations.

mod call;
mod capabilities;
mod device;
mod encoder;
mod events;
mod imaging;
mod masks;
mod media;
mod media2;
mod metadata;
mod network;
mod operation;
mod osd;
mod profiles;
mod scopes;
mod source;
mod table;
mod types;
mod users;

pub(crate) use call::Call;
use call::Reply;
pub(crate) use device::DEVICE_PATH;
pub(crate) use media::placeholder_reply;
pub(crate) use operation::{Handler, Operation, Service};
use operation::{Listing, admin, anyone, empty_list, operator, viewer};
pub(crate) use scopes::all_scopes;
pub(crate) use table::{SERVICES, find};
