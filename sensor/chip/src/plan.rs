//! Everything that follows from a board, a set-up and a mode, or the reason that they clash.

use tapetum_frame::{Encoding, RawFormat, SensorMode};

use crate::{
    Board, Interface, Model, Refusal, Setup, Subsampling, Trigger, Window, embedded,
    gain::GainStages,
    output::Output,
    pll::Pll,
    timing::{Readout, Timing, line_clock_hz},
};

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Plan {
    pub model: Model,
    pub mode: SensorMode,
    pub setup: Setup,
    pub interface: Interface,
    pub output: Output,
    pub pll: Pll,
    pub timing: Timing,
    max_fps: f64,
    pub gain: GainStages,
    /// The window of the context in use.
    pub window: Window,
    pub embedded_rows: bool,
    /// What the receiver is asked for, embedded rows included.
    pub capture: RawFormat,
    /// The width of a sample as the receiver really stores it.
    pub stored_bits: u8,
    pub encoding: Encoding,
}

/// Whether the set-up works in every mode that the model has, so that no later change of mode
/// can fail.
pub fn check(model: Model, board: &Board, setup: &Setup) -> Result<(), Refusal> {
    model.modes().iter().try_for_each(|&mode| Plan::new(model, board, setup, mode).map(drop))
}

/// The highest frame rate that works in every mode, whatever the set-up's own rate is.
pub fn max_fps(model: Model, board: &Board, setup: &Setup) -> Result<f64, Refusal> {
    let slowest = Setup { fps: 1.0, ..setup.clone() };
    model.modes().iter().try_fold(f64::MAX, |least, &mode| {
        Ok(least.min(Plan::new(model, board, &slowest, mode)?.max_fps))
    })
}

impl Plan {
    pub(crate) fn new(
        model: Model,
        board: &Board,
        setup: &Setup,
        mode: SensorMode,
    ) -> Result<Self, Refusal> {
        check_features(model, board, setup, mode)?;
        let (interface, output) = (board.interface_of(model), Output::of(setup, mode));
        let window = active_window(model, board, setup)?;
        let pll = Pll::solve(model, board, output.bits())?;
        let step = if setup.subsampling == Subsampling::Off { 1 } else { 2 };
        let copies = if output == Output::Interleaved { 2 } else { 1 };
        let line_length = board.min_line_length.unwrap_or(model.facts().min_line_length);
        let readout = Readout {
            line_clock_hz: line_clock_hz(model, interface, pll.pixel_clock_hz()),
            min_line_length: line_length.saturating_mul(copies),
            // The AR0130 bins after reading every row.
            rows: if model == Model::Ar0130 { window.height } else { window.height / step },
            min_blank_rows: model.facts().min_blank_rows,
        };
        let width = u32::from(window.width / step);
        let embedded_rows =
            board.embedded_rows && setup.embedded_rows && width >= embedded::MIN_WIDTH;
        let extra_rows =
            if embedded_rows { embedded::ROWS_ABOVE + embedded::ROWS_BELOW } else { 0 };
        let height = u32::from(window.height / step * copies) + extra_rows;
        let bits = output.bits().min(board.data_lines.unwrap_or(u8::MAX));
        let stored_bits = stored_bits(bits, board.bit_shift)?;
        Ok(Self {
            model,
            mode,
            setup: setup.clone(),
            interface,
            output,
            pll,
            timing: readout.timing(setup.fps)?,
            max_fps: readout.max_fps(),
            gain: GainStages {
                model,
                hdr: mode != SensorMode::Linear,
                conversion: board.conversion_gain.or(model.facts().conversion_gain),
            },
            window,
            embedded_rows,
            capture: RawFormat { width, height, mosaic: board.mosaic, bits, packed: false },
            stored_bits,
            encoding: output.encoding(board, output.pedestal(model, setup), stored_bits)?,
        })
    }

    pub(crate) fn is_hdr(&self) -> bool {
        self.mode != SensorMode::Linear
    }
}

fn stored_bits(bits: u8, shift: i8) -> Result<u8, Refusal> {
    let stored = bits.saturating_add_signed(shift);
    if (shift == 0 && bits == 8) || (bits > 8 && (9..=16).contains(&stored)) {
        return Ok(stored);
    }
    Err(Refusal::new(
        "bit_shift",
        format!("{bits}-bit samples cannot be stored shifted by {shift}"),
    ))
}

