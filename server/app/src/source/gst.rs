//! `gst:`, ready pictures from a GStreamer pipeline, for boards with their own image processor.

use std::time::Duration;

use tapetum_frame::{FrameFacts, Picture};
use tapetum_media::GstCapture;

use super::{Description, Frame, Source};

pub(super) struct GstSource {
    capture: GstCapture,
    picture: Picture,
    sequence: u64,
}

impl GstSource {
    pub(super) fn open(pipeline: &str) -> anyhow::Result<Self> {
        let capture = GstCapture::new(pipeline)?;
        capture.start()?;
        Ok(Self { capture, picture: Picture::default(), sequence: 0 })
    }
}

impl Source for GstSource {
    fn next_frame(&mut self, timeout: Duration) -> anyhow::Result<Option<Frame<'_>>> {
        let Some(captured) = self.capture.read(&mut self.picture, timeout)? else {
            return Ok(None);
        };
        self.sequence += 1;
        let facts = FrameFacts { sequence: self.sequence, captured, exposure: None };
        Ok(Some(Frame::picture(&self.picture, facts)))
    }

    fn describe(&self) -> Description {
        let mut description = Description::pictures(Vec::new());
        description.abilities.max_fps = self.capture.fps().map(|fps| fps.ceil() as u32);
        description
    }
}
