//! How wide the sensor's words are in each mode, and what they mean.

use tapetum_frame::{Encoding, Knee, SensorMode, Transfer};

use crate::{Board, Model, Refusal, Setup, TestPattern};

/// Sixteen bits to twelve. Known for a ratio of 16, and assumed for the others.
const HDR_KNEES: [(u16, u32); 5] =
    [(0, 0), (1024, 1024), (2560, 4096), (3456, 32768), (3967, 65472)];
/// Twelve bits to ten. The step doubles at 256, 512 and 2048.
const A_LAW_KNEES: [(u16, u32); 5] = [(0, 0), (256, 256), (384, 512), (768, 2048), (1023, 4088)];

/// The form in which pixels leave the chip.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Output {
    Linear,
    ALaw,
    Companded { bits: u8 },
    Hdr16,
    Interleaved,
    ToneMapped,
}

impl Output {
    pub(crate) fn of(setup: &Setup, mode: SensorMode) -> Self {
        match (mode, setup.output_bits) {
            (SensorMode::Linear, 10) => Self::ALaw,
            (SensorMode::Linear, _) => Self::Linear,
            (SensorMode::Hdr, _) if setup.line_interleaved => Self::Interleaved,
            (SensorMode::Hdr, 16) => Self::Hdr16,
            (SensorMode::Hdr, bits) => Self::Companded { bits: bits.max(12) },
            (SensorMode::HdrAltm, _) => Self::ToneMapped,
        }
    }

    pub(crate) fn bits(self) -> u8 {
        match self {
            Self::ALaw => 10,
            Self::Linear | Self::Interleaved | Self::ToneMapped => 12,
            Self::Companded { bits } => bits,
            Self::Hdr16 => 16,
        }
    }

    /// The width of a pixel inside the chip, before any compression.
    pub(crate) fn internal_bits(self) -> u8 {
        match self {
            Self::Linear | Self::ALaw | Self::Interleaved => 12,
            Self::Companded { .. } | Self::Hdr16 | Self::ToneMapped => 16,
        }
    }

    pub(crate) fn is_compressed(self) -> bool {
        matches!(self, Self::ALaw | Self::Companded { .. })
    }

    /// Test patterns go without, so that they arrive as the exact values asked for.
    pub(crate) fn pedestal(self, model: Model, setup: &Setup) -> u16 {
        let bare = self == Self::ToneMapped || setup.test_pattern != TestPattern::Off;
        if bare { 0 } else { model.facts().pedestal }
    }

    /// The meaning of codes that the receiver stores in `stored_bits`, where the chip's top
    /// bit is still the top bit.
    pub(crate) fn encoding(
        self,
        board: &Board,
        pedestal: u16,
        stored_bits: u8,
    ) -> Result<Encoding, Refusal> {
        let scale = (f32::from(stored_bits) - f32::from(self.bits())).exp2();
        let pedestal = f32::from(pedestal);
        let table = |knees: &[(u16, u32)]| {
            knees.iter().map(|&(code, linear)| Knee { code, linear }).collect::<Vec<_>>()
        };
        let knees = match self {
            Self::ToneMapped => {
                return Ok(Encoding { transfer: Transfer::ToneMapped, black_level: 0.0 });
            }
            Self::Linear | Self::Hdr16 | Self::Interleaved => {
                return Ok(Encoding { transfer: Transfer::Linear, black_level: pedestal * scale });
            }
            Self::ALaw => table(&A_LAW_KNEES),
            Self::Companded { bits: 12 } => {
                board.knees_12_bit.clone().unwrap_or_else(|| table(&HDR_KNEES))
            }
            Self::Companded { .. } => board.knees_14_bit.clone().ok_or_else(|| {
                let reason = "the 14-bit companding curve is in no public document; give it as \
                              source.knees_14_bit in the configuration, or choose 12 or 16";
                Refusal::new("output_bits", reason)
            })?,
        };
        let stored = |knee: Knee| Knee { code: (f32::from(knee.code) * scale) as u16, ..knee };
        let knees = knees.into_iter().map(stored).collect();
        Ok(Encoding { transfer: Transfer::Companded(knees), black_level: pedestal })
    }
}

/// What the codes mean when another driver has set the sensor up in the usual way for `mode`.
pub fn encoding_of(
    model: Model,
    board: &Board,
    mode: SensorMode,
    stored_bits: u8,
) -> Result<Encoding, Refusal> {
    let setup = Setup::default();
    let output = Output::of(&setup, mode);
    output.encoding(board, output.pedestal(model, &setup), stored_bits)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn expand(output: Output, stored_bits: u8, code: u16) -> u32 {
        let encoding = output.encoding(&Board::default(), 168, stored_bits).unwrap();
        let Transfer::Companded(knees) = encoding.transfer else { panic!("not companded") };
        let [low, high] = *knees.array_windows().find(|[_, high]| code <= high.code).unwrap();
        let (run, rise) = (u32::from(high.code - low.code), high.linear - low.linear);
        low.linear + u32::from(code - low.code) * rise / run
    }

    #[test]
    fn a_law_undoes_the_datasheet_table_for_every_input() {
        for input in 0..4096u32 {
            let (prefix, kept_bits, dropped_bits) = match input {
                0..128 => (0b000, 7, 0),
                128..256 => (0b001, 7, 0),
                256..512 => (0b010, 7, 1),
                512..1024 => (0b011, 7, 2),
                1024..2048 => (0b10, 8, 2),
                _ => (0b11, 8, 3),
            };
            let code = prefix << kept_bits | input >> dropped_bits & ((1 << kept_bits) - 1);
            assert_eq!(
                expand(Output::ALaw, 10, code as u16),
                input >> dropped_bits << dropped_bits
            );
        }
    }

    #[test]
    fn hdr_codes_expand_with_slopes_of_1_2_32_and_64() {
        let companded = Output::Companded { bits: 12 };
        for (code, linear) in [(1023, 1023), (1025, 1026), (2561, 4128), (3457, 32832)] {
            assert_eq!(expand(companded, 12, code), linear);
            assert_eq!(expand(companded, 16, code << 4), linear);
        }
        assert_eq!(expand(companded, 10, 2564 >> 2), 4224);
    }
}
