//! PLL dividers from the external clock and the limits.
//!
//! VCO = EXTCLK x M / N, and the pixel clock is VCO / (vt_sys x vt_pix). On HiSPi a lane
//! carries VCO / op_sys bits a second, and the lanes together must carry the two pixels that
//! the array gives per clock: vt_sys x vt_pix = op_sys x 2 x bits / lanes.

use std::ops::RangeInclusive;

use crate::{Board, Interface, Model, Refusal};

const VCO_HZ: RangeInclusive<f64> = 384e6..=768e6;
/// These three are documented for the AR0130 alone, and hold in every known set-up.
const MULTIPLIER: RangeInclusive<u16> = 32..=254;
const PHASE_DETECTOR_HZ: RangeInclusive<f64> = 2e6..=24e6;
const VT_PIX: RangeInclusive<u16> = 4..=16;
/// Any more would take the fastest EXTCLK below the phase detector's range.
const MAX_PRE_DIVIDER: u16 = 25;
const MAX_PIXEL_CLOCK_HZ: f64 = 74.25e6;
const MAX_LANE_BITS_PER_S: f64 = 600e6;
const AR0141_MIN_LANE_BITS_PER_S: f64 = 300e6;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Pll {
    pub extclk_hz: u32,
    pub pre_divider: u16,
    pub multiplier: u16,
    pub vt_sys: u16,
    pub vt_pix: u16,
    pub op_sys: u16,
    pub op_pix: u16,
}

impl Pll {
    /// The fastest pixel clock within every limit. Among equals it takes the output dividers
    /// that boards are known to use, and then the smallest pre-divider, which jitters least.
    pub(crate) fn solve(model: Model, board: &Board, bits: u8) -> Result<Self, Refusal> {
        let (extclk_hz, allowed) = (board.extclk_hz, &model.facts().extclk_hz);
        if !allowed.contains(&extclk_hz) {
            let (low, high) = (allowed.start(), allowed.end());
            let reason = format!("the {model} takes {low} to {high} Hz, not {extclk_hz}");
            return Err(Refusal::new("extclk_hz", reason));
        }
        let interface = board.interface_of(model);
        let ceiling_hz = f64::from(board.max_pixel_clock_hz).min(match interface {
            Interface::Parallel => MAX_PIXEL_CLOCK_HZ,
            // It reads one pixel a clock, which two lanes can carry.
            Interface::Hispi { .. } if model == Model::Ar0130 => MAX_PIXEL_CLOCK_HZ,
            Interface::Hispi { lanes } => MAX_PIXEL_CLOCK_HZ * f64::from(lanes) / 4.0,
        });
        // The AR0130's datasheet gives one PLL for both ports, with no serial dividers.
        let interface = if model == Model::Ar0130 { Interface::Parallel } else { interface };
        let mut best: Option<Self> = None;
        for (divider, op_sys, op_pix) in output_dividers(model, interface, bits.into()) {
            let vt_sys = divider.div_ceil(*VT_PIX.end()).next_power_of_two();
            let vt_pix = divider / vt_sys;
            let (least_vco_hz, most_vco_hz) = vco_limits_hz(model, interface, op_sys).into_inner();
            let most_vco_hz = most_vco_hz.min(ceiling_hz * f64::from(vt_sys * vt_pix));
            for pre_divider in 1..=MAX_PRE_DIVIDER {
                let most = (most_vco_hz * f64::from(pre_divider) / f64::from(extclk_hz)) as u16;
                let multiplier = most.min(*MULTIPLIER.end()) & !1;
                let pll =
                    Self { extclk_hz, pre_divider, multiplier, vt_sys, vt_pix, op_sys, op_pix };
                let usable = MULTIPLIER.contains(&multiplier)
                    && PHASE_DETECTOR_HZ.contains(&(f64::from(extclk_hz) / f64::from(pre_divider)))
                    && pll.vco_hz() >= least_vco_hz;
                if usable && pll.pixel_clock_hz() >= ceiling_hz {
                    return Ok(pll);
                }
                if usable
                    && best.is_none_or(|best| pll.pixel_clock_hz() > best.pixel_clock_hz() + 1.0)
                {
                    best = Some(pll);
                }
            }
        }
        best.ok_or_else(|| {
            let reason = format!(
                "no PLL setting gives a pixel clock of {} Hz or less on this interface; raise it",
                board.max_pixel_clock_hz
            );
            Refusal::new("max_pixel_clock_hz", reason)
        })
    }

    pub(crate) fn pixel_clock_hz(&self) -> f64 {
        self.vco_hz() / f64::from(self.vt_sys * self.vt_pix)
    }

    fn vco_hz(&self) -> f64 {
        f64::from(self.extclk_hz) * f64::from(self.multiplier) / f64::from(self.pre_divider)
    }
}

