//! Our settings on the controls of a device that makes its own pictures.

use serde_json::Value;
use tapetum_capture::{Control, ControlRange, Controls};

use crate::settings::Settings;

const MANUAL_EXPOSURE: i64 = 1;
/// What USB cameras offer as automatic exposure: the iris is fixed and the time is theirs.
const APERTURE_PRIORITY: i64 = 3;
const AUTOMATIC_FLICKER: i64 = 3;
/// The gain control has no unit, so its range is taken to span the AR0230's four analog stops.
const GAIN_STOPS: f64 = 4.0;

/// Modes come before the values that they unlock.
const MAPPING: [(&str, Control); 12] = [
    ("sensor.mirror", Control::Mirror),
    ("sensor.flip", Control::Flip),
    ("exposure.mode", Control::ExposureMode),
    ("exposure.time_us", Control::Exposure100Us),
    ("exposure.gain", Control::Gain),
    ("exposure.flicker", Control::PowerLineFrequency),
    ("white_balance.mode", Control::AutoWhiteBalance),
    ("white_balance.temperature_k", Control::WhiteBalanceKelvin),
    ("picture.brightness", Control::Brightness),
    ("picture.contrast", Control::Contrast),
    ("picture.saturation", Control::Saturation),
    ("picture.sharpness", Control::Sharpness),
];

pub(super) struct CameraControls {
    device: Controls,
    knobs: Vec<Knob>,
}

struct Knob {
    setting: &'static str,
    control: Control,
    range: ControlRange,
    written: Option<i64>,
    refusal: Option<String>,
}

impl CameraControls {
    pub(super) fn new(device: Controls) -> Self {
        let knob = |(setting, control)| {
            let range = device.range(control).filter(|range| range.writable)?;
            Some(Knob { setting, control, range, written: None, refusal: None })
        };
        Self { knobs: MAPPING.into_iter().filter_map(knob).collect(), device }
    }

    pub(super) fn settings(&self) -> impl Iterator<Item = &'static str> {
        self.knobs.iter().map(|knob| knob.setting)
    }

    pub(super) fn notes(&self) -> Vec<String> {
        self.knobs.iter().filter_map(|knob| knob.refusal.clone()).collect()
    }

    /// Cheap firmware refuses controls that it lists, which is no reason to stop the video.
    pub(super) fn apply(&mut self, settings: &Settings) {
        let [settings, defaults] =
            [settings, &Settings::default()].map(|both| serde_json::json!(both));
        for knob in &mut self.knobs {
            let wanted = value_for(knob, &settings, &defaults);
            if let Some(value) = wanted.filter(|_| wanted != knob.written) {
                let refusal = self.device.set(knob.control, value).err();
                knob.refusal =
                    refusal.map(|error| format!("not applied: {}: {error}", knob.setting));
            }
            knob.written = wanted;
        }
    }
}

/// `None` leaves the control to the device.
fn value_for(knob: &Knob, settings: &Value, defaults: &Value) -> Option<i64> {
    let at = |document: &Value, path: &str| {
        path.split('.').fold(document, |part, key| &part[key]).clone()
    };
    let (value, ControlRange { min, max, default, .. }) = (at(settings, knob.setting), knob.range);
    let is_manual = |section: &str| settings[section]["mode"] == "manual";
    let towards =
        |end: i64, from: i64, share: f64| from + ((end - from) as f64 * share).round() as i64;
    match knob.control {
        Control::Mirror | Control::Flip => value.as_bool().map(i64::from),
        Control::ExposureMode if value == "manual" => Some(MANUAL_EXPOSURE),
        Control::ExposureMode => {
            Some(if default == MANUAL_EXPOSURE { APERTURE_PRIORITY } else { default })
        }
        Control::Exposure100Us if is_manual("exposure") => {
            Some((value.as_f64()? / 100.0).round() as i64)
        }
        Control::Gain if is_manual("exposure") => {
            Some(towards(max, min, value.as_f64()?.log2() / GAIN_STOPS))
        }
        Control::Gain => Some(default),
        Control::PowerLineFrequency => {
            let chosen = ["off", "50hz", "60hz"].iter().position(|name| value == *name);
            Some(chosen.map_or(
                if max >= AUTOMATIC_FLICKER { AUTOMATIC_FLICKER } else { default },
                |menu| menu as i64,
            ))
        }
        Control::AutoWhiteBalance => Some((value == "auto").into()),
        Control::WhiteBalanceKelvin if settings["white_balance"]["mode"] != "auto" => {
            value.as_i64()
        }
        // Our default is the device's default, and our ends are its ends.
        Control::Brightness | Control::Contrast | Control::Saturation | Control::Sharpness => {
            let (value, neutral) = (value.as_f64()?, at(defaults, knob.setting).as_f64()?);
            let least = if knob.control == Control::Sharpness { 0.0 } else { -1.0 };
            let (end, our_end) = if value < neutral { (min, least) } else { (max, 1.0) };
            Some(towards(end, default, (value - neutral) / (our_end - neutral)))
        }
        _ => None,
    }
}
