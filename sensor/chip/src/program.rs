//! From a plan to register writes. Exposure and gain are in `shutter`.

use tapetum_frame::SensorMode;

use crate::{
    Board, Halving, HdrMotion, Interface, Model, Setup, TestPattern, Trigger, Window,
    output::Output, plan::Plan, registers::*,
};

/// The AR0130's own exposure aims the mean at this, which leaves room for highlights.
const ON_CHIP_TARGET: u16 = 4096 / 5;
/// In rows: where the AR0130's own exposure turns high conversion gain on, and off again.
const ON_CHIP_CONVERSION_ROWS: [u16; 2] = [671, 140];
/// What relatives of the AR0130 take for Streaming-SP on four lanes.
const AR0130_HISPI_CONTROL: u16 = 0x8404;
/// The AR0130's output timing at its full pixel clock is specified at the fastest slew, and
/// vendors run it at this clock without.
const AR0130_USUAL_SLEW_UP_TO_HZ: f64 = 50e6;
const FASTEST_SLEW: u8 = 7;
/// The shares of pixels below the two levels that the chip reports.
pub(crate) const QUANTILES: [f32; 2] = [0.5, 0.98];
/// The level that divides dark pixels from bright ones: just under T1's saturation at 16x.
pub(crate) const DARK_LEVEL: u16 = 3800;

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Program {
    /// Needs the sensor stopped.
    pub standby: Vec<Write>,
    /// May change between two frames.
    pub live: Vec<Write>,
}

impl Program {
    pub(crate) fn new(plan: &Plan, board: &Board) -> Self {
        let mut live = mode_writes(plan.model, &plan.setup, plan.mode);
        live.extend(test_pattern(plan.model, plan.setup.test_pattern));
        live.push(Write::flag(DIGITAL_TEST, CONTEXT_B, plan.setup.context_b));
        live.extend(statistics(plan));
        let standby = [clocks(plan), port(plan, board), pads(plan, board), readout(plan)].concat();
        Self { standby, live }
    }
}

/// The reset register's word, which also selects the port and the trigger.
pub(crate) fn control_word(plan: &Plan, streaming: bool) -> u16 {
    let port = match plan.interface {
        Interface::Parallel => PARALLEL_EN | SMIA_SERIALISER_DIS,
        Interface::Hispi { .. } => 0,
    };
    let running = match plan.setup.trigger {
        _ if !streaming => 0,
        Trigger::Off => STREAM,
        Trigger::Level => GPI_EN,
        Trigger::Slave => GPI_EN | STREAM,
    };
    // Else the PLL stops between triggers, and each frame would wait for it to lock.
    let pll = if plan.setup.trigger == Trigger::Off || !streaming { 0 } else { FORCED_PLL_ON };
    LOCK_REG | STDBY_EOF | DRIVE_PINS | port | running | pll
}

/// Starting values for blocks whose number formats are not public. They are written before
/// the owner's preset, so that a preset's values win.
pub(crate) fn tuning(model: Model) -> Vec<Write> {
    let words: &[(u16, u16)] = match model {
        Model::Ar0230 => &[
            (ALTM_POWER_GAIN, 0x05),
            (ALTM_SHARPENING, 0),
            (ALTM_DARK_FACTOR, 0x10),
            (ALTM_BRIGHT_FACTOR, 0x12),
            (ALTM_DARK_FLOOR, 0xFFFF),
            (ALTM_BRIGHT_FLOOR, 0x100),
            (ALTM_KEY_K0, 0x80),
            (ALTM_KEY_K01_LOW, 0xF400),
            (ALTM_KEY_K01_HIGH, 1),
            (ALTM_PEDESTAL, 0),
            (MOTION_THRESHOLD_1, 0x0E74),
            (MOTION_THRESHOLD_2, 0x0400),
            (MOTION_THRESHOLD_3, 0x183C),
            (DLO_T1_BARRIER, 3000),
            (DLO_T2_BARRIER, 3700),
            (ADACD_PEDESTAL, 0x80),
            (PIX_DEF_ID, 0x0200),
        ],
        Model::Ar0130 | Model::Ar0141 => &[],
    };
    words.iter().map(|&(address, value)| Write::word(address, value)).collect()
}

