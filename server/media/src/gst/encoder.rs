//! An encoder element between an `appsrc` and an `appsink`.

use std::{
    collections::VecDeque,
    time::{Duration, Instant},
};

use gstreamer::{self as gst, prelude::*};
use gstreamer_app::{AppSink, AppSrc};
use gstreamer_video::{DownstreamForceKeyUnitEvent, VideoFormat, VideoFrameFlags, VideoMeta};
use tapetum_frame::{Picture, Pool, Pooled};

use super::Pipeline;
use crate::{
    Profile, Rate,
    encoder::{Coded, Encoder, EncoderError, Format, Order},
};

/// How long a picture is waited for, in steps between which errors are noticed.
const WAIT_STEP: gst::ClockTime = gst::ClockTime::from_mseconds(50);
const WAIT_STEPS: usize = 20;
/// An element that owes this many pictures has hung.
const MAX_OWED_PICTURES: usize = 5;

pub(crate) struct GstEncoder {
    pipeline: Pipeline,
    source: AppSrc,
    sink: AppSink,
    pool: Pool<Picture>,
    origin: Option<Instant>,
    /// Capture times of the pictures inside the element, oldest first.
    owed: VecDeque<Instant>,
    delay_pictures: usize,
    /// Some elements shift all times by a constant, which the first picture reveals.
    first_output_time: Option<gst::ClockTime>,
}

struct Planes(Pooled<Picture>);

impl AsRef<[u8]> for Planes {
    fn as_ref(&self) -> &[u8] {
        self.0.bytes()
    }
}

impl GstEncoder {
    pub(super) fn open(
        stages: &str,
        format: Format,
        rate: Rate,
        delay_pictures: usize,
    ) -> Result<Self, EncoderError> {
        let Format { width, height, fps, profile } = format;
        // An element that lacks a profile may use a simpler one.
        let profiles = match profile {
            Profile::Baseline => "constrained-baseline,baseline",
            Profile::Main => "main,constrained-baseline,baseline",
            Profile::High => "high,main,constrained-baseline,baseline",
        };
        // V4L2 encoders otherwise settle on level 1, and then refuse the picture size.
        let level = match format.level(rate.bitrate_kbps) {
            _ if !stages.trim_start().starts_with("v4l2") => String::new(),
            level if level % 10 == 0 => format!(",level=(string){}", level / 10),
            level => format!(",level=(string){}.{}", level / 10, level % 10),
        };
        let pipeline = Pipeline::parse(&format!(
            "appsrc name=tapetum_source is-live=true format=time caps=\"video/x-raw,format=I420,\
             width={width},height={height},framerate={}/1000,colorimetry=bt709,\
             interlace-mode=progressive,pixel-aspect-ratio=1/1\" ! videoconvert ! {stages} ! \
             video/x-h264,stream-format=byte-stream,alignment=au,profile={{{profiles}}}{level} ! \
             appsink name=tapetum_sink sync=false async=false",
            (fps * 1000.0).round(),
        ))
        .map_err(EncoderError::new)?;
        pipeline.play().map_err(EncoderError::new)?;
        Ok(Self {
            source: pipeline.element("tapetum_source").map_err(EncoderError::new)?,
            sink: pipeline.element("tapetum_sink").map_err(EncoderError::new)?,
            pipeline,
            pool: Pool::default(),
            origin: None,
            owed: VecDeque::new(),
            delay_pictures,
            first_output_time: None,
        })
    }

    fn push(&mut self, picture: &Picture, captured: Instant) -> Result<(), EncoderError> {
        let mut copy = self.pool.take();
        copy.copy_from(picture);
        let mut buffer = gst::Buffer::from_slice(Planes(copy));
        let writable = buffer.make_mut();
        writable.set_pts(
            gst::ClockTime::try_from(captured - *self.origin.get_or_insert(captured)).ok(),
        );
        // GStreamer would assume rows padded to four bytes.
        let (width, luma_bytes) = (picture.width() as i32, picture.planes()[0].len());
        VideoMeta::add_full(
            writable,
            VideoFrameFlags::empty(),
            VideoFormat::I420,
            width as u32,
            picture.height() as u32,
            &[0, luma_bytes, luma_bytes * 5 / 4],
            &[width, width / 2, width / 2],
        )
        .map_err(EncoderError::new)?;
        self.owed.push_back(captured);
        self.source.push_buffer(buffer).map(drop).map_err(EncoderError::new)
    }

    fn accept(&mut self, sample: &gst::Sample) -> Option<Coded> {
        let buffer = sample.buffer()?;
        let shown =
            buffer.pts()?.checked_sub(*self.first_output_time.get_or_insert(buffer.pts()?))?;
        let captured = self.origin? + Duration::from(shown);
        self.owed.retain(|&owed| owed > captured);
        Some(Coded { annex_b: buffer.map_readable().ok()?.to_vec(), captured })
    }
}

impl Encoder for GstEncoder {
    fn encode(&mut self, picture: &Picture, order: Order) -> Result<Vec<Coded>, EncoderError> {
        if order.keyframe && self.origin.is_some() {
            self.source
                .send_event(DownstreamForceKeyUnitEvent::builder().all_headers(true).build());
        }
        self.push(picture, order.captured)?;
        let mut finished = Vec::new();
        for _ in 0..WAIT_STEPS {
            let overdue = self.owed.len() > self.delay_pictures;
            match self.sink.try_pull_sample(if overdue { WAIT_STEP } else { gst::ClockTime::ZERO })
            {
                Some(sample) => finished.extend(self.accept(&sample)),
                None if overdue => self.pipeline.check().map_err(EncoderError::new)?,
                None => break,
            }
        }
        self.pipeline.check().map_err(EncoderError::new)?;
        if self.owed.len() > MAX_OWED_PICTURES {
            return Err(EncoderError::new("it has stopped giving pictures"));
        }
        Ok(finished)
    }

    /// Few elements follow a change while they run.
    fn set_rate(&mut self, _: Rate) -> bool {
        false
    }
}
