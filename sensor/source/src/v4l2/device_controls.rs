//! Our settings on the controls of a device that makes its own pictures.

use tapetum_capture::{Control, ControlRange, Controls};

use crate::{MainsFilter, SourceSetup};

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

pub(super) struct DeviceControls {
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

impl DeviceControls {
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
    pub(super) fn apply(&mut self, setup: &SourceSetup) {
        for knob in &mut self.knobs {
            let wanted = value_for(knob, setup);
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
fn value_for(knob: &Knob, SourceSetup { sensor, pictures }: &SourceSetup) -> Option<i64> {
    let ControlRange { min, max, default, .. } = knob.range;
    let towards =
        |end: i64, from: i64, share: f64| from + ((end - from) as f64 * share).round() as i64;
    let adjusted =
        |share: f32| towards(if share < 0.0 { min } else { max }, default, share.abs().into());
    let manual = pictures.manual_exposure;
    match knob.control {
        Control::Mirror => Some(sensor.mirror.into()),
        Control::Flip => Some(sensor.flip.into()),
        Control::ExposureMode if manual.is_some() => Some(MANUAL_EXPOSURE),
        Control::ExposureMode if default == MANUAL_EXPOSURE => Some(APERTURE_PRIORITY),
        Control::ExposureMode => Some(default),
        Control::Exposure100Us => manual.map(|(time, _)| (time.as_micros() as i64 + 50) / 100),
        Control::Gain => {
            Some(manual.map_or(default, |(_, gain)| {
                towards(max, min, f64::from(gain).log2() / GAIN_STOPS)
            }))
        }
        Control::PowerLineFrequency => Some(match pictures.mains_filter {
            MainsFilter::Off => 0,
            MainsFilter::Hz50 => 1,
            MainsFilter::Hz60 => 2,
            MainsFilter::Auto if max >= AUTOMATIC_FLICKER => AUTOMATIC_FLICKER,
            MainsFilter::Auto => default,
        }),
        Control::AutoWhiteBalance => Some(pictures.white_balance_k.is_none().into()),
        Control::WhiteBalanceKelvin => pictures.white_balance_k.map(i64::from),
        Control::Brightness => Some(adjusted(pictures.brightness)),
        Control::Contrast => Some(adjusted(pictures.contrast)),
        Control::Saturation => Some(adjusted(pictures.saturation)),
        Control::Sharpness => Some(adjusted(pictures.sharpness)),
        _ => None,
    }
}
