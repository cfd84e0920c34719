//! A pipeline, and calls into it that may never return.

use std::{sync::mpsc, thread, time::Duration};

use gstreamer::{self as gst, prelude::*};

pub(super) const OPEN_PATIENCE: Duration = Duration::from_secs(10);
const CLOSE_PATIENCE: Duration = Duration::from_secs(2);

/// Gives up on a call that a driver never returns from, and leaves its thread behind.
pub(super) fn within<T: Send + 'static>(
    patience: Duration,
    call: impl FnOnce() -> T + Send + 'static,
) -> Option<T> {
    let (done, result) = mpsc::channel();
    thread::Builder::new().name("gst-state".into()).spawn(move || drop(done.send(call()))).ok()?;
    result.recv_timeout(patience).ok()
}

/// A pipeline that is stopped when dropped.
pub(super) struct Pipeline(pub gst::Pipeline);

impl Pipeline {
    pub(super) fn parse(description: &str) -> Result<Self, String> {
        gst::init().map_err(|error| format!("GStreamer did not start: {error}"))?;
        gst::parse::launch_full(description, None, gst::ParseFlags::FATAL_ERRORS)
            .map_err(|error| error.to_string())?
            .downcast()
            .map(Self)
            .map_err(|_| "it is not a pipeline".to_owned())
    }

    pub(super) fn element<T: IsA<gst::Element>>(&self, name: &str) -> Result<T, String> {
        let element = self.0.by_name(name).and_then(|element| element.downcast().ok());
        element.ok_or_else(|| format!("the name {name} is reserved"))
    }

    pub(super) fn play(&self) -> Result<(), String> {
        let started = self.0.set_state(gst::State::Playing);
        self.check()?;
        started.map(drop).map_err(|error| error.to_string())
    }

    /// Gives the first error that an element has reported, and discards other messages.
    pub(super) fn check(&self) -> Result<(), String> {
        let message = self.0.bus().and_then(|bus| bus.pop_filtered(&[gst::MessageType::Error]));
        match message.as_ref().map(|message| message.view()) {
            Some(gst::MessageView::Error(report)) => {
                let detail = report.debug().unwrap_or_default();
                let detail = detail.lines().skip(1).last().map(|line| format!(" ({line})"));
                Err(format!("{}{}", report.error(), detail.unwrap_or_default()))
            }
            _ => Ok(()),
        }
    }
}

impl Drop for Pipeline {
    fn drop(&mut self) {
        let pipeline = self.0.clone();
        // There is nothing more to do about a pipeline that will not stop.
        within(CLOSE_PATIENCE, move || pipeline.set_state(gst::State::Null));
    }
}
