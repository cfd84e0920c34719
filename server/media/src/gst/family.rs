//! How each family of encoder elements is set up.

use gstreamer::{self as gst, prelude::*};

use super::pipeline::{OPEN_PATIENCE, within};
use crate::{Profile, Rate, RateControl, encoder::Format};

/// Keyframes are asked for by time, so the element's own interval is put out of the way.
const LONG_INTERVAL_PICTURES: u32 = 1000;

/// A description in `gst-launch` notation, whose last element is the encoder.
pub(super) struct Stages<'a> {
    before: &'a str,
    pub name: &'a str,
    own_properties: &'a str,
}

impl<'a> Stages<'a> {
    pub(super) fn of(description: &'a str) -> Self {
        let (before, last) = description.split_at(description.rfind('!').map_or(0, |at| at + 1));
        let (name, own_properties) = last.trim().split_once(' ').unwrap_or((last.trim(), ""));
        Self { before, name, own_properties }
    }

    /// The part of a pipeline from raw pictures to H.264 in this format.
    pub(super) fn set_up_for(&self, format: Format, rate: Rate) -> String {
        let Self { before, name, own_properties } = self;
        let (properties, caps) = (self.properties(format, rate), self.caps(format, rate));
        // The installer's properties come last, so that they win.
        format!(
            "{before} {name} {properties} {own_properties} ! \
             video/x-h264,stream-format=byte-stream,alignment=au{caps}"
        )
    }

    /// A Raspberry Pi's rate control cannot wait for CABAC, which Main and High use. At a constant
    /// bitrate it refuses High, and Main can hang its firmware (raspberrypi/linux issues 4738 and
    /// 5360). Closing the device does not end that hang, so it must not be left to the trial.
    pub(super) fn is_known_to_hang(&self, profile: Profile, control: RateControl) -> bool {
        self.is_v4l2()
            && control == RateControl::Constant
            && profile != Profile::Baseline
            && self.device_name().is_none_or(|name| name.starts_with("bcm2835"))
    }

    /// A second V4L2 encoder is named after its device, as in v4l2video11h264enc.
    fn is_v4l2(&self) -> bool {
        self.name.starts_with("v4l2")
    }

    fn device_name(&self) -> Option<String> {
        gst::init().ok()?;
        let description = format!("{} {}", self.name, self.own_properties);
        within(OPEN_PATIENCE, move || {
            let element = gst::parse::launch(&description).ok()?;
            element.find_property("device-name")?;
            // The name is known only while the device is open.
            element.set_state(gst::State::Ready).ok()?;
            let name = element.property_value("device-name").get().ok();
            element.set_state(gst::State::Null).ok().and(name)
        })?
    }

    fn caps(&self, format: Format, rate: Rate) -> String {
        let profile = match format.profile {
            Profile::Baseline => "{constrained-baseline,baseline}",
            Profile::Main => "main",
            Profile::High => "high",
        };
        match self.name {
            // These go by their property. Rockchip's then announces "Main", which is not "main".
            "mpph264enc" | "nvv4l2h264enc" => String::new(),
            // Its Main only relabels a Baseline stream, in a way that some decoders refuse.
            "openh264enc" => ",profile={constrained-baseline,baseline}".into(),
            // V4L2 encoders otherwise settle on level 1, and then refuse the picture size.
            _ if self.is_v4l2() => {
                format!(",profile={profile},level=(string){}", level_name(format, rate))
            }
            _ => format!(",profile={profile}"),
        }
    }

    /// Low delay, no B-frames and the bitrate, in each family's own words and units.
    fn properties(&self, format: Format, rate: Rate) -> String {
        let (kbps, bps, interval) =
            (rate.bitrate_kbps, u64::from(rate.bitrate_kbps) * 1000, LONG_INTERVAL_PICTURES);
        let constant = rate.control == RateControl::Constant;
        let mode = if constant { "cbr" } else { "vbr" };
        let profile = match format.profile {
            Profile::Baseline => "Baseline",
            Profile::Main => "Main",
            Profile::High => "High",
        };
        match self.name {
            "x264enc" => format!(
                "tune=zerolatency speed-preset=superfast bitrate={kbps} key-int-max={interval} \
                 option-string=scenecut=0 pass={} quantizer={}",
                if constant { "cbr" } else { "qual" },
                rate.finest_quantiser().round(),
            ),
            "openh264enc" => format!(
                "rate-control=bitrate bitrate={bps} gop-size={interval} \
                 scene-change-detection=false qp-min={}",
                rate.finest_quantiser().round(),
            ),
            "mpph264enc" => format!(
                "rc-mode={mode} bps={bps} bps-max={bps} gop={interval} profile={} level={}",
                profile.to_lowercase(),
                level_name(format, rate),
            ),
            // Left alone, the peak would be a fifth above our cap.
            "nvv4l2h264enc" => format!(
                "control-rate={} bitrate={bps} peak-bitrate={bps} iframeinterval={interval} \
                 idrinterval={interval} profile={profile}",
                u8::from(constant),
            ),
            "vah264enc" | "vah264lpenc" => {
                format!("rate-control={mode} bitrate={kbps} b-frames=0 key-int-max={interval}")
            }
            "vaapih264enc" => format!(
                "rate-control={mode} bitrate={kbps} max-bframes=0 keyframe-period={interval}"
            ),
            "nvh264enc" => {
                format!("rc-mode={mode} bitrate={kbps} zerolatency=true gop-size={interval}")
            }
            _ if self.is_v4l2() => format!(
                "extra-controls=\"controls,video_bitrate={bps},video_bitrate_mode={},\
                 h264_i_frame_period={interval},video_gop_size={interval},video_b_frames=0\"",
                u8::from(constant),
            ),
            _ => String::new(),
        }
    }
}

fn level_name(format: Format, rate: Rate) -> String {
    match format.level(rate.bitrate_kbps) {
        level if level % 10 == 0 => (level / 10).to_string(),
        level => format!("{}.{}", level / 10, level % 10),
    }
}
