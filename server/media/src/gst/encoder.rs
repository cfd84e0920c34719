//! An encoder element between an `appsrc` and an `appsink`, with several pictures in flight.

use std::{
    collections::VecDeque,
    task::Waker,
    time::{Duration, Instant},
};

use gstreamer::{self as gst, prelude::*};
use gstreamer_app::{AppSink, AppSinkCallbacks, AppSrc};
use gstreamer_video::{
    DownstreamForceKeyUnitEvent, ForceKeyUnitEvent, VideoFormat, VideoFrameFlags, VideoMeta,
};
use tapetum_clock::Clock;
use tapetum_frame::{Picture, Pool, Pooled};

use super::pipeline::{OPEN_PATIENCE, Pipeline, within};
use crate::{
    Rate,
    encoder::{Coded, Encoder, EncoderError, Format, Order, assembler::holds_picture},
};

/// Hardware works on several pictures at once: a Raspberry Pi takes 1.5 frame times over each.
const MAX_IN_FLIGHT: usize = 4;
/// A full element that gives nothing for this long has hung.
const HANG: Duration = Duration::from_secs(5);
/// While waiting, errors are looked for this often.
const WAIT_STEP: gst::ClockTime = gst::ClockTime::from_mseconds(50);
/// Drivers round times. Pictures are at least twice this far apart.
const TIME_ROUNDING: Duration = Duration::from_micros(500);
/// NVIDIA's elements make a keyframe for this signal, and ignore the usual event.
const KEYFRAME_SIGNAL: &str = "force-IDR";

pub(crate) struct GstEncoder {
    pipeline: Pipeline,
    source: AppSrc,
    sink: AppSink,
    pool: Pool<Picture>,
    origin: Option<Instant>,
    /// Capture times of the pictures inside the element, oldest first.
    in_flight: VecDeque<Instant>,
    /// Reported once the pictures from before it have been handed out.
    fault: Option<String>,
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
        on_output: Waker,
    ) -> Result<Self, EncoderError> {
        let Format { width, height, fps, .. } = format;
        let description = format!(
            "appsrc name=tapetum_source is-live=true format=time caps=\"video/x-raw,format=I420,\
             width={width},height={height},framerate={}/1000,colorimetry=bt709,\
             interlace-mode=progressive,pixel-aspect-ratio=1/1\" ! videoconvert ! {stages} ! \
             appsink name=tapetum_sink sync=false async=false",
            (fps * 1000.0).round(),
        );
        // GStreamer's first start looks through every plugin, which is slow but no hang.
        gst::init()
            .map_err(|error| EncoderError::new(format!("GStreamer did not start: {error}")))?;
        within(OPEN_PATIENCE, move || Self::start(&description, on_output))
            .unwrap_or_else(|| Err("it hung while opening".into()))
            .map_err(EncoderError::new)
    }

    fn start(description: &str, on_output: Waker) -> Result<Self, String> {
        let pipeline = Pipeline::parse(description)?;
        let sink: AppSink = pipeline.element("tapetum_sink")?;
        let wake = move |_: &AppSink| {
            on_output.wake_by_ref();
            Ok(gst::FlowSuccess::Ok)
        };
        sink.set_callbacks(AppSinkCallbacks::builder().new_sample(wake).build());
        pipeline.0.children().iter().for_each(signal_keyframe_requests);
        pipeline.play()?;
        Ok(Self {
            source: pipeline.element("tapetum_source")?,
            sink,
            pipeline,
            pool: Pool::default(),
            origin: None,
            in_flight: VecDeque::new(),
            fault: None,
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
        self.in_flight.push_back(captured);
        self.source.push_buffer(buffer).map(drop).map_err(EncoderError::new)
    }

    fn pull(&mut self, patience: gst::ClockTime) -> Option<Coded> {
        let sample = self.sink.try_pull_sample(patience)?;
        let buffer = sample.buffer()?;
        let annex_b = buffer.map_readable().ok()?.to_vec();
        let oldest = *self.in_flight.front().or(self.origin.as_ref())?;
        // Parameter sets may come in a buffer of their own, with any time or none.
        if !holds_picture(&annex_b) {
            return Some(Coded { annex_b, captured: oldest });
        }
        let captured = buffer.pts().and_then(|time| self.capture_time(time)).unwrap_or(oldest);
        self.in_flight.retain(|&later| later > captured);
        Some(Coded { annex_b, captured })
    }

    fn capture_time(&mut self, output_time: gst::ClockTime) -> Option<Instant> {
        let since_first =
            output_time.checked_sub(*self.first_output_time.get_or_insert(output_time));
        let about = self.origin? + Duration::from(since_first?);
        let is_it = |exact: &Instant| about.max(*exact) - about.min(*exact) < TIME_ROUNDING;
        Some(self.in_flight.iter().copied().find(is_it).unwrap_or(about))
    }
}

/// Turns the event into the signal as it reaches the element, so that it meets the right picture.
fn signal_keyframe_requests(element: &gst::Element) {
    let signal = gst::glib::subclass::SignalId::lookup(KEYFRAME_SIGNAL, element.type_());
    let (Some(signal), Some(pad)) = (signal, element.static_pad("sink")) else { return };
    pad.add_probe(gst::PadProbeType::EVENT_DOWNSTREAM, move |pad, info| {
        if info.event().is_some_and(|event| ForceKeyUnitEvent::is(event))
            && let Some(element) = pad.parent_element()
        {
            element.emit_with_values(signal, &[]);
        }
        gst::PadProbeReturn::Ok
    });
}

impl Encoder for GstEncoder {
    fn encode(&mut self, picture: &Picture, order: Order) -> Result<Vec<Coded>, EncoderError> {
        let mut finished = self.collect()?;
        // An element works in real time, whatever clock the stream has.
        let clock = Clock::system();
        let started = clock.now();
        while self.in_flight.len() >= MAX_IN_FLIGHT {
            if clock.since(started) > HANG {
                return Err(EncoderError::new(
                    "it gives no picture: it has hung, or its look-ahead holds them back",
                ));
            }
            match self.pull(WAIT_STEP) {
                Some(coded) => finished.push(coded),
                None => finished.extend(self.collect()?),
            }
        }
        if order.keyframe && self.origin.is_some() {
            self.source
                .send_event(DownstreamForceKeyUnitEvent::builder().all_headers(true).build());
        }
        self.push(picture, order.captured)?;
        Ok(finished)
    }

    fn collect(&mut self) -> Result<Vec<Coded>, EncoderError> {
        self.fault = self.fault.take().or(self.pipeline.check().err());
        let finished: Vec<_> = std::iter::from_fn(|| self.pull(gst::ClockTime::ZERO)).collect();
        match &self.fault {
            Some(fault) if finished.is_empty() => Err(EncoderError::new(fault)),
            _ => Ok(finished),
        }
    }

    /// Few elements follow a change while they run.
    fn set_rate(&mut self, _: Rate) -> bool {
        false
    }
}
