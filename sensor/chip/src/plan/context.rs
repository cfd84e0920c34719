//! The two register sets between which the chip switches without stopping.

use super::{Brief, checks::check_window};
use crate::{
    Halving, Model, Refusal, Trigger, Window,
    timing::{Readout, Timing, line_clock_hz},
};

/// A slave ignores edges until its frame and 16 clocks have passed, so its frame is shorter
/// than their period. This also covers two crystals' tolerances and the rounding of rows.
const SLAVE_HASTE: f64 = 1.002;
/// The AR0130's datasheet gives 45 frames a second at 1280x960, which is this much blanking
/// in each row, and 60 for every smaller window.
const AR0130_BLANK_CLOCKS: u16 = 370;
const AR0130_MAX_FPS: f64 = 60.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Context {
    pub window: Window,
    pub halving: Halving,
    /// The row times that its pixels take to read.
    pub rows_read: u16,
    pub timing: Timing,
    pub max_fps: f64,
}

impl Context {
    /// A and B. They share a line length, since the AR0130 has only one, and so that a number
    /// of rows is the same exposure in both.
    pub(super) fn pair(
        brief: &Brief,
        pixel_clock_hz: f64,
        copies: u16,
    ) -> Result<[Self; 2], Refusal> {
        let Brief { model, board, setup, extras, .. } = *brief;
        let window_a = setup.window.unwrap_or(board.usual_window(model));
        check_window(model, window_a, if setup.window.is_some() { "window" } else { "size" })?;
        if setup.context_b && setup.window_b.is_none() {
            return Err(Refusal::new("context", "context B has no window; set window_b"));
        }
        let window_b = setup.window_b.unwrap_or(window_a);
        check_window(model, window_b, "window_b")?;

        let (least, fastest) = match (board.min_line_length, model) {
            (Some(stated), _) => (stated, f64::MAX),
            (None, Model::Ar0130) => {
                let widest = window_a.width.max(window_b.width);
                (model.facts().min_line_length.max(widest + AR0130_BLANK_CLOCKS), AR0130_MAX_FPS)
            }
            (None, _) => (model.facts().min_line_length, f64::MAX),
        };
        let haste = if setup.trigger == Trigger::Slave { SLAVE_HASTE } else { 1.0 };
        let context = |window: Window, halving: Halving, fps: f32| {
            let readout = Readout {
                line_clock_hz: line_clock_hz(model, board.interface_of(model), pixel_clock_hz),
                min_line_length: least.saturating_mul(copies),
                // The AR0130 bins after reading every row.
                rows: window.height / if model == Model::Ar0130 { 1 } else { halving.steps()[1] },
                min_blank_rows: model.facts().min_blank_rows,
            };
            let max_fps = (readout.max_fps() / haste).min(fastest);
            check_fps(fps, max_fps)?;
            let timing = readout.timing(f64::from(fps) * haste);
            Ok(Self { window, halving, rows_read: readout.rows, timing, max_fps })
        };
        let [halving_a, halving_b] = brief.halvings();
        let a: Result<_, Refusal> = context(window_a, halving_a, setup.fps);
        if setup.window_b.is_none() {
            return a.map(|a| [a; 2]);
        }
        let b = context(window_b, halving_b, extras.fps_b.unwrap_or(setup.fps));
        let b = b.map_err(|refusal| Refusal { field: "fps_b", ..refusal });
        match (a, b) {
            (Ok(a), Ok(b)) => with_one_line_length(a, b),
            // A rate that only the context in use can keep is no reason to refuse it.
            (Ok(a), Err(_)) if !setup.context_b && extras.fps_b.is_none() => {
                Ok([a, Self { window: window_b, halving: halving_b, ..a }])
            }
            (Err(_), Ok(b)) if setup.context_b => {
                Ok([Self { window: window_a, halving: halving_a, ..b }, b])
            }
            (_, Err(refusal)) if setup.context_b && extras.fps_b.is_none() => {
                Err(Refusal { field: "fps", ..refusal })
            }
            (Err(refusal), _) | (_, Err(refusal)) => Err(refusal),
        }
    }

    /// Of the image.
    pub(crate) fn size(&self) -> [u16; 2] {
        let [across, down] = self.halving.steps();
        [self.window.width / across, self.window.height / down]
    }
}

fn check_fps(fps: f32, max_fps: f64) -> Result<(), Refusal> {
    if (1.0..=max_fps).contains(&f64::from(fps)) {
        return Ok(());
    }
    let reason = format!(
        "{fps} is outside the 1 to {} possible with this window and interface; choose a lower \
         rate, or a window with fewer rows",
        max_fps.floor()
    );
    Err(Refusal::new("fps", reason))
}

fn with_one_line_length(a: Context, b: Context) -> Result<[Context; 2], Refusal> {
    let line_length = a.timing.line_length.min(b.timing.line_length);
    let shortened = |context: Context| {
        let timing = context.timing.with_line_length(line_length).ok_or_else(|| {
            Refusal::new("fps_b", "the two contexts' rates are too far apart; raise the lower one")
        })?;
        Ok::<_, Refusal>(Context { timing, ..context })
    };
    Ok([shortened(a)?, shortened(b)?])
}
