//! What the camera thread tells the status route and Prometheus.

use std::sync::atomic::AtomicU64;

use parking_lot::Mutex;
use prometheus_client::{
    metrics::{
        counter::Counter,
        family::Family,
        gauge::Gauge,
        histogram::{Histogram, exponential_buckets},
    },
    registry::Registry,
};
use serde::Serialize;
use tapetum_analytics::DetectionStatus;
use tapetum_clock::Clock;
use tapetum_control::{Decision, Lighting, Measurement, MeteredOn};
use tapetum_frame::{Statistics, Transfer};
use tapetum_source::{Content, Mode, SourceFrame};
use utoipa::ToSchema;

use super::{Health, RawSnapshots, pace::PicturePace};

const FALLBACK_NOTE: &str = "the chip's statistics are implausible, so exposure is metered on the \
    picture, in hdr mode where the sensor has it; choose another mode and then hdr_altm to try again";
const STARVED_NOTE: &str = "there is too little light for the limits on shutter and gain; \
    raise exposure.max_gain or turn exposure.slow_shutter on";

#[derive(Clone, Default, Serialize, ToSchema)]
pub struct CameraStatus {
    frame: FrameStatus,
    day_night: DayOrNight,
    lighting: LightingStatus,
    /// Null for a source that makes its own pictures, and for viewers under `privacy.blank`.
    exposure: Option<ExposureStatus>,
    pipeline: PipelineStatus,
}

impl CameraStatus {
    /// Leaves out the histogram, light and sharpness, which tell of the scene.
    pub fn withhold_scene(&mut self) {
        self.exposure = None;
    }
}

/// The latest frame from the source.
#[derive(Clone, Default, Serialize, ToSchema)]
struct FrameStatus {
    /// Rises with every frame that the source makes, across its restarts.
    sequence: u64,
    /// Of the picture, after rotation.
    width: usize,
    height: usize,
    /// The exposure that really made it; in HDR, T1. Null if the source does not tell.
    exposure_us: Option<u64>,
    /// Analog times conversion times digital gain.
    gain: Option<f32>,
    high_conversion_gain: Option<bool>,
    /// The mode in use, which is never `auto`.
    mode: Option<Mode>,
    /// T1 over T2; 1 in linear mode.
    hdr_ratio: Option<u8>,
}

#[derive(Clone, Copy, Default, Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
enum DayOrNight {
    #[default]
    Day,
    Night,
}

#[derive(Clone, Default, Serialize, ToSchema)]
struct LightingStatus {
    /// The filter that blocks infrared is in place.
    ir_cut: bool,
    lamp: bool,
    monochrome: bool,
    /// Why a configured GPIO line cannot be driven.
    fault: Option<String>,
}

/// Why the picture looks as it does.
#[derive(Clone, Serialize, ToSchema)]
struct ExposureStatus {
    /// A rough figure for the visible light, without the camera's own lamp.
    lux: Option<f32>,
    /// The ISP's gain, after the sensor's. In HDR it includes the ratio.
    picture_gain: f32,
    temperature_k: u32,
    red_gain: f32,
    blue_gain: f32,
    /// The mains frequency last seen as bands, or null.
    flicker_hz: Option<u8>,
    metered_on: MeteringSource,
    /// Fine detail relative to brightness. It peaks when the lens is in focus.
    sharpness: f32,
    histogram: HistogramStatus,
    notes: Vec<&'static str>,
}

/// `chip` is its statistics from before ALTM; `fallback` means that those proved implausible.
#[derive(Clone, Copy, Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
enum MeteringSource {
    Picture,
    Chip,
    Fallback,
}

/// Green levels in equal steps of stops. The last bin ends at the sensor's full scale.
#[derive(Clone, Serialize, ToSchema)]
struct HistogramStatus {
    counts: Vec<u32>,
    bins_per_stop: usize,
    /// Bins before this one come from T1, and the rest from T2. Null unless the frame is HDR
    /// and not yet tone-mapped.
    t2_from_bin: Option<usize>,
    tone_mapped: bool,
}

#[derive(Clone, Default, Serialize, ToSchema)]
struct PipelineStatus {
    /// Measured over the last second.
    source_fps: f32,
    /// Pictures made; close to none while nobody watches.
    picture_fps: f32,
    /// One frame in this many is shown. Above 1, the board cannot keep up.
    frame_divisor: u32,
    note: Option<String>,
}

