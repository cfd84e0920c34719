//! Finds an encoder element that really works, and knows how each family is set up.

use std::{fs, time::Instant};

use tapetum_frame::Picture;

use super::encoder::GstEncoder;
use crate::{
    EncoderChoice, Profile, Rate, RateControl,
    encoder::{Encoder, EncoderError, Format, Order, frame_period},
    h264::Assembler,
};

/// Hardware encoders, best first, each with the start of the device path that it needs.
/// Without such a device GStreamer is not even loaded, which saves time and memory.
const HARDWARE: [(&str, &str); 8] = [
    ("mpph264enc", "/dev/mpp_service"),
    ("nvvidconv ! nvv4l2h264enc", "/dev/nvhost-msenc"),
    ("nvvidconv ! nvv4l2h264enc", "/dev/v4l2-nvenc"),
    ("v4l2h264enc", "/dev/video"),
    ("vah264lpenc", "/dev/dri/renderD"),
    ("vah264enc", "/dev/dri/renderD"),
    ("vaapih264enc", "/dev/dri/renderD"),
    ("nvh264enc", "/dev/nvidia0"),
];

/// An encoder may hold back this many pictures.
const MAX_DELAY_PICTURES: usize = 3;
const TRIAL_PICTURES: u32 = 10;
const TRIAL_KEYFRAME: u32 = 4;
/// Keyframes are asked for by time, so the element's own interval is put out of the way.
const LONG_INTERVAL_PICTURES: u32 = 1000;

/// An element that has passed the trial.
#[derive(Clone, Debug)]
pub(crate) struct Element {
    description: String,
    delay_pictures: usize,
}

impl Element {
    pub(crate) fn find(choice: &EncoderChoice) -> Result<Self, EncoderError> {
        let candidates: Vec<&str> = match choice {
            EncoderChoice::Element(description) => vec![description],
            _ => HARDWARE.iter().filter(|(_, path)| device_exists(path)).map(|(e, _)| *e).collect(),
        };
        let mut reasons = Vec::new();
        for description in candidates {
            match Self::try_out(description) {
                Ok(element) => return Ok(element),
                Err(reason) => reasons.push(format!("{description} does not work: {reason}")),
            }
        }
        if reasons.is_empty() {
            reasons.push("no V4L2, VA, Rockchip or NVIDIA encoder device was found".into());
        }
        Err(EncoderError::new(reasons.join("; ")))
    }

    /// The last element of the description, which is the encoder.
    pub(crate) fn name(&self) -> &str {
        self.last_stage().1
    }

    pub(crate) fn open(&self, format: Format, rate: Rate) -> Result<GstEncoder, EncoderError> {
        let (before, name, own_properties) = self.last_stage();
        // The installer's properties come last, so that they win.
        let stages = format!("{before} {name} {} {own_properties}", properties(name, rate));
        GstEncoder::open(&stages, format, rate, self.delay_pictures)
    }

    fn last_stage(&self) -> (&str, &str, &str) {
        let (before, stage) =
            self.description.split_at(self.description.rfind('!').map_or(0, |at| at + 1));
        let (name, properties) = stage.trim().split_once(' ').unwrap_or((stage.trim(), ""));
        (before, name, properties)
    }

    /// Being installed proves nothing. The element must turn pictures into H.264 in order,
    /// promptly, and make a keyframe when asked.
    fn try_out(description: &str) -> Result<Self, EncoderError> {
        let mut element = Self { description: description.to_owned(), delay_pictures: 0 };
        let format = Format { width: 640, height: 480, fps: 30.0, profile: Profile::Main };
        let rate = Rate { control: RateControl::Constant, bitrate_kbps: 1000, quality: 70 };
        let mut encoder = element.open(format, rate)?;
        let (picture, start) = (Picture::new(format.width, format.height), Instant::now());
        let time_of = |index| start + frame_period(format.fps) * index;
        let (mut assembler, mut units) = (Assembler::default(), Vec::new());
        for index in 0..TRIAL_PICTURES {
            let keyframe = index == 0 || index == TRIAL_KEYFRAME;
            let order = Order { captured: time_of(index), keyframe, still: false };
            for coded in encoder.encode(&picture, order)? {
                units.extend(assembler.assemble(&coded.annex_b, coded.captured, format.fps)?);
            }
            if units.is_empty() && index as usize >= MAX_DELAY_PICTURES {
                return Err(EncoderError::new("it holds pictures back; turn off its look-ahead"));
            }
        }
        if !units.is_sorted_by_key(|unit| unit.captured) {
            return Err(EncoderError::new("it reorders pictures; turn off its B-frames"));
        }
        if !units.iter().any(|unit| unit.keyframe && unit.captured >= time_of(TRIAL_KEYFRAME)) {
            return Err(EncoderError::new("it ignores requests for a keyframe"));
        }
        element.delay_pictures =
            (TRIAL_PICTURES as usize).saturating_sub(units.len()).min(MAX_DELAY_PICTURES);
        Ok(element)
    }
}

fn device_exists(path_start: &str) -> bool {
    let (directory, start) = path_start.rsplit_once('/').unwrap_or_default();
    let mut entries = fs::read_dir(directory).into_iter().flatten().flatten();
    entries.any(|entry| entry.file_name().to_string_lossy().starts_with(start))
}

/// Low delay, no B-frames and the bitrate, in each family's own words and units.
fn properties(element: &str, rate: Rate) -> String {
    let (kbps, bps, interval) =
        (rate.bitrate_kbps, rate.bitrate_kbps * 1000, LONG_INTERVAL_PICTURES);
    let constant = rate.control == RateControl::Constant;
    let mode = if constant { "cbr" } else { "vbr" };
    match element {
        "x264enc" => format!(
            "tune=zerolatency speed-preset=superfast bitrate={kbps} key-int-max={interval} \
             option-string=scenecut=0 pass={} quantizer={}",
            if constant { "cbr" } else { "qual" },
            rate.finest_quantiser().round(),
        ),
        "openh264enc" => format!(
            "rate-control=bitrate bitrate={bps} gop-size={interval} scene-change-detection=false \
             qp-min={}",
            rate.finest_quantiser().round(),
        ),
        "mpph264enc" => format!("rc-mode={mode} bps={bps} bps-max={bps} gop={interval}"),
        "nvv4l2h264enc" => format!(
            "control-rate={} bitrate={bps} iframeinterval={interval} idrinterval={interval}",
            u8::from(constant),
        ),
        "vah264enc" | "vah264lpenc" => {
            format!("rate-control={mode} bitrate={kbps} b-frames=0 key-int-max={interval}")
        }
        "vaapih264enc" => {
            format!("rate-control={mode} bitrate={kbps} max-bframes=0 keyframe-period={interval}")
        }
        "nvh264enc" => {
            format!("rc-mode={mode} bitrate={kbps} zerolatency=true gop-size={interval}")
        }
        // A second V4L2 encoder is named after its device, as in v4l2video11h264enc.
        _ if element.starts_with("v4l2") => format!(
            "extra-controls=\"controls,video_bitrate={bps},video_bitrate_mode={},\
             h264_i_frame_period={interval},video_gop_size={interval},video_b_frames=0\"",
            u8::from(constant),
        ),
        _ => String::new(),
    }
}
