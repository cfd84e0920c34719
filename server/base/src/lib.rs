//! What every part of the server needs: state files, roles, audit, shutdown and text files.
#![doc(hidden)]

pub mod audit;
pub mod blocking;
mod camera_id;
mod invalid;
pub mod json;
pub mod random;
pub mod rfc3339;
mod role;
pub mod shutdown;
pub mod spelling;
pub mod state;
pub mod text_file;
pub mod vital;

pub use self::{camera_id::CameraId, invalid::Invalid, role::Role};
