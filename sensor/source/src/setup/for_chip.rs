//! From the `sensor` settings to the driver's set-up.

use tapetum_chip as chip;
use tapetum_chip::{Board, Extras, Halving, Model, Refusal, Setup};

use super::sensor::{
    ActiveContext, HdrMotion, SensorSettings, Subsampling, TestPattern, Trigger, Window,
};
use crate::{Abilities, Reach};

const SOLID_GREY: [u16; 3] = [0x400; 3];

impl Window {
    fn on(self, model: Model) -> chip::Window {
        let narrow = |value: u32| u16::try_from(value).unwrap_or(u16::MAX);
        let centred = chip::Window::centred(model, narrow(self.width), narrow(self.height));
        chip::Window {
            x: self.x.map_or(centred.x, narrow),
            y: self.y.map_or(centred.y, narrow),
            ..centred
        }
    }
}

impl From<Subsampling> for Halving {
    fn from(subsampling: Subsampling) -> Self {
        match subsampling {
            Subsampling::Off => Self::Off,
            Subsampling::Skip => Self::Skip,
            Subsampling::Bin => Self::Bin,
            Subsampling::BinColumns => Self::BinColumns,
        }
    }
}

impl SensorSettings {
    pub(crate) fn extras(&self) -> Extras {
        let mut extras = Extras::default();
        extras.halving =
            (self.subsampling == Subsampling::BinColumns).then_some(Halving::BinColumns);
        extras.halving_b = self.subsampling_b.map(Halving::from);
        extras.fps_b = self.fps_b.map(|fps| fps as f32);
        extras.synchronised_start = self.trigger == Trigger::Sync;
        extras
    }

    /// Whether this sensor can do it, as the driver says.
    pub fn verdict(&self, model: Model, board: &Board) -> Result<(), Refusal> {
        self.extras().check(model, board, &self.setup(model))
    }

    pub fn max_fps(&self, model: Model, board: &Board) -> Result<u32, Refusal> {
        Ok(self.extras().max_fps(model, board, &self.setup(model))? as u32)
    }

    pub fn setup(&self, model: Model) -> Setup {
        Setup {
            fps: self.fps as f32,
            mirror: self.mirror,
            flip: self.flip,
            window: self.window.map(|window| window.on(model)),
            window_b: self.window_b.map(|window| window.on(model)),
            context_b: self.context == ActiveContext::B,
            subsampling: match self.subsampling {
                Subsampling::Off => chip::Subsampling::Off,
                Subsampling::Skip => chip::Subsampling::Skip,
                Subsampling::Bin | Subsampling::BinColumns => chip::Subsampling::Bin,
            },
            output_bits: u8::try_from(self.output_bits).unwrap_or(u8::MAX),
            line_interleaved: self.line_interleaved,
            combi: self.combi,
            hdr_motion: match self.hdr_motion {
                HdrMotion::Off => chip::HdrMotion::Off,
                HdrMotion::Compensation => chip::HdrMotion::Compensation,
                HdrMotion::Dlo => chip::HdrMotion::Dlo,
            },
            adacd: self.adacd,
            altm: chip::Altm { strength: self.altm.strength, damping: self.altm.damping },
            lens_shading: self.lens_shading,
            embedded_rows: self.embedded_rows,
            on_chip_exposure: self.on_chip_exposure,
            test_pattern: match self.test_pattern {
                TestPattern::Off => chip::TestPattern::Off,
                TestPattern::Solid => chip::TestPattern::Solid(SOLID_GREY),
                TestPattern::Bars => chip::TestPattern::Bars,
                TestPattern::FadingBars => chip::TestPattern::FadingBars,
                TestPattern::WalkingOnes => chip::TestPattern::WalkingOnes,
            },
            trigger: match self.trigger {
                Trigger::Off => chip::Trigger::Off,
                Trigger::Level | Trigger::Sync => chip::Trigger::Level,
                Trigger::Slave => chip::Trigger::Slave,
            },
            flash: self.flash,
        }
    }

    pub fn fitted(&self, model: Model, board: &Board) -> Result<(Setup, Vec<String>), Refusal> {
        self.nearest_possible(model, board).map(|(settings, notes)| (settings.setup(model), notes))
    }

    /// The nearest settings that work, and what had to give way. Settings that were saved for
    /// another sensor or board must not keep the camera dark.
    pub(crate) fn nearest_possible(
        &self,
        model: Model,
        board: &Board,
    ) -> Result<(Self, Vec<String>), Refusal> {
        let (mut settings, mut notes) = (self.clone(), Vec::new());
        while let Err(refusal) = settings.verdict(model, board) {
            let relaxed = match refusal.field {
                "fps" => {
                    let most = settings.max_fps(model, board)?;
                    Some(Self { fps: settings.fps.min(most).max(1), ..settings.clone() })
                }
                field => settings.with_default(field),
            };
            settings = relaxed.filter(|relaxed| *relaxed != settings).ok_or(refusal.clone())?;
            notes.push(format!("not applied: sensor.{refusal}"));
        }
        Ok((settings, notes))
    }

    fn with_default(&self, field: &str) -> Option<Self> {
        let mut fields = serde_json::to_value(self).ok()?;
        fields.as_object_mut()?.remove(field)?;
        serde_json::from_value(fields).ok()
    }

    /// The part of the array that the picture shows: left, top, width and height as fractions,
    /// before mirror and flip.
    pub fn view(&self, source: &Abilities) -> [f32; 4] {
        let Reach::Driven { model, board } = &source.control else { return [0.0, 0.0, 1.0, 1.0] };
        let setup = self.fitted(*model, board).map(|(setup, _)| setup).unwrap_or_default();
        let window = if setup.context_b { setup.window_b } else { setup.window };
        let chip::Window { x, y, width, height } = window.unwrap_or(board.usual_window(*model));
        let (columns, rows) = model.array();
        [(x, columns), (y, rows), (width, columns), (height, rows)]
            .map(|(part, whole)| f32::from(part) / f32::from(whole))
    }
}