#[derive(Clone, Copy)]
pub(super) enum Stage {
    Measure,
    Control,
    Detect,
    Develop,
    Overlay,
}

const STAGE_NAMES: [&str; 5] = ["measure", "control", "detect", "develop", "overlay"];

type Labels = [(&'static str, &'static str); 1];
type Level = Gauge<f64, AtomicU64>;

/// Written on the camera thread, and read from any.
pub struct Monitor {
    pub health: Health,
    pub raw_snapshots: RawSnapshots,
    detection: Mutex<DetectionStatus>,
    clock: Clock,
    status: Mutex<CameraStatus>,
    stage_seconds: [Histogram; STAGE_NAMES.len()],
    frames: Counter,
    missed: Counter,
    frame_divisor: Gauge,
    exposure_seconds: Level,
    gain: Level,
    lux: Level,
    night: Gauge,
}

impl Monitor {
    pub fn new(clock: Clock, metrics: &mut Registry) -> Self {
        let stages = Family::<Labels, Histogram, fn() -> Histogram>::new_with_constructor(|| {
            Histogram::new(exponential_buckets(0.000_25, 2.0, 10))
        });
        let monitor = Self {
            health: Health::new(clock.clone(), metrics),
            raw_snapshots: RawSnapshots::default(),
            detection: Mutex::default(),
            clock,
            status: Mutex::default(),
            stage_seconds: STAGE_NAMES.map(|name| stages.get_or_create(&[("stage", name)]).clone()),
            frames: Counter::default(),
            missed: Counter::default(),
            frame_divisor: Gauge::default(),
            exposure_seconds: Level::default(),
            gain: Level::default(),
            lux: Level::default(),
            night: Gauge::default(),
        };
        metrics.register(
            "stage_seconds",
            "Time that a frame spends in each stage before encoding",
            stages,
        );
        metrics.register("frames", "Frames taken from the source", monitor.frames.clone());
        metrics.register(
            "frames_missed",
            "Frames that the source made and we never took",
            monitor.missed.clone(),
        );
        metrics.register(
            "frame_divisor",
            "One frame in this many is shown",
            monitor.frame_divisor.clone(),
        );
        metrics.register(
            "exposure_seconds",
            "Integration time; in HDR, T1",
            monitor.exposure_seconds.clone(),
        );
        metrics.register("sensor_gain", "The sensor's total gain", monitor.gain.clone());
        metrics.register("light_lux", "A rough figure for the visible light", monitor.lux.clone());
        metrics.register("night", "1 in night mode", monitor.night.clone());
        monitor
    }

    pub fn status(&self) -> CameraStatus {
        self.status.lock().clone()
    }

    pub fn detection(&self) -> DetectionStatus {
        self.detection.lock().clone()
    }

    pub(super) fn note_detection(&self, findings: DetectionStatus) {
        *self.detection.lock() = findings;
    }

    /// Width and height, once there has been a picture.
    pub fn picture_size(&self) -> Option<(usize, usize)> {
        let frame = &self.status.lock().frame;
        (frame.width > 0).then_some((frame.width, frame.height))
    }

    pub(super) fn time<T>(&self, stage: Stage, work: impl FnOnce() -> T) -> T {
        let start = self.clock.now();
        let outcome = work();
        self.stage_seconds[stage as usize].observe(self.clock.since(start).as_secs_f64());
        outcome
    }

    pub(super) fn note_frame(
        &self,
        frame: &SourceFrame,
        (width, height): (usize, usize),
        pace: &PicturePace,
        lights_fault: Option<&str>,
    ) {
        let (sequence, exposure, divisor) =
            (frame.facts.sequence, frame.facts.exposure, pace.divisor());
        let status = &mut *self.status.lock();
        self.frames.inc();
        self.missed.inc_by(sequence.saturating_sub(status.frame.sequence + 1));
        self.frame_divisor.set(divisor.into());
        self.exposure_seconds
            .set(exposure.map_or(f64::NAN, |exposure| exposure.time.as_secs_f64()));
        self.gain.set(exposure.map_or(f64::NAN, |exposure| exposure.gain.into()));
        status.lighting.fault = lights_fault.map(str::to_owned);
        status.frame = FrameStatus {
            sequence,
            width,
            height,
            exposure_us: exposure
                .map(|exposure| (exposure.time.as_secs_f64() * 1e6).round() as u64),
            gain: exposure.map(|exposure| rounded(exposure.gain)),
            high_conversion_gain: exposure.map(|exposure| exposure.high_conversion_gain),
            mode: Some(frame.mode.into()),
            hdr_ratio: exposure.map(|exposure| exposure.hdr_ratio),
        };
        let is_raw = matches!(frame.content, Content::Raw(_));
        status.pipeline = PipelineStatus {
            source_fps: rounded(pace.source_fps()),
            picture_fps: rounded(pace.picture_fps()),
            frame_divisor: divisor,
            note: pipeline_note(divisor, tapetum_isp::speed_warning().filter(|_| is_raw)),
        };
    }

