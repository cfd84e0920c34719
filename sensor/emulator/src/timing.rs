//! The clocks that follow from the PLL, and the set-ups that the chip cannot run.

use crate::{Chip, NoFrame, registers::*};

/// With room for the rounding of an oscillator's nominal frequency.
const MAX_PIXEL_HZ: f64 = 74.26e6;
const MAX_LANE_BITS_PER_S: f64 = 600.1e6;

pub(crate) fn require(holds: bool, otherwise: &'static str) -> Result<(), NoFrame> {
    if holds { Ok(()) } else { Err(NoFrame::Refused(otherwise)) }
}

/// Seconds a row and a pixel clock, if the interface can carry `pixels` of `bits` each in that time.
pub(crate) fn row_time(
    chip: Chip,
    registers: &Registers,
    extclk_hz: u32,
    pixels: usize,
    bits: u8,
) -> Result<(f64, f64), NoFrame> {
    let parallel = registers.bit(RESET, reset::PARALLEL);
    let clocks = Clocks::new(chip, registers, extclk_hz.into())?;
    let line_length = f64::from(match chip {
        Chip::Ar0130 => registers.get(CONTEXT_A.line_length),
        _ => registers.get(registers.context().line_length),
    });
    // Assumed for the AR0230 and AR0141, whose datasheets give no least line length.
    let least = if chip == Chip::Ar0130 { 1390.0 } else { 1000.0 };
    require(line_length >= least, "the line length is too short")?;
    // The AR0230 reads two pixels a clock, which the parallel port takes two clocks to send.
    let clocks_per_count = if chip == Chip::Ar0230 && parallel { 2.0 } else { 1.0 };
    let row_time = clocks_per_count * line_length / clocks.pixel_hz;

    let pixels_per_s = if parallel {
        require(bits <= 12, "the parallel port has only 12 data lines")?;
        clocks.pixel_hz
    } else {
        serial_pixels_per_s(chip, registers, clocks.vco_hz, bits)?
    };
    require(pixels as f64 <= row_time * pixels_per_s, "a row does not fit in the row time")?;
    Ok((row_time, 1.0 / clocks.pixel_hz))
}

struct Clocks {
    vco_hz: f64,
    pixel_hz: f64,
}

impl Clocks {
    fn new(chip: Chip, registers: &Registers, extclk_hz: f64) -> Result<Self, NoFrame> {
        let most = if chip == Chip::Ar0230 { 48e6 } else { 50e6 };
        require((6e6..=most).contains(&extclk_hz), "EXTCLK is out of range")?;
        // The AR0130's two datasheets name different bits. Assumed: the others have one too.
        if registers.bit(DIGITAL_TEST, 14)
            || (chip == Chip::Ar0130 && registers.bit(DIGITAL_TEST, 15))
        {
            return Ok(Self { vco_hz: extclk_hz, pixel_hz: extclk_hz });
        }
        let [n, m, vt_sys, vt_pix] =
            [PRE_PLL_CLK_DIV, PLL_MULTIPLIER, VT_SYS_CLK_DIV, VT_PIX_CLK_DIV]
                .map(|address| registers.get(address));
        let m = if chip == Chip::Ar0130 { m } else { m & !1 };
        require((1..=64).contains(&n) && (32..=384).contains(&m), "a PLL factor is out of range")?;
        require(
            (1..=16).contains(&vt_sys) && (4..=16).contains(&vt_pix),
            "a clock divider is out of range",
        )?;
        let vco_hz = extclk_hz * f64::from(m) / f64::from(n);
        require((384e6..=768e6).contains(&vco_hz), "the VCO is outside 384 to 768 MHz")?;
        let pixel_hz = vco_hz / f64::from(vt_sys * vt_pix);
        require(pixel_hz <= MAX_PIXEL_HZ, "the pixel clock is above 74.25 MHz")?;
        Ok(Self { vco_hz, pixel_hz })
    }
}

fn serial_pixels_per_s(
    chip: Chip,
    registers: &Registers,
    vco_hz: f64,
    bits: u8,
) -> Result<f64, NoFrame> {
    require(!registers.bit(RESET, reset::SERIALIZER_OFF), "both outputs are off")?;
    if chip == Chip::Ar0130 {
        // Its serializer has no dividers of its own to get wrong.
        return Ok(MAX_PIXEL_HZ);
    }
    let lanes = registers.field(SERIAL_FORMAT, 0, 3);
    require([1, 2, 4].contains(&lanes), "HiSPi has one, two or four lanes")?;
    require(
        registers.get(OP_PIX_CLK_DIV) == bits.into(),
        "op_pix_clk_div is not the bits per pixel",
    )?;
    let lane_bits_per_s = vco_hz / f64::from(registers.get(OP_SYS_CLK_DIV));
    require(lane_bits_per_s <= MAX_LANE_BITS_PER_S, "a HiSPi lane is above 600 Mbit/s")?;
    Ok(f64::from(lanes) * lane_bits_per_s / f64::from(bits))
}
