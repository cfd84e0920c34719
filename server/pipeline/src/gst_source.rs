//! `gst:`, ready pictures from a GStreamer pipeline, for boards with their own image processor.

use tapetum_source::Source;

#[cfg(not(feature = "gstreamer"))]
pub fn open_gst(_pipeline: &str) -> anyhow::Result<Box<dyn Source>> {
    anyhow::bail!("this build has no GStreamer; build it with --features gstreamer")
}

#[cfg(feature = "gstreamer")]
pub fn open_gst(pipeline: &str) -> anyhow::Result<Box<dyn Source>> {
    // A pipeline runs in real time, so it cannot follow a simulated clock.
    Ok(Box::new(capture::GstSource::new(pipeline, tapetum_clock::Clock::system())?))
}

#[cfg(feature = "gstreamer")]
mod capture {
    use std::time::Duration;

    use tapetum_clock::Clock;
    use tapetum_frame::{FrameFacts, Picture};
    use tapetum_media::GstCapture;
    use tapetum_source::{Description, Source, SourceFrame, SourceSetup};

    pub(super) struct GstSource {
        capture: GstCapture,
        clock: Clock,
        started: bool,
        picture: Picture,
        sequence: u64,
    }

    impl GstSource {
        pub(super) fn new(pipeline: &str, clock: Clock) -> anyhow::Result<Self> {
            let capture = GstCapture::new(pipeline)?;
            Ok(Self { capture, clock, started: false, picture: Picture::default(), sequence: 0 })
        }
    }

    impl Source for GstSource {
        fn apply(&mut self, _: &SourceSetup) -> anyhow::Result<()> {
            if !std::mem::replace(&mut self.started, true) {
                self.capture.start()?;
            }
            Ok(())
        }

        fn next_frame(&mut self, timeout: Duration) -> anyhow::Result<Option<SourceFrame<'_>>> {
            let Some(captured) =
                self.capture.read_with_clock(&mut self.picture, timeout, &self.clock)?
            else {
                return Ok(None);
            };
            self.sequence += 1;
            let facts = FrameFacts { sequence: self.sequence, captured, exposure: None };
            Ok(Some(SourceFrame::picture(&self.picture, facts)))
        }

        fn describe(&self) -> Description {
            let mut description = Description::pictures(Vec::new());
            description.abilities.max_fps = self.capture.fps().map(|fps| fps.ceil() as u32);
            description
        }
    }
}
