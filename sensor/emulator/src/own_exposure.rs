//! The AR0130's automatic exposure. Its steps are assumed; its registers are those that drivers use.

use crate::{Chip, registers::*};

const UNITY: f32 = 32.0;
/// Bits of [`AE_CONTROL`].
const ENABLE: u8 = 0;
const AUTO_ANALOG: u8 = 1;
const AUTO_CONVERSION: u8 = 3;
const AUTO_DIGITAL: u8 = 4;

/// What the chip has chosen, as it reports it.
#[derive(Clone, Copy)]
pub(crate) struct OwnExposure {
    pub rows: u16,
    /// Digital gain in bits 7:0 and analog gain in 9:8. Assumed: conversion gain in bit 10.
    pub gains: u16,
}

impl OwnExposure {
    /// It needs the statistics engine, and does not work with binning.
    pub(crate) fn is_on(chip: Chip, registers: &Registers) -> bool {
        chip == Chip::Ar0130
            && registers.bit(AE_CONTROL, ENABLE)
            && registers.bit(EMBEDDED_CONTROL, 7)
            && registers.field(DIGITAL_BINNING, registers.context().digital_binning_bit, 2) == 0
    }

    /// Steers the mean to the target, by time and then by whichever gains are allowed.
    pub(crate) fn after(registers: &Registers, mean: f32) -> Self {
        let value = |address| f32::from(registers.get(address)).max(1.0);
        let allowed = |bit| registers.bit(AE_CONTROL, bit);
        let conversion = value(AE_CONVERSION_FACTOR) / 256.0;
        let was_high = registers.bit(AE_GAINS, 10);
        let gain = f32::from(registers.field(AE_GAINS, 0, 8)).max(UNITY) / UNITY
            * f32::from(registers.field(AE_GAINS, 8, 2)).exp2()
            * if was_high { conversion } else { 1.0 };
        let factor = (value(AE_TARGET) / mean.max(1.0)).clamp(0.25, 4.0);
        let total = factor * value(AE_ROWS) * gain;

        let threshold = match was_high {
            true => value(AE_CONVERSION_OFF_ROWS) * conversion,
            false => value(AE_CONVERSION_ON_ROWS),
        };
        let high = allowed(AUTO_CONVERSION) && conversion > 1.0 && total > threshold;
        let total = if high { total / conversion } else { total };
        let rows = total.min(value(AE_MAX_ROWS)).max(value(AE_MIN_ROWS)).floor();
        let stops = if allowed(AUTO_ANALOG) { (total / rows).log2().clamp(0.0, 3.0) } else { 0.0 };
        let rest = if allowed(AUTO_DIGITAL) { total / rows / stops.floor().exp2() } else { 1.0 };
        let digital = (UNITY * rest).clamp(UNITY, 255.0);
        Self {
            rows: rows as u16,
            gains: u16::from(high) << 10 | (stops as u16) << 8 | digital as u16,
        }
    }
}
