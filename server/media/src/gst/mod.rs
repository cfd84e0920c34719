//! GStreamer, as a way to hardware encoders and to boards with their own image processor.

mod capture;
mod elements;
mod encoder;
mod family;
mod pipeline;
mod trial;

pub use self::capture::{GstCapture, GstError};
pub(crate) use self::elements::Element;