fn clocks(plan: &Plan) -> Vec<Write> {
    let pll = plan.pll;
    let mut writes = vec![
        Write::word(PRE_PLL_CLK_DIV, pll.pre_divider),
        Write::word(PLL_MULTIPLIER, pll.multiplier),
        Write::word(VT_SYS_CLK_DIV, pll.vt_sys),
        Write::word(VT_PIX_CLK_DIV, pll.vt_pix),
        Write::word(LINE_LENGTH_PCK, plan.timing().line_length),
        // A preset may have left these set.
        Write::flag(DIGITAL_TEST, PLL_COMPLETE_BYPASS, false),
        Write::word(EXTRA_DELAY, 0),
    ];
    if plan.model == Model::Ar0130 {
        writes.push(Write::flag(DIGITAL_TEST, PLL_BYPASS_REV_A, false));
    } else {
        writes.extend([
            Write::word(OP_SYS_CLK_DIV, pll.op_sys),
            Write::word(OP_PIX_CLK_DIV, pll.op_pix),
            Write::word(LINE_LENGTH_PCK_CB, plan.timing().line_length),
        ]);
    }
    writes.push(Write::flag(TEMPSENS_CTRL, TEMPSENS_POWER_ON | TEMP_START_CONVERSION, true));
    writes
}

fn port(plan: &Plan, board: &Board) -> Vec<Write> {
    let slave = Write::flag(GRR_CONTROL1, SLAVE_MODE, plan.setup.trigger == Trigger::Slave);
    match plan.interface {
        Interface::Parallel if plan.model == Model::Ar0130 => Vec::new(),
        Interface::Hispi { .. } if plan.model == Model::Ar0130 => {
            let own = board.hispi.has_own_control().then_some(board.hispi.control);
            vec![
                Write::word(HISPI_CONTROL, own.unwrap_or(AR0130_HISPI_CONTROL)),
                Write::word(HISPI_TIMING, board.hispi.timing),
                Write::flag(DATAPATH_SELECT, HIGH_VCM, board.hispi.high_vcm),
            ]
        }
        Interface::Parallel => vec![Write::word(SERIAL_FORMAT, 0x0301), slave],
        Interface::Hispi { lanes } => vec![
            Write::word(SERIAL_FORMAT, 0x0300 | u16::from(lanes)),
            Write::word(HISPI_CONTROL, board.hispi.control),
            Write::word(HISPI_TIMING, board.hispi.timing),
            Write::flag(DATAPATH_SELECT, HIGH_VCM, board.hispi.high_vcm),
            slave,
        ],
    }
}

/// What is not asked for stays as the chip or a preset has it.
fn pads(plan: &Plan, board: &Board) -> Vec<Write> {
    let needs_fastest = plan.model == Model::Ar0130
        && plan.interface == Interface::Parallel
        && plan.pll.pixel_clock_hz() > AR0130_USUAL_SLEW_UP_TO_HZ;
    let slew = plan.overrides.pad_slew.or(needs_fastest.then_some(FASTEST_SLEW));
    let field = |mask, code: u8| Write::field(DATAPATH_SELECT, mask, code.into());
    let flash = plan.setup.flash && board.presets.flash.is_none();
    [
        slew.map(|code| field(SLEW_RATE_PARALLEL, code)),
        plan.overrides.line_valid_format.map(|code| field(SPECIAL_LINE_VALID, code)),
        flash.then_some(Write::flag(FLASH, EN_FLASH, true)),
    ]
    .into_iter()
    .flatten()
    .collect()
}

