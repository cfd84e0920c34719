//! Ready pictures from a pipeline.

use std::time::{Duration, Instant};

use gstreamer::{self as gst, prelude::*};
use gstreamer_app::AppSink;
use gstreamer_video::{VideoFrameExt, VideoFrameRef, VideoInfo};
use tapetum_clock::Clock;
use tapetum_frame::Picture;

use super::pipeline::Pipeline;

const SINK: &str = "videoconvert ! video/x-raw,format=I420,colorimetry=bt709,\
    width=[16,8192],height=[16,8192] ! appsink name=tapetum_sink max-buffers=1 drop=true";

#[derive(Debug, thiserror::Error)]
pub enum GstError {
    #[error("the GStreamer pipeline is not valid: {0}; try it with gst-launch-1.0")]
    Invalid(String),
    #[error("the GStreamer pipeline failed: {0}")]
    Failed(String),
    #[error("the GStreamer pipeline ended")]
    Ended,
}

pub struct GstCapture {
    pipeline: Pipeline,
    sink: AppSink,
}

impl GstCapture {
    /// Builds a pipeline in `gst-launch` notation that ends in raw video, without starting it.
    pub fn new(description: &str) -> Result<Self, GstError> {
        let pipeline =
            Pipeline::parse(&format!("{description} ! {SINK}")).map_err(GstError::Invalid)?;
        let sink = pipeline.element("tapetum_sink").map_err(GstError::Invalid)?;
        Ok(Self { pipeline, sink })
    }

    pub fn start(&self) -> Result<(), GstError> {
        self.pipeline.play().map_err(GstError::Failed)
    }

    /// Fills `picture` and gives its capture time, or nothing if none came in time.
    pub fn read(
        &self,
        picture: &mut Picture,
        timeout: Duration,
    ) -> Result<Option<Instant>, GstError> {
        self.read_with_clock(picture, timeout, &Clock::system())
    }

    /// As [`GstCapture::read`], with the capture time taken from `clock`.
    pub fn read_with_clock(
        &self,
        picture: &mut Picture,
        timeout: Duration,
        clock: &Clock,
    ) -> Result<Option<Instant>, GstError> {
        let sample = self.sink.try_pull_sample(gst::ClockTime::try_from(timeout).ok());
        self.pipeline.check().map_err(GstError::Failed)?;
        let Some(sample) = sample else {
            return if self.sink.is_eos() { Err(GstError::Ended) } else { Ok(None) };
        };
        let now = clock.now();
        let captured = self.age(&sample).and_then(|age| now.checked_sub(age)).unwrap_or(now);
        copy_planes(&sample, picture)
            .ok_or_else(|| GstError::Failed("it gave a buffer that is not a picture".into()))?;
        Ok(Some(captured))
    }

    /// The rate that the pipeline declares, once it runs.
    pub fn fps(&self) -> Option<f32> {
        let caps = self.sink.static_pad("sink")?.current_caps()?;
        let rate = VideoInfo::from_caps(&caps).ok()?.fps();
        (rate.numer() > 0).then(|| rate.numer() as f32 / rate.denom() as f32)
    }

    fn age(&self, sample: &gst::Sample) -> Option<Duration> {
        let segment = sample.segment()?.downcast_ref::<gst::ClockTime>()?;
        let made = segment.to_running_time(sample.buffer()?.pts()?)?;
        let age = Duration::from(self.sink.current_running_time()?.checked_sub(made)?);
        // A source that cannot keep its own pace has stamps that say nothing about capture.
        (age < Duration::from_millis(500)).then_some(age)
    }
}

fn copy_planes(sample: &gst::Sample, picture: &mut Picture) -> Option<()> {
    let info = VideoInfo::from_caps(sample.caps()?).ok()?;
    let frame = VideoFrameRef::from_buffer_ref_readable(sample.buffer()?, &info).ok()?;
    picture.reshape(info.width() as usize, info.height() as usize);
    let widths = [1, 2, 2].map(|step| picture.width() / step);
    for (index, (plane, width)) in picture.planes_mut().into_iter().zip(widths).enumerate() {
        let stride = usize::try_from(frame.plane_stride()[index]).ok().filter(|&s| s >= width)?;
        let rows = frame.plane_data(index as u32).ok()?.chunks(stride);
        for (to, from) in plane.chunks_mut(width).zip(rows) {
            to.copy_from_slice(from.get(..width)?);
        }
    }
    Some(())
}
