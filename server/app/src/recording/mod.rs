//! Recording to local storage, as fragmented MP4.

mod cutter;
mod export;
mod fragments;
mod library;
mod recorder;
mod retention;
mod writer;

use std::sync::Arc;

use anyhow::Context;
use parking_lot::Mutex;
use serde::Serialize;
use utoipa::ToSchema;

pub(crate) use self::{
    export::{Export, ExportError},
    library::{Library, Recording},
};
use crate::app::App;

#[derive(Clone, Debug, Default, Serialize, ToSchema)]
pub(crate) struct RecordingStatus {
    /// A file is being written.
    writing: bool,
    /// Why nothing can be written.
    error: Option<String>,
}

pub(crate) type SharedStatus = Mutex<RecordingStatus>;

/// The recorder has a thread to itself, so a disk that hangs holds up nothing else.
pub(crate) fn start(app: &Arc<App>) -> anyhow::Result<()> {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_time().build()?;
    let (app, stop) = (app.clone(), app.shutdown.signal());
    std::thread::Builder::new()
        .name("recorder".into())
        .spawn(move || runtime.block_on(recorder::run(&app, stop)))
        .context("cannot start the recorder's thread")?;
    Ok(())
}
