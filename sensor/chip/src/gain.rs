//! Analog, conversion and digital gain, to and from register codes.

use crate::Model;

/// Added to an AR0130 analog code for its second stage, which lives in another register.
pub(crate) const SECOND_STAGE: u8 = 0x80;
/// In low conversion gain the AR0230's pixel fills before its converter does below this code.
const AR0230_LOWEST_LOW_CODE: u8 = 0x0B;
/// More digital gain than this adds nothing that the ISP could not.
const MAX_DIGITAL_GAIN: f32 = 4.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct GainCodes {
    pub analog: u8,
    pub high_conversion: bool,
    pub digital: u16,
}

/// The gain stages of one sensor in one mode.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct GainStages {
    pub model: Model,
    pub hdr: bool,
    /// `None` where the factor is unknown, which keeps the pixel in low conversion gain.
    pub conversion: Option<f32>,
}

impl Model {
    /// The gain of a code in the analog gain field.
    pub fn analog_gain(self, code: u8) -> f32 {
        let (coarse, fine) = (f32::from(1u8 << (code >> 4 & 7)), f32::from(code & 0xF));
        match self {
            Self::Ar0230 => coarse * 32.0 / (32.0 - fine),
            Self::Ar0141 => coarse * (1.0 + fine / 16.0),
            Self::Ar0130 if code & SECOND_STAGE != 0 => coarse * 1.25,
            Self::Ar0130 => coarse,
        }
    }
}

impl GainStages {
    /// As much as possible in the analog stage, and the rest digitally.
    pub(crate) fn codes(&self, total: f32, high_conversion: bool) -> GainCodes {
        let total = total.max(self.min()).min(self.max());
        let conversion = self.conversion.filter(|&factor| high_conversion && total >= factor);
        let wanted = total / conversion.unwrap_or(1.0);
        let codes = self.analog_codes(conversion.is_some());
        // The tolerance lets a gain that was computed from a code find that code again.
        let fits = |&code: &u8| self.model.analog_gain(code) <= wanted * 1.0001;
        let analog = codes.iter().copied().rfind(fits).unwrap_or(codes[0]);
        let (unity, largest) = self.model.facts().digital_gain;
        let digital = (wanted / self.model.analog_gain(analog) * f32::from(unity)).round() as u16;
        GainCodes {
            analog,
            high_conversion: conversion.is_some(),
            digital: digital.clamp(unity, largest),
        }
    }

    pub(crate) fn total(&self, codes: GainCodes) -> f32 {
        let conversion = self.conversion.filter(|_| codes.high_conversion).unwrap_or(1.0);
        let digital = f32::from(codes.digital) / f32::from(self.model.facts().digital_gain.0);
        self.model.analog_gain(codes.analog) * conversion * digital
    }

    pub(crate) fn min(&self) -> f32 {
        self.model.analog_gain(self.analog_codes(false)[0])
    }

    pub(crate) fn max(&self) -> f32 {
        let top = self.analog_codes(true).last().map_or(1.0, |&code| self.model.analog_gain(code));
        top * self.conversion.unwrap_or(1.0) * MAX_DIGITAL_GAIN
    }

    /// Usable codes, by ascending gain.
    fn analog_codes(&self, high_conversion: bool) -> Vec<u8> {
        match self.model {
            Model::Ar0230 => {
                let lowest = if high_conversion { 0 } else { AR0230_LOWEST_LOW_CODE };
                let highest = if self.hdr { 0x3A } else { 0x40 };
                // From 2x up, only even fine steps are known to be in use.
                (lowest..=highest).filter(|code| *code < 0x10 || code % 2 == 0).collect()
            }
            Model::Ar0141 => (0..=0x38).collect(),
            // The second stage is not synchronised to frames, so it is kept for the very top.
            Model::Ar0130 => vec![0x00, 0x10, 0x20, 0x30, 0x30 | SECOND_STAGE],
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn stages(model: Model, hdr: bool) -> GainStages {
        GainStages { model, hdr, conversion: model.facts().conversion_gain }
    }

    fn codes(model: Model, total: f32, high_conversion: bool) -> (u8, bool, u16) {
        let codes = stages(model, false).codes(total, high_conversion);
        (codes.analog, codes.high_conversion, codes.digital)
    }

    #[test]
    fn ar0230_codes_match_the_published_gains() {
        for (code, gain) in [
            (0x00, 1.0),
            (0x08, 1.333),
            (0x0B, 1.524),
            (0x0F, 1.882),
            (0x10, 2.0),
            (0x18, 2.667),
            (0x1E, 3.556),
            (0x20, 4.0),
            (0x30, 8.0),
            (0x3A, 11.636),
            (0x40, 16.0),
        ] {
            let exact = Model::Ar0230.analog_gain(code);
            assert!((exact - gain).abs() < 0.001, "{code:#x}");
            assert_eq!(codes(Model::Ar0230, exact * 2.7, true), (code, true, 0x80));
        }
    }

    #[test]
    fn the_ar0230_keeps_to_its_range_in_each_mode() {
        assert_eq!(codes(Model::Ar0230, 1.0, false), (0x0B, false, 0x80));
        assert_eq!(codes(Model::Ar0230, 2.68, true), (0x18, false, 0x81));
        assert_eq!(codes(Model::Ar0230, f32::NAN, true), (0x0B, false, 0x80));
        assert_eq!(stages(Model::Ar0230, true).codes(1e9, true).analog, 0x3A);
    }

    #[test]
    fn the_other_sensors_have_their_own_formulas() {
        assert_eq!(codes(Model::Ar0141, 1.5, true), (0x08, false, 0x80));
        assert_eq!(codes(Model::Ar0141, 5.2, true), (0x10, true, 0x80));
        assert_eq!(codes(Model::Ar0141, 24.0, false), (0x38, false, 0x100));
        assert_eq!(codes(Model::Ar0130, 1.5, false), (0x00, false, 0b0011_0000));
        assert_eq!(codes(Model::Ar0130, 20.9375, false), (0xB0, false, 0b0100_0011));
    }

    #[test]
    fn every_gain_in_range_is_met_to_a_digital_step() {
        for (model, tolerance) in Model::ALL.into_iter().zip([0.004, 0.016, 0.004]) {
            let stages = stages(model, false);
            for step in 0..=500 {
                let gain = stages.min() * (stages.max() / stages.min()).powf(step as f32 / 500.0);
                let made = stages.total(stages.codes(gain, true));
                assert!((made / gain - 1.0).abs() < tolerance, "{model} {gain} {made}");
            }
        }
    }
}
