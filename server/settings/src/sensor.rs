//! `sensor`: which of its settings each source can honour.

use serde_json::{Value, json};
use strum::VariantArray;
use tapetum_base::{Invalid, json};
use tapetum_chip as chip;
use tapetum_chip::{Board, Model};
use tapetum_source::{
    ActiveContext, HdrMotion, Mode, Reach, SensorSettings, Subsampling, TestPattern, Trigger,
};

use crate::{Context, Limits, Section};

const MAX_FPS: u32 = 120;
const SWITCHES: [&str; 9] = [
    "mirror",
    "flip",
    "line_interleaved",
    "combi",
    "adacd",
    "lens_shading",
    "embedded_rows",
    "on_chip_exposure",
    "flash",
];
const HDR_FIELDS: [&str; 4] = ["hdr_ratio", "hdr_motion", "adacd", "altm"];

impl Section for SensorSettings {
    fn describe(&self, context: &Context<'_>, limits: &mut Limits<'_>) {
        describe_any_source(limits);
        let source = context.source;
        if !source.modes.is_empty() {
            describe_modes(source.modes.iter().map(|&mode| mode.into()), limits);
        }
        if let Reach::Driven { model, board } = &source.control {
            describe_chip(self, *model, board, limits);
        } else if let Some(most) = source.max_fps {
            limits.range("fps", 1..=most);
        }
        for field in json::of(self).as_object().into_iter().flat_map(|fields| fields.keys()) {
            if let Some(reason) = source.lacks(&format!("sensor.{field}")) {
                limits.unavailable(field, reason);
            }
        }
    }

    fn check(&self, context: &Context<'_>) -> Result<(), Invalid> {
        let Reach::Driven { model, board } = &context.source.control else { return Ok(()) };
        self.verdict(*model, board).map_err(|refusal| {
            let field = format!("sensor.{}", refusal.field);
            Invalid::new(&field, &json::of(self)[refusal.field], refusal.reason)
        })
    }
}

fn describe_any_source(limits: &mut Limits<'_>) {
    describe_modes([Mode::Linear, Mode::Hdr, Mode::HdrAltm], limits);
    limits.choices("hdr_ratio", [json!("auto")].into_iter().chain([4, 8, 16, 32].map(Value::from)));
    limits.range("fps", 1..=MAX_FPS);
    limits.range("fps_b", 1..=MAX_FPS);
    limits.range("exposure_b.time_us", 1..=1_000_000);
    limits.range("exposure_b.gain", 1.0..=256.0);
    describe_windows(Model::Ar0230, limits);
    limits.variants::<ActiveContext>("context");
    describe_subsamplings(Subsampling::VARIANTS.iter().copied(), limits);
    limits.choices("output_bits", [10, 12, 14, 16]);
    limits.variants::<HdrMotion>("hdr_motion");
    limits.range("altm.strength", 0.0..=1.0);
    limits.range("altm.damping", 0.0..=1.0);
    limits.variants::<TestPattern>("test_pattern");
    limits.variants::<Trigger>("trigger");
    SWITCHES.into_iter().for_each(|field| limits.switch(field));
}

fn describe_modes(fixed: impl IntoIterator<Item = Mode>, limits: &mut Limits<'_>) {
    let modes: Vec<_> = fixed.into_iter().chain([Mode::Auto]).collect();
    limits.choices("mode", &modes);
    limits.choices("mode_b", &modes);
}

fn describe_subsamplings(ways: impl IntoIterator<Item = Subsampling>, limits: &mut Limits<'_>) {
    let ways: Vec<_> = ways.into_iter().collect();
    limits.choices("subsampling", &ways);
    limits.choices("subsampling_b", &ways);
}

fn describe_windows(model: Model, limits: &mut Limits<'_>) {
    let (columns, rows) = model.array();
    for window in ["window", "window_b"] {
        for (origin, side, whole) in [("x", "width", columns), ("y", "height", rows)] {
            limits.range(&format!("{window}.{origin}"), 0..=whole - chip::Window::MIN_SIDE);
            limits.range(&format!("{window}.{side}"), chip::Window::MIN_SIDE..=whole);
        }
    }
}

/// Asks the driver what it would accept, so that the two cannot disagree.
fn describe_chip(sensor: &SensorSettings, model: Model, board: &Board, limits: &mut Limits<'_>) {
    let usual = SensorSettings { fps: 1, ..SensorSettings::default() };
    let verdict = |settings: SensorSettings| settings.verdict(model, board);
    let accepts = |settings| verdict(settings).is_ok();
    describe_windows(model, limits);
    let in_context = |context| SensorSettings { context, ..sensor.clone() }.max_fps(model, board);
    let with_fps = if sensor.fps_b.is_some() { ActiveContext::A } else { sensor.context };
    for (field, context) in [("fps", with_fps), ("fps_b", ActiveContext::B)] {
        if let Ok(most) = in_context(context) {
            limits.range(field, 1..=most.min(MAX_FPS));
        }
    }
    // 14 bits stay a choice where only the curve is missing, so that the refusal can say so.
    let widths = [10, 12, 14, 16].into_iter().filter(|&bits| {
        accepts(SensorSettings { output_bits: if bits == 14 { 16 } else { bits }, ..usual.clone() })
    });
    limits.choices("output_bits", widths);
    let ways = Subsampling::VARIANTS.iter().copied();
    let ways = ways.filter(|&subsampling| accepts(SensorSettings { subsampling, ..usual.clone() }));
    describe_subsamplings(ways, limits);
    let triggers = Trigger::VARIANTS.iter().copied();
    limits.choices(
        "trigger",
        triggers.filter(|&trigger| accepts(SensorSettings { trigger, ..usual.clone() })),
    );
    for (is_on, switched_on) in [
        (sensor.line_interleaved, SensorSettings { line_interleaved: true, ..usual.clone() }),
        (sensor.combi, SensorSettings { combi: true, ..usual.clone() }),
        (sensor.lens_shading, SensorSettings { lens_shading: true, ..usual.clone() }),
        (sensor.on_chip_exposure, SensorSettings { on_chip_exposure: true, ..usual.clone() }),
        (sensor.flash, SensorSettings { flash: true, ..usual.clone() }),
    ] {
        // One that was left on by another sensor can still be turned off.
        if let Err(refusal) = verdict(switched_on)
            && !is_on
        {
            limits.unavailable(refusal.field, refusal.reason);
        }
    }
    if model.modes().len() == 1 {
        HDR_FIELDS
            .into_iter()
            .for_each(|field| limits.unavailable(field, format!("the {model} has no HDR")));
    }
    if !board.embedded_rows {
        limits.unavailable("embedded_rows", "set source.embedded_rows in the configuration first");
    }
}