/// On HiSPi the lanes' bit rate narrows the VCO's own range.
fn vco_limits_hz(model: Model, interface: Interface, op_sys: u16) -> RangeInclusive<f64> {
    if interface == Interface::Parallel {
        return VCO_HZ;
    }
    let slowest = if model == Model::Ar0141 { AR0141_MIN_LANE_BITS_PER_S } else { 0.0 };
    let [least, most] = [slowest, MAX_LANE_BITS_PER_S].map(|rate| rate * f64::from(op_sys));
    least.max(*VCO_HZ.start())..=most.min(*VCO_HZ.end())
}

/// Choices of vt_sys x vt_pix, op_sys and op_pix, the preferred first.
fn output_dividers(model: Model, interface: Interface, bits: u16) -> Vec<(u16, u16, u16)> {
    match interface {
        Interface::Parallel => {
            let usual = if model == Model::Ar0141 { 6 } else { 8 };
            let all = [1, 2, 4].into_iter().flat_map(|vt_sys| VT_PIX.map(move |pix| vt_sys * pix));
            [usual].into_iter().chain(all).map(|divider| (divider, 1, 12)).collect()
        }
        Interface::Hispi { lanes } => {
            [1, 2, 4].map(|op_sys| (op_sys * 2 * bits / u16::from(lanes), op_sys, bits)).to_vec()
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    const FOUR_LANES: Interface = Interface::Hispi { lanes: 4 };

    fn dividers(model: Model, extclk_mhz: u32, interface: Interface, limit_hz: u32) -> [u16; 6] {
        let board = Board {
            extclk_hz: extclk_mhz * 1_000_000,
            interface: Some(interface),
            max_pixel_clock_hz: limit_hz,
            ..Board::default()
        };
        let pll = Pll::solve(model, &board, 12).unwrap();
        [pll.pre_divider, pll.multiplier, pll.vt_sys, pll.vt_pix, pll.op_sys, pll.op_pix]
    }

    #[test]
    fn the_ar0230_gets_the_dividers_of_shipped_boards() {
        let solve = |mhz, interface, limit| dividers(Model::Ar0230, mhz, interface, limit);
        assert_eq!(solve(27, Interface::Parallel, 74_250_000), [2, 44, 1, 8, 1, 12]);
        assert_eq!(solve(24, Interface::Parallel, 74_250_000)[..4], [8, 198, 1, 8]);
        assert_eq!(solve(27, FOUR_LANES, 74_250_000), [4, 66, 1, 6, 1, 12]);
        assert_eq!(solve(27, FOUR_LANES, 37_125_000), [4, 66, 1, 12, 2, 12]);
    }

    #[test]
    fn the_ar0141_gets_the_dividers_of_its_datasheet() {
        let solve = |interface| dividers(Model::Ar0141, 27, interface, 74_250_000);
        assert_eq!(solve(Interface::Parallel)[..4], [4, 66, 1, 6]);
        assert_eq!(solve(FOUR_LANES), [4, 66, 1, 6, 1, 12]);
        assert_eq!(solve(Interface::Hispi { lanes: 2 }), [4, 66, 1, 12, 1, 12]);
    }

    #[test]
    fn a_slow_receiver_gets_exactly_its_clock() {
        for extclk_mhz in [24, 27] {
            let [n, m, sys, pix, ..] =
                dividers(Model::Ar0130, extclk_mhz, Interface::Parallel, 50_000_000).map(u32::from);
            assert_eq!(extclk_mhz * m, 50 * n * sys * pix);
        }
    }

    #[test]
    fn a_clock_out_of_range_is_refused_with_the_range() {
        let board = Board { extclk_hz: 27, ..Board::default() };
        let refusal = Pll::solve(Model::Ar0230, &board, 12).unwrap_err();
        assert_eq!(
            refusal.to_string(),
            "extclk_hz: the AR0230 takes 6000000 to 48000000 Hz, not 27"
        );
    }

    proptest! {
        #![proptest_config(crate::seeded(48))]
        #[test]
        fn every_answer_meets_every_limit(
            extclk_hz in 6_000_000..=48_000_000u32,
            lanes in prop::sample::select(vec![1u8, 2, 4]),
            bits in prop::sample::select(vec![10u8, 12, 14, 16]),
        ) {
            let interface = Some(Interface::Hispi { lanes });
            let board = Board { extclk_hz, interface, ..Board::default() };
            let pll = Pll::solve(Model::Ar0230, &board, bits).unwrap();
            let lane_rate = pll.vco_hz() / f64::from(pll.op_sys);
            let pixel_bits = 2.0 * pll.pixel_clock_hz() * f64::from(bits);
            prop_assert!((384e6..=768e6).contains(&pll.vco_hz()) && lane_rate <= 600e6);
            prop_assert!(pll.multiplier.is_multiple_of(2) && (4..=16).contains(&pll.vt_pix));
            prop_assert!((lane_rate * f64::from(lanes) - pixel_bits).abs() < 1.0);
            let ceiling = 74.25e6 * f64::from(lanes) / 4.0;
            prop_assert!((0.97 * ceiling..=ceiling).contains(&pll.pixel_clock_hz()));
        }
    }
}
