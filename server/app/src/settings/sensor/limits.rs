//! Which `sensor` settings each source can honour.

use serde_json::{Value, json};
use tapetum_chip::{self as chip, Board, Model, Setup};

use super::{ActiveContext, HdrMotion, Mode, SensorSettings, Subsampling, TestPattern, Trigger};
use crate::{
    settings::{Context, Invalid, Limits, Section, document},
    source::Control,
};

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
            limits
                .choices("mode", source.modes.iter().map(|&mode| mode.into()).chain([Mode::Auto]));
        }
        if let Control::Driven { model, board } = &source.control {
            self.describe_chip(*model, board, limits);
        } else if let Some(most) = source.max_fps {
            limits.range("fps", 1..=most);
        }
        for field in document::of(self).as_object().into_iter().flat_map(|fields| fields.keys()) {
            if let Some(reason) = source.lacks(&format!("sensor.{field}")) {
                limits.unavailable(field, reason);
            }
        }
    }

    fn check(&self, context: &Context<'_>) -> Result<(), Invalid> {
        let Control::Driven { model, board } = &context.source.control else { return Ok(()) };
        chip::check(*model, board, &self.setup(*model)).map_err(|refusal| {
            let field = format!("sensor.{}", refusal.field);
            Invalid::new(&field, &document::of(self)[refusal.field], refusal.reason)
        })
    }
}

fn describe_any_source(limits: &mut Limits<'_>) {
    use TestPattern::{Bars, FadingBars, Off, Solid, WalkingOnes};
    limits.choices("mode", [Mode::Linear, Mode::Hdr, Mode::HdrAltm, Mode::Auto]);
    limits.choices("hdr_ratio", [json!("auto")].into_iter().chain([4, 8, 16, 32].map(Value::from)));
    limits.range("fps", 1..=MAX_FPS);
    describe_windows(Model::Ar0230, limits);
    limits.choices("context", [ActiveContext::A, ActiveContext::B]);
    limits.choices("subsampling", [Subsampling::Off, Subsampling::Skip, Subsampling::Bin]);
    limits.choices("output_bits", [10, 12, 14, 16]);
    limits.choices("hdr_motion", [HdrMotion::Off, HdrMotion::Compensation, HdrMotion::Dlo]);
    limits.range("altm.strength", 0.0..=1.0);
    limits.range("altm.damping", 0.0..=1.0);
    limits.choices("test_pattern", [Off, Solid, Bars, FadingBars, WalkingOnes]);
    limits.choices("trigger", [Trigger::Off, Trigger::Level, Trigger::Slave]);
    SWITCHES.into_iter().for_each(|field| limits.switch(field));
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

impl SensorSettings {
    /// Asks the driver what it would accept, so that the two cannot disagree.
    fn describe_chip(&self, model: Model, board: &Board, limits: &mut Limits<'_>) {
        let usual = Self { fps: 1, ..Self::default() };
        let verdict = |settings: Self| chip::check(model, board, &settings.setup(model));
        let accepts = |settings| verdict(settings).is_ok();
        describe_windows(model, limits);
        if let Ok(most) = chip::max_fps(model, board, &Setup { fps: 1.0, ..self.setup(model) }) {
            limits.range("fps", 1..=(most as u32).min(MAX_FPS));
        }
        // 14 bits stay a choice where only the curve is missing, so that the refusal can say so.
        let widths = [10, 12, 14, 16].into_iter().filter(|&bits| {
            accepts(Self { output_bits: if bits == 14 { 16 } else { bits }, ..usual.clone() })
        });
        limits.choices("output_bits", widths);
        let ways = [Subsampling::Off, Subsampling::Skip, Subsampling::Bin].into_iter();
        let ways = ways.filter(|&subsampling| accepts(Self { subsampling, ..usual.clone() }));
        limits.choices("subsampling", ways);
        let triggers = [Trigger::Off, Trigger::Level, Trigger::Slave].into_iter();
        limits.choices(
            "trigger",
            triggers.filter(|&trigger| accepts(Self { trigger, ..usual.clone() })),
        );
        for (is_on, switched_on) in [
            (self.line_interleaved, Self { line_interleaved: true, ..usual.clone() }),
            (self.combi, Self { combi: true, ..usual.clone() }),
            (self.lens_shading, Self { lens_shading: true, ..usual.clone() }),
            (self.on_chip_exposure, Self { on_chip_exposure: true, ..usual.clone() }),
            (self.flash, Self { flash: true, ..usual.clone() }),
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
            limits.unavailable(
                "embedded_rows",
                "set source.embedded_rows in the configuration first",
            );
        }
    }
}
