//! Recording to local storage, as fragmented MP4.
#![doc(hidden)]
#![cfg_attr(test, allow(clippy::disallowed_methods, reason = "tests may read the real time"))]

mod cutter;
mod export;
mod fragments;
mod ledger;
mod library;
mod recorder;
mod retention;
mod settings;
mod writer;

pub use self::{
    export::{Export, ExportError},
    library::{Library, Recording},
    recorder::{Recorder, RecordingStatus},
    settings::{RecordingMode, RecordingSettings, StreamName},
};
