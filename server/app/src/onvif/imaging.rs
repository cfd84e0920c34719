//! Picture and exposure settings as ONVIF's imaging controls, and back.

use serde_json::json;
use tapetum_onvif::{Adjustable, Exposure, Imaging, IrCutFilter};
use tapetum_settings::{
    Capabilities, Settings,
    day_night::DayNightMode,
    exposure::{ExposureMode, ExposurePriority, Metering},
    white_balance::WhiteBalanceMode,
};
use tapetum_source::Mode;

use super::group::{Group, group};

/// How a setting's number becomes ONVIF's, and the reverse.
#[derive(Clone, Copy)]
struct Scale(fn(f64) -> f64, fn(f64) -> f64);

/// Recorders draw sliders in whole steps, and some assume 0 to 100.
const CENTRED: Scale = Scale(|value| (value + 1.0) * 50.0, |percent| percent / 50.0 - 1.0);
const PERCENT: Scale = Scale(|value| value * 100.0, |percent| percent / 100.0);
const DECIBELS: Scale = Scale(|ratio| 20.0 * ratio.log10(), |db| 10f64.powf(db / 20.0));
const SAME: Scale = Scale(|value| value, |value| value);

pub(super) fn view(settings: &Settings, capabilities: &Capabilities) -> Imaging {
    let limit = |path| capabilities.limit(path).filter(|limit| limit.is_available());
    let offers = |path, choice: &str| {
        limit(path).is_some_and(|limit| limit.choices().contains(&json!(choice)))
    };
    let number = |path, value: f32, Scale(convert, _)| {
        let (low, high) = limit(path)?.bounds()?.into_inner();
        // The range is rounded inwards, so that its ends are accepted.
        let hundredths = |value, round: fn(f64) -> f64| round(convert(value) * 100.0) / 100.0;
        let range = hundredths(low, f64::ceil)..=hundredths(high, f64::floor);
        Some(Adjustable { value: hundredths(value.into(), f64::round), range })
    };
    let Settings { picture, exposure, white_balance, .. } = settings;
    let exposure_controls = || {
        limit("exposure.mode")?;
        Some(Exposure {
            automatic: exposure.mode == ExposureMode::Auto,
            prefer_low_noise: exposure.priority == ExposurePriority::LowNoise,
            max_time_us: number("exposure.max_time_us", exposure.max_time_us as f32, SAME),
            max_gain_db: number("exposure.max_gain", exposure.max_gain, DECIBELS),
            time_us: number("exposure.time_us", exposure.time_us as f32, SAME),
            gain_db: number("exposure.gain", exposure.gain, DECIBELS),
        })
    };
    let colour_gain =
        |path, gain| number(path, gain, SAME).filter(|_| offers("white_balance.mode", "manual"));
    Imaging {
        backlight_compensation: limit("exposure.metering")
            .map(|_| exposure.metering == Metering::Backlight),
        brightness: number("picture.brightness", picture.brightness, CENTRED),
        saturation: number("picture.saturation", picture.saturation, CENTRED),
        contrast: number("picture.contrast", picture.contrast, CENTRED),
        sharpness: number("picture.sharpness", picture.sharpness, PERCENT),
        exposure: exposure_controls(),
        ir_cut_filter: limit("day_night.mode").map(|_| match settings.day_night.mode {
            DayNightMode::Auto => IrCutFilter::Auto,
            DayNightMode::Day => IrCutFilter::On,
            DayNightMode::Night => IrCutFilter::Off,
        }),
        wide_dynamic_range: offers("sensor.mode", "hdr")
            .then_some(settings.sensor.mode != Mode::Linear),
        automatic_white_balance: limit("white_balance.mode")
            .map(|_| white_balance.mode == WhiteBalanceMode::Auto),
        red_gain: colour_gain("white_balance.red_gain", white_balance.red_gain),
        blue_gain: colour_gain("white_balance.blue_gain", white_balance.blue_gain),
    }
}

pub(super) fn groups(imaging: &Imaging) -> Vec<Group> {
    let number = |control: &Option<Adjustable<f64>>, Scale(_, convert)| {
        control.as_ref().map(|control| convert(control.value) as f32)
    };
    let either = |on: Option<bool>, yes, no| on.map(|on| if on { yes } else { no });
    let day_night = imaging.ir_cut_filter.map(|filter| match filter {
        IrCutFilter::Auto => "auto",
        IrCutFilter::On => "day",
        IrCutFilter::Off => "night",
    });
    let manual_balance = if imaging.red_gain.is_some() { "manual" } else { "temperature" };
    let mut balance =
        json!({"mode": either(imaging.automatic_white_balance, "auto", manual_balance)});
    for (key, gain) in [("red_gain", &imaging.red_gain), ("blue_gain", &imaging.blue_gain)] {
        if let Some(gain) = number(gain, SAME) {
            balance[key] = json!(gain);
        }
    }
    let mut groups = vec![
        group("picture", json!({"brightness": number(&imaging.brightness, CENTRED)})),
        group("picture", json!({"saturation": number(&imaging.saturation, CENTRED)})),
        group("picture", json!({"contrast": number(&imaging.contrast, CENTRED)})),
        group("picture", json!({"sharpness": number(&imaging.sharpness, PERCENT)})),
        group(
            "exposure",
            json!({"metering": either(imaging.backlight_compensation, "backlight", "average")}),
        ),
        group("sensor", json!({"mode": either(imaging.wide_dynamic_range, "hdr", "linear")})),
        group("day_night", json!({"mode": day_night})),
        group("white_balance", balance),
    ];
    if let Some(exposure) = &imaging.exposure {
        let whole = |time_us| number(time_us, SAME).map(|time_us| time_us.round() as u32);
        let keys = [
            json!({"mode": if exposure.automatic { "auto" } else { "manual" }}),
            json!({"priority": if exposure.prefer_low_noise { "low_noise" } else { "balanced" }}),
            json!({"max_time_us": whole(&exposure.max_time_us)}),
            json!({"max_gain": number(&exposure.max_gain_db, DECIBELS)}),
            json!({"time_us": whole(&exposure.time_us)}),
            json!({"gain": number(&exposure.gain_db, DECIBELS)}),
        ];
        groups.extend(keys.map(|keys| group("exposure", keys)));
    }
    groups
}