fn readout(plan: &Plan) -> Vec<Write> {
    let (model, setup, [a, b]) = (plan.model, &plan.setup, plan.contexts);
    let mut writes = [
        window(model, a.window, [X_ADDR_START, Y_ADDR_START, X_ADDR_END, Y_ADDR_END]),
        window(model, b.window, [X_ADDR_START_CB, Y_ADDR_START_CB, X_ADDR_END_CB, Y_ADDR_END_CB]),
    ]
    .concat();
    writes.extend([
        Write::flag(READ_MODE, HORIZ_MIRROR, setup.mirror),
        Write::flag(READ_MODE, VERT_FLIP, setup.flip),
    ]);
    if model == Model::Ar0130 {
        let colour = plan.capture.mosaic != tapetum_frame::Mosaic::Mono;
        let binned = a.halving.bins() || b.halving.bins();
        let code = |halving| match halving {
            Halving::Bin => 2,
            Halving::BinColumns => 1,
            Halving::Off | Halving::Skip => 0,
        };
        writes.extend([
            Write::field(DIGITAL_BINNING, DIGITAL_BINNING_CA, code(a.halving)),
            Write::field(DIGITAL_BINNING, DIGITAL_BINNING_CB, code(b.halving)),
            Write::word(Y_ODD_INC, 1),
            Write::word(Y_ODD_INC_CB, 1),
            Write::flag(DATAPATH_SELECT, TRUE_BAYER, setup.mirror || (binned && colour)),
            Write::flag(COLUMN_CORRECTION, COLUMN_CORRECTION_ENABLE, true),
            // Keeps column correction on, and stops gain changes from running it again.
            Write::word(DIGITAL_CTRL, 0x0008),
        ]);
        writes.extend(own_exposure(plan));
    } else {
        writes.extend(halving(a.halving, [X_ODD_INC, Y_ODD_INC], [COL_BIN, ROW_BIN]));
        writes.extend(halving(b.halving, [X_ODD_INC_CB, Y_ODD_INC_CB], [COL_BIN_CB, ROW_BIN_CB]));
        writes.push(Write::flag(DIGITAL_CTRL, DITHER_ENABLE, true));
    }
    writes
}

fn halving(halving: Halving, increments: [u16; 2], bin_bits: [u16; 2]) -> [Write; 4] {
    let [across, down] = halving.steps();
    [
        Write::word(increments[0], 2 * across - 1),
        Write::word(increments[1], 2 * down - 1),
        Write::flag(READ_MODE, bin_bits[0], halving.bins()),
        Write::flag(READ_MODE, bin_bits[1], halving == Halving::Bin),
    ]
}

/// The limits of the AR0130's own exposure. Its factors have eight bits of fraction.
fn own_exposure(plan: &Plan) -> [Write; 7] {
    let [a, b] = plan.contexts.map(|context| context.timing.frame_length);
    let longest = a.min(b) - 2;
    let [high, low] = ON_CHIP_CONVERSION_ROWS;
    let factor = plan.gain.conversion.unwrap_or(1.0);
    [
        Write::word(AE_LUMA_TARGET_REG, ON_CHIP_TARGET),
        Write::word(AE_MIN_EXPOSURE_REG, 2),
        Write::word(AE_MAX_EXPOSURE_REG, longest),
        Write::word(AE_DCG_EXPOSURE_HIGH_REG, high.min(longest)),
        Write::word(AE_DCG_EXPOSURE_LOW_REG, low.min(longest / 4)),
        Write::word(AE_DCG_GAIN_FACTOR_REG, (256.0 * factor).round() as u16),
        Write::word(AE_DCG_GAIN_FACTOR_INV_REG, (256.0 / factor).round() as u16),
    ]
}

fn window(model: Model, window: Window, addresses: [u16; 4]) -> [Write; 4] {
    let (x, y) = (model.facts().origin.0 + window.x, model.facts().origin.1 + window.y);
    let edges = [x, y, x + window.width - 1, y + window.height - 1];
    std::array::from_fn(|edge| Write::word(addresses[edge], edges[edge]))
}

/// The path from the converter to the port.
pub(crate) fn mode_writes(model: Model, setup: &Setup, mode: SensorMode) -> Vec<Write> {
    let output = Output::of(setup, mode);
    let mut writes = vec![Write::word(DATA_PEDESTAL, output.pedestal(model, setup))];
    if model == Model::Ar0130 {
        let automatic = AE_ENABLE | AUTO_AG_EN | AUTO_DCG_EN | AUTO_DG_EN;
        writes.push(Write::flag(AE_CTRL_REG, automatic, setup.on_chip_exposure));
        return writes;
    }
    writes.extend([
        Write::word(DATA_FORMAT_BITS, u16::from_be_bytes([output.internal_bits(), output.bits()])),
        Write::flag(COMPANDING, COMPAND_EN, output.is_compressed()),
    ]);
    if model == Model::Ar0230 {
        writes.extend(hdr_blocks(setup, output));
    }
    writes
}

