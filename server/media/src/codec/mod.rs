//! A file for each codec, which holds all that RTP, SDP and MP4 need to know of it.

mod declaration;
pub(crate) mod h264;
pub(crate) mod nal;
mod onvif_metadata;

pub use self::{
    declaration::{Codec, MAX_PAYLOAD_HEADER_BYTES, Payload, SampleEntry, TrackKind, ticks},
    h264::Parameters,
    onvif_metadata::OnvifMetadata,
};
