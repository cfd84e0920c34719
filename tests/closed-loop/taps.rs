//! What the tests see of the pipeline's two ends.

use std::{sync::Arc, time::Duration};

use parking_lot::Mutex;
use tapetum_clock::Clock;
use tapetum_frame::{
    ExposureLimits, ExposureRequest, FrameFacts, Picture, Pooled, RawFrame, SensorMode,
};
use tapetum_pipeline::Outputs;
use tapetum_source::{Content, Description, Source, SourceFrame, SourceSetup};

#[derive(Default)]
pub(crate) struct Taps {
    /// Like a kernel driver that has one mode and keeps the bus to itself.
    pub(crate) locked_down: bool,
    /// From a frame's arrival to the write of the next exposure.
    pub(crate) host_work: Duration,
    pub(crate) watched: bool,
    pub(crate) frame: Option<(FrameFacts, SensorMode)>,
    pub(crate) picture: Option<Arc<Pooled<Picture>>>,
    /// Is shown the next frame as the sensor sent it.
    pub(crate) inspect: Option<Inspector>,
}

type Inspector = Box<dyn FnOnce(&RawFrame) + Send>;

pub(crate) struct TappedSource {
    pub(crate) source: Box<dyn Source>,
    pub(crate) taps: Arc<Mutex<Taps>>,
    pub(crate) clock: Clock,
}

impl Source for TappedSource {
    fn next_frame(&mut self, timeout: Duration) -> anyhow::Result<Option<SourceFrame<'_>>> {
        let Some(mut frame) = self.source.next_frame(timeout).unwrap() else { return Ok(None) };
        let mut taps = self.taps.lock();
        taps.frame = Some((frame.facts, frame.mode));
        frame.chip_statistics.take_if(|_| taps.locked_down);
        if let (Content::Raw(raw), Some(inspect)) = (&frame.content, taps.inspect.take()) {
            inspect(raw);
        }
        Ok(Some(frame))
    }

    fn describe(&self) -> Description {
        self.source.describe()
    }

    fn apply(&mut self, setup: &SourceSetup) -> anyhow::Result<()> {
        self.source.apply(setup).unwrap();
        assert_eq!(self.source.describe().notes, [""; 0], "the sensor takes the whole set-up");
        Ok(())
    }

    fn limits(&self) -> Option<ExposureLimits> {
        let (mut limits, taps) = (self.source.limits()?, self.taps.lock());
        if let Some((_, mode)) = taps.frame.filter(|_| taps.locked_down) {
            limits.ranges.retain(|range| range.mode == mode);
        }
        Some(limits)
    }

    fn request(&mut self, request: &ExposureRequest) -> anyhow::Result<()> {
        self.clock.sleep(self.taps.lock().host_work);
        self.source.request(request)
    }
}

pub(crate) struct Viewer(pub(crate) Arc<Mutex<Taps>>);

impl Outputs for Viewer {
    fn is_watched(&self) -> bool {
        self.0.lock().watched
    }

    fn publish(&self, picture: Arc<Pooled<Picture>>, _: FrameFacts) {
        self.0.lock().picture = Some(picture);
    }
}