fn check_features(
    model: Model,
    board: &Board,
    setup: &Setup,
    mode: SensorMode,
) -> Result<(), Refusal> {
    let interface = board.interface_of(model);
    let (hdr, ar0130) = (model.modes().len() > 1, model == Model::Ar0130);
    let wide = setup.output_bits > 12;
    let lacks =
        |field, feature: &str| Err(Refusal::new(field, format!("the {model} has no {feature}")));
    let refuse = |field, reason| Err(Refusal::new(field, reason));
    match () {
        _ if !model.modes().contains(&mode) => lacks("mode", "HDR; choose linear"),
        _ if ar0130 && interface != Interface::Parallel => lacks("interface", "HiSPi port"),
        _ if matches!(interface, Interface::Hispi { lanes } if ![1, 2, 4].contains(&lanes)) => {
            refuse("lanes", "HiSPi has 1, 2 or 4 lanes")
        }
        _ if ![10, 12, 14, 16].contains(&setup.output_bits) => {
            refuse("output_bits", "choose 10, 12, 14 or 16")
        }
        _ if (wide && !hdr) || (setup.output_bits == 10 && ar0130) => {
            lacks("output_bits", &format!("{}-bit output; choose 12", setup.output_bits))
        }
        _ if wide && interface == Interface::Parallel => {
            refuse("output_bits", "the parallel port has 12 lines; more bits need HiSPi")
        }
        _ if setup.line_interleaved && !hdr => lacks("line_interleaved", "HDR"),
        _ if setup.combi && !hdr => lacks("combi", "HDR"),
        _ if setup.subsampling == Subsampling::Skip && ar0130 => {
            lacks("subsampling", "column skipping; choose bin")
        }
        _ if setup.trigger == Trigger::Slave && ar0130 => {
            lacks("trigger", "slave mode; choose level")
        }
        _ if setup.on_chip_exposure && !ar0130 => lacks("on_chip_exposure", "exposure control"),
        _ if setup.on_chip_exposure && setup.subsampling == Subsampling::Bin => {
            refuse("on_chip_exposure", "it does not work with binning; turn one of them off")
        }
        _ if setup.lens_shading && !hdr => lacks("lens_shading", "lens shading correction"),
        _ if setup.lens_shading && board.presets.lens_shading.is_none() => refuse(
            "lens_shading",
            "the coefficients depend on the lens; name a preset that holds them as \
             source.presets.lens_shading in the configuration",
        ),
        _ if setup.flash && !ar0130 && board.presets.flash.is_none() => refuse(
            "flash",
            "its register is in no public datasheet; name a preset that sets it as \
             source.presets.flash in the configuration",
        ),
        _ => Ok(()),
    }
}

fn active_window(model: Model, board: &Board, setup: &Setup) -> Result<Window, Refusal> {
    let window_a = setup.window.unwrap_or(board.usual_window(model));
    check_window(model, window_a, if setup.window.is_some() { "window" } else { "size" })?;
    setup.window_b.map(|window| check_window(model, window, "window_b")).transpose()?;
    match setup.context_b {
        true => {
            setup.window_b.ok_or(Refusal::new("context", "context B has no window; set window_b"))
        }
        false => Ok(window_a),
    }
}

fn check_window(model: Model, window: Window, field: &'static str) -> Result<(), Refusal> {
    let (Window { x, y, width, height }, (columns, rows)) = (window, model.array());
    let reason = if x.saturating_add(width) > columns || y.saturating_add(height) > rows {
        format!("{width}x{height} at {x},{y} reaches past the {model}'s {columns}x{rows} pixels")
    } else if width.min(height) < Window::MIN_SIDE {
        format!(
            "{width}x{height} is too small; each side needs at least {} pixels",
            Window::MIN_SIDE
        )
    } else if (x | y) % 2 != 0 {
        format!("an origin of {x},{y} would change the Bayer order; use even numbers")
    } else if (width | height) % 4 != 0 {
        format!("the sides of {width}x{height} must be multiples of 4")
    } else {
        return Ok(());
    };
    Err(Refusal::new(field, reason))
}
