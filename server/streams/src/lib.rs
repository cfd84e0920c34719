//! Everything that leaves the camera as video or a still picture.
#![doc(hidden)]

pub mod mp4;
mod outputs;
mod port_range;
mod status;
pub mod stills;
pub mod webrtc;

use std::time::Duration;

pub use self::{
    outputs::{MAX_BROWSER_VIEWERS, Streams},
    port_range::PortRange,
    status::StreamsStatus,
};

/// How long a viewer waits for a camera that is starting.
const FIRST_PICTURE_TIMEOUT: Duration = Duration::from_secs(10);
