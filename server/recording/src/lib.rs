//! Recording to local storage, as fragmented MP4.
#![doc(hidden)]

mod cutter;
mod export;
mod fragments;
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
