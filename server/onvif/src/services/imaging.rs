//! The Imaging service.

use super::source::check_source_token;
use super::types::range;
use super::{Call, Listing, Reply, Service, anyone, operator, viewer};
use crate::namespaces;
use crate::xml::{Element, Field, Keyword, element, leaf};
use crate::{Adjustable, Exposure, Fault, Imaging, IrCutFilter};

pub(super) const PATH: &str = "/onvif/imaging_service";

pub(super) static SERVICE: Service = Service {
    namespace: namespaces::IMAGING,
    listing: Some(Listing { path: PATH, capabilities }),
    groups: &[&[
        anyone("GetServiceCapabilities", |call| Ok(vec![capabilities(call)])),
        viewer("GetImagingSettings", get_settings),
        viewer("GetOptions", get_options),
        // The lens is fixed, so there is no focus to report or move.
        viewer("GetMoveOptions", |call| imaging(call).map(|_| vec![element("MoveOptions")])),
        viewer("GetStatus", |call| imaging(call).map(|_| vec![element("Status")])),
        operator("SetImagingSettings", set_settings),
    ]],
};

/// The words for a two-way choice: first for `false`, then for `true`.
type Choice = [&'static str; 2];
const SWITCH: Choice = ["OFF", "ON"];
const AUTOMATIC: Choice = ["MANUAL", "AUTO"];
const LOW_NOISE: Choice = ["FrameRate", "LowNoise"];

impl Keyword for IrCutFilter {
    const WORDS: &[(&'static str, Self)] =
        &[("ON", Self::On), ("OFF", Self::Off), ("AUTO", Self::Auto)];
}

fn capabilities(_: &Call) -> Element {
    element("timg:Capabilities").attribute("ImageStabilization", false)
}

fn imaging<'a>(call: &'a Call) -> Result<&'a Imaging, Fault> {
    check_source_token(call.arguments.required_text("VideoSourceToken")?)?;
    Ok(&call.configuration.imaging)
}

/// Settings and options list the same controls in the same order, and differ in what they say
/// of each.
struct Form {
    number: fn(&str, &Adjustable<f64>) -> Element,
    choice: fn(Choice, bool) -> Vec<&'static str>,
    filter: fn(IrCutFilter) -> Vec<Element>,
    colour_gains: [&'static str; 2],
}

fn get_settings(call: &Call) -> Reply {
    let form = Form {
        number: |name, number| leaf(name, number.value),
        choice: |words, value| vec![words[usize::from(value)]],
        filter: |filter| vec![leaf("tt:IrCutFilter", filter.word())],
        colour_gains: ["tt:CrGain", "tt:CbGain"],
    };
    Ok(vec![describe("ImagingSettings", imaging(call)?, &form)])
}

fn get_options(call: &Call) -> Reply {
    let form = Form {
        number: |name, number| range(name, &number.range),
        choice: |words, _| words.to_vec(),
        filter: |_| IrCutFilter::words().map(|word| leaf("tt:IrCutFilterModes", word)).collect(),
        colour_gains: ["tt:YrGain", "tt:YbGain"],
    };
    Ok(vec![describe("ImagingOptions", imaging(call)?, &form)])
}

fn describe(name: &str, imaging: &Imaging, form: &Form) -> Element {
    let number = |name, number: &Option<_>| Some((form.number)(name, number.as_ref()?));
    let mode = |name, words, value: Option<bool>| {
        Some(element(name).leaves("tt:Mode", (form.choice)(words, value?)))
    };
    let exposure = imaging.exposure.as_ref().map(|exposure| {
        element("tt:Exposure")
            .leaves("tt:Mode", (form.choice)(AUTOMATIC, exposure.automatic))
            .leaves("tt:Priority", (form.choice)(LOW_NOISE, exposure.prefer_low_noise))
            .children(number("tt:MaxExposureTime", &exposure.max_time_us))
            .children(number("tt:MaxGain", &exposure.max_gain_db))
            .children(number("tt:ExposureTime", &exposure.time_us))
            .children(number("tt:Gain", &exposure.gain_db))
    });
    let white_balance =
        mode("tt:WhiteBalance", AUTOMATIC, imaging.automatic_white_balance).map(|balance| {
            let [red, blue] = form.colour_gains;
            balance
                .children(number(red, &imaging.red_gain))
                .children(number(blue, &imaging.blue_gain))
        });
    element(name)
        .children(mode("tt:BacklightCompensation", SWITCH, imaging.backlight_compensation))
        .children(number("tt:Brightness", &imaging.brightness))
        .children(number("tt:ColorSaturation", &imaging.saturation))
        .children(number("tt:Contrast", &imaging.contrast))
        .children(exposure)
        .children(imaging.ir_cut_filter.into_iter().flat_map(form.filter))
        .children(number("tt:Sharpness", &imaging.sharpness))
        .children(mode("tt:WideDynamicRange", SWITCH, imaging.wide_dynamic_range))
        .children(white_balance)
}

fn set_settings(call: &Call) -> Reply {
    imaging(call)?;
    let wanted = call.arguments.require("ImagingSettings")?;
    call.change(|all| {
        let applied = wanted.elements().try_for_each(|control| apply(control, &mut all.imaging));
        applied.map_err(|why| Fault::invalid("ter:SettingsInvalid", why.to_string()))
    })
}

fn apply(wanted: Field, imaging: &mut Imaging) -> Result<(), Fault> {
    let name = wanted.name();
    let number = |control: &mut Option<Adjustable<f64>>| {
        let value = wanted.text().parse();
        let value = value.map_err(|_| Fault::refused(format!("{name} is not a number")))?;
        present(name, control)?.set(name, Some(value))
    };
    let mode =
        |words, control: &mut Option<bool>| choose(wanted, "Mode", words, present(name, control)?);
    match name {
        "Brightness" => number(&mut imaging.brightness),
        "ColorSaturation" => number(&mut imaging.saturation),
        "Contrast" => number(&mut imaging.contrast),
        "Sharpness" => number(&mut imaging.sharpness),
        "BacklightCompensation" => mode(SWITCH, &mut imaging.backlight_compensation),
        "WideDynamicRange" => mode(SWITCH, &mut imaging.wide_dynamic_range),
        "WhiteBalance" => {
            mode(AUTOMATIC, &mut imaging.automatic_white_balance)?;
            adjust(wanted, [("CrGain", &mut imaging.red_gain), ("CbGain", &mut imaging.blue_gain)])
        }
        "Exposure" => apply_exposure(wanted, present(name, &mut imaging.exposure)?),
        "IrCutFilter" => {
            *present(name, &mut imaging.ir_cut_filter)? = Keyword::from_word(name, wanted.text())?;
            Ok(())
        }
        "Focus" => Err(Fault::refused("the lens has no focus control")),
        _ => Ok(()),
    }
}

fn apply_exposure(wanted: Field, exposure: &mut Exposure) -> Result<(), Fault> {
    choose(wanted, "Mode", AUTOMATIC, &mut exposure.automatic)?;
    choose(wanted, "Priority", LOW_NOISE, &mut exposure.prefer_low_noise)?;
    adjust(
        wanted,
        [
            ("MaxExposureTime", &mut exposure.max_time_us),
            ("MaxGain", &mut exposure.max_gain_db),
            ("ExposureTime", &mut exposure.time_us),
            ("Gain", &mut exposure.gain_db),
        ],
    )
}

fn adjust<const N: usize>(
    parent: Field,
    controls: [(&str, &mut Option<Adjustable<f64>>); N],
) -> Result<(), Fault> {
    controls.into_iter().try_for_each(|(name, control)| match parent.number(name)? {
        Some(wanted) => present(name, control)?.set(name, Some(wanted)),
        None => Ok(()),
    })
}

fn present<'a, T>(name: &str, control: &'a mut Option<T>) -> Result<&'a mut T, Fault> {
    control.as_mut().ok_or_else(|| Fault::refused(format!("this source has no {name} control")))
}

fn choose(parent: Field, name: &str, words: Choice, value: &mut bool) -> Result<(), Fault> {
    let Some(word) = parent.text_of(name) else { return Ok(()) };
    if !words.contains(&word) {
        return Err(Fault::refused(format!("{name} must be {} or {}", words[0], words[1])));
    }
    *value = word == words[1];
    Ok(())
}