    pub(super) fn note_no_signal(&self) {
        self.status.lock().pipeline =
            PipelineStatus { frame_divisor: 1, ..PipelineStatus::default() };
    }

    pub(super) fn note_decision(&self, decision: &Decision, frame: &Measurement) {
        let fallen_back = decision.metered_on == MeteredOn::Fallback;
        let notes = [(fallen_back, FALLBACK_NOTE), (decision.starved, STARVED_NOTE)];
        self.lux.set(decision.lux.map_or(f64::NAN, f64::from));
        self.status.lock().exposure = Some(ExposureStatus {
            lux: decision.lux.map(rounded),
            picture_gain: rounded(decision.look.gain),
            temperature_k: (decision.temperature_k / 10.0).round() as u32 * 10,
            red_gain: rounded(decision.look.white_balance[0]),
            blue_gain: rounded(decision.look.white_balance[2]),
            flicker_hz: decision.flicker.map(|mains| mains as u8),
            metered_on: match decision.metered_on {
                MeteredOn::Picture => MeteringSource::Picture,
                MeteredOn::Chip => MeteringSource::Chip,
                MeteredOn::Fallback => MeteringSource::Fallback,
            },
            sharpness: frame.statistics.sharpness,
            histogram: HistogramStatus::of(frame),
            notes: notes.into_iter().filter_map(|(holds, note)| holds.then_some(note)).collect(),
        });
    }

    pub(super) fn note_lighting(&self, Lighting { night, ir_cut, lamp, monochrome }: Lighting) {
        self.night.set(night.into());
        let status = &mut *self.status.lock();
        status.day_night = if night { DayOrNight::Night } else { DayOrNight::Day };
        status.lighting =
            LightingStatus { ir_cut, lamp, monochrome, fault: status.lighting.fault.take() };
    }
}

impl HistogramStatus {
    fn of(frame: &Measurement) -> Self {
        let tone_mapped = *frame.transfer == Transfer::ToneMapped;
        let ratio = frame
            .exposure
            .map(|exposure| exposure.hdr_ratio)
            .filter(|ratio| *ratio > 1 && !tone_mapped);
        let first_bin = |ratio: u8| {
            Statistics::HISTOGRAM_BINS - ratio.ilog2() as usize * Statistics::BINS_PER_STOP
        };
        Self {
            counts: frame.statistics.histogram.clone(),
            bins_per_stop: Statistics::BINS_PER_STOP,
            t2_from_bin: ratio.map(first_bin),
            tone_mapped,
        }
    }
}

/// A processor that is too slow is the cause, and so gives the better advice.
fn pipeline_note(divisor: u32, speed_warning: Option<&str>) -> Option<String> {
    if divisor <= 1 {
        return speed_warning.map(str::to_owned);
    }
    let advice = speed_warning.unwrap_or("lower sensor.fps, the window or the streams' sizes");
    Some(format!("the board cannot keep up, so one frame in {divisor} is shown; {advice}"))
}

fn rounded(value: f32) -> f32 {
    (value * 1000.0).round() / 1000.0
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_slow_processor_is_noted_before_and_after_frames_are_left_out() {
        assert_eq!(pipeline_note(1, None), None);
        assert_eq!(pipeline_note(1, Some("no AVX2")).unwrap(), "no AVX2");
        assert!(pipeline_note(3, Some("no AVX2")).unwrap().ends_with("in 3 is shown; no AVX2"));
        assert!(pipeline_note(2, None).unwrap().contains("lower sensor.fps"));
    }
}