fn hdr_blocks(setup: &Setup, output: Output) -> [Write; 12] {
    let combined = output.internal_bits() == 16;
    let motion = if combined { setup.hdr_motion } else { HdrMotion::Off };
    let bypass = u16::from(output == Output::Interleaved);
    let altm_bypass = if output == Output::ToneMapped { 0 } else { ALTM_BYPASS };
    let between = |from: f32, to: f32, share: f32| {
        (from + (to - from) * share.clamp(0.0, 1.0)).round() as u16
    };
    [
        Write::flag(DIGITAL_CTRL, COMBI_MODE, setup.combi),
        Write::field(HDR_MC_CTRL3, BYPASS_PIX_COMB, bypass),
        Write::field(HDR_MC_CTRL3, BYPASS_PIX_COMB_CB, bypass),
        Write::flag(HDR_MC_CTRL2, MOTION_COMPENSATION, motion == HdrMotion::Compensation),
        Write::flag(DLO_CONTROL, DLO_ENABLE, motion == HdrMotion::Dlo),
        Write::flag(HDR_MC_CTRL3, GAIN_BEFORE_DLO, motion == HdrMotion::Dlo),
        Write::flag(ADACD_CONTROL, ADACD_ENABLE, combined && setup.adacd),
        Write::flag(POLY_SC_ENABLE, SHADING_ENABLE, setup.lens_shading),
        Write::word(ALTM_CONTROL, ALTM_ENABLE | altm_bypass),
        // The defaults land on 0x2D and 4, the values in common use.
        Write::word(ALTM_POWER_OFFSET, between(13.0, 77.0, setup.altm.strength)),
        Write::word(ALTM_DAMPER, between(16.0, 1.0, setup.altm.damping)),
        Write::word(AE_HIST_DIV, if combined { DARK_LEVEL } else { u16::MAX }),
    ]
}

fn test_pattern(model: Model, pattern: TestPattern) -> Vec<Write> {
    let (code, [red, green, blue]) = match pattern {
        TestPattern::Off => (0, [0; 3]),
        TestPattern::Solid(colour) => (1, colour),
        TestPattern::Bars => (2, [0; 3]),
        TestPattern::FadingBars => (3, [0; 3]),
        TestPattern::WalkingOnes => (256, [0; 3]),
    };
    let mut writes = vec![
        Write::word(TEST_DATA_RED, red),
        Write::word(TEST_DATA_GREENR, green),
        Write::word(TEST_DATA_GREENB, green),
        Write::word(TEST_DATA_BLUE, blue),
        Write::word(TEST_PATTERN_MODE, code),
    ];
    match model {
        _ if code == 0 => {}
        Model::Ar0130 => writes.push(Write::flag(BLACK_LEVEL_CONTROL, BLACK_LEVEL_DISABLE, true)),
        Model::Ar0230 | Model::Ar0141 => writes.push(Write::word(NOISE_PEDESTAL, 0)),
    }
    writes
}

fn statistics(plan: &Plan) -> Vec<Write> {
    let rows = plan.capture.height - if plan.embedded_rows { 4 } else { 0 };
    let mut writes = match plan.model {
        Model::Ar0230 => statistics_region(plan.capture.width as u16, rows as u16).to_vec(),
        Model::Ar0130 | Model::Ar0141 => Vec::new(),
    };
    // Without the rows, the statistics engine runs only for ALTM, which is metered by register.
    let engine = plan.embedded_rows || plan.mode == SensorMode::HdrAltm;
    writes.extend([
        Write::flag(SMIA_TEST, EMBEDDED_DATA, plan.embedded_rows),
        Write::flag(SMIA_TEST, EMBEDDED_STATS_EN, engine),
    ]);
    writes
}

pub(crate) fn statistics_region(width: u16, height: u16) -> [Write; 10] {
    let [low, high] = QUANTILES.map(|share| (share * 65536.0) as u16);
    [
        (AE_ROI_X_START_OFFSET, 0),
        (AE_ROI_Y_START_OFFSET, 0),
        (AE_ROI_X_SIZE, width),
        (AE_ROI_Y_SIZE, height),
        (AE_HIST_BEGIN_PERC, low),
        (AE_HIST_END_PERC, high),
        (ALTM_STATS_X, 0),
        (ALTM_STATS_Y, 0),
        (ALTM_STATS_WIDTH, width),
        (ALTM_STATS_HEIGHT, height),
    ]
    .map(|(address, value)| Write::word(address, value))
}
