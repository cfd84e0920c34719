//! Line and frame lengths from a frame rate.

use std::time::Duration;

use crate::{Interface, Model};

/// Below this rate rows stop growing and blank rows are added, since long rows skew motion.
const SLOWEST_READOUT_FPS: f64 = 25.0;
/// A small window gets blank rows up to this height, since long rows make coarse exposures.
const FEWEST_PLANNED_ROWS: u16 = 720;
/// How many extra blank rows are tried in search of an exact frame rate.
const SEARCH_ROWS: u32 = 32;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Timing {
    /// The rate at which `line_length` is counted.
    pub line_clock_hz: f64,
    pub line_length: u16,
    pub frame_length: u16,
}

/// What bounds the timing of one readout.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Readout {
    pub line_clock_hz: f64,
    pub min_line_length: u16,
    pub rows: u16,
    pub min_blank_rows: u16,
}

/// The AR0230 reads two pixels a clock, and its parallel port carries one.
pub(crate) fn line_clock_hz(model: Model, interface: Interface, pixel_clock_hz: f64) -> f64 {
    match (model, interface) {
        (Model::Ar0230, Interface::Parallel) => pixel_clock_hz / 2.0,
        _ => pixel_clock_hz,
    }
}

impl Readout {
    pub(crate) fn max_fps(&self) -> f64 {
        let rows = f64::from(self.rows + self.min_blank_rows);
        self.line_clock_hz / (f64::from(self.min_line_length) * rows)
    }

    /// Long rows and little blanking, because HDR limits its exposure to a count of rows.
    /// The rate is from 1 to [`Readout::max_fps`].
    pub(crate) fn timing(&self, fps: f64) -> Timing {
        let frame_clocks = self.line_clock_hz / fps;
        let most = (frame_clocks / f64::from(self.min_line_length)) as u32;
        let planned = f64::from(self.rows.max(FEWEST_PLANNED_ROWS) + self.min_blank_rows);
        let fewest = ((planned * (SLOWEST_READOUT_FPS / fps).max(1.0)) as u32).min(most);
        let with_rows = |frame_length: u32| Timing {
            line_clock_hz: self.line_clock_hz,
            line_length: (frame_clocks / f64::from(frame_length)).round() as u16,
            frame_length: frame_length as u16,
        };
        let error = |timing: &Timing| {
            (f64::from(timing.line_length) * f64::from(timing.frame_length) - frame_clocks).abs()
        };
        let candidates = (fewest..=most.min(fewest + SEARCH_ROWS)).rev().map(with_rows);
        candidates.min_by(|a, b| error(a).total_cmp(&error(b))).unwrap_or(with_rows(most))
    }
}

impl Timing {
    pub(crate) fn row_s(&self) -> f64 {
        f64::from(self.line_length) / self.line_clock_hz
    }

    pub(crate) fn duration_of(&self, rows: u16) -> Duration {
        Duration::from_secs_f64(f64::from(rows) * self.row_s())
    }

    /// The same frame period in other rows; `None` if there would be too many.
    pub(crate) fn with_line_length(self, line_length: u16) -> Option<Self> {
        let clocks = u32::from(self.line_length) * u32::from(self.frame_length);
        let frame_length = u16::try_from(clocks / u32::from(line_length)).ok()?;
        Some(Self { line_length, frame_length, ..self })
    }

    pub(crate) fn frame_period(&self) -> Duration {
        self.duration_of(self.frame_length)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const HISPI: Interface = Interface::Hispi { lanes: 4 };

    #[test]
    fn known_good_lengths_give_their_row_times_and_rates() {
        use {Interface::Parallel, Model::*};
        for (model, interface, clock_mhz, line_length, frame_length, row_us, fps) in [
            (Ar0230, Parallel, 74.25, 1118, 1106, 30.11, 30.02),
            (Ar0230, Parallel, 74.25, 1129, 1096, 30.41, 30.00),
            (Ar0230, Parallel, 74.25, 1129, 1098, 30.41, 29.95),
            (Ar0230, Parallel, 74.0, 1118, 1106, 30.22, 29.92),
            (Ar0230, Parallel, 74.25, 1100, 1350, 29.63, 25.00),
            (Ar0230, HISPI, 37.125, 1118, 1126, 30.11, 29.49),
            (Ar0230, HISPI, 74.25, 1118, 1106, 15.06, 60.05),
            (Ar0230, HISPI, 74.25, 2200, 1125, 29.63, 30.00),
            (Ar0130, Parallel, 74.25, 1650, 990, 22.22, 45.45),
            (Ar0130, Parallel, 50.0, 2234, 746, 44.68, 30.00),
            (Ar0141, Parallel, 74.25, 1650, 750, 22.22, 60.00),
            (Ar0141, HISPI, 74.25, 3300, 750, 44.44, 30.00),
        ] {
            let line_clock_hz = line_clock_hz(model, interface, clock_mhz * 1e6);
            let timing = Timing { line_clock_hz, line_length, frame_length };
            assert!(
                (timing.duration_of(1).as_secs_f64() * 1e6 - row_us).abs() < 0.006,
                "{timing:?}"
            );
            assert!((1.0 / timing.frame_period().as_secs_f64() - fps).abs() < 0.006, "{timing:?}");
        }
    }

    fn readout(model: Model, line_clock_hz: f64, rows: u16) -> Readout {
        let (min_line_length, min_blank_rows) =
            (model.facts().min_line_length, model.facts().min_blank_rows);
        Readout { line_clock_hz, min_line_length, rows, min_blank_rows }
    }

    #[test]
    fn the_solver_finds_the_standard_lengths() {
        for (model, rows, fps, lengths) in [
            (Model::Ar0230, 1080, 30.0, (2200, 1125)),
            (Model::Ar0130, 720, 60.0, (1650, 750)),
            (Model::Ar0141, 720, 60.0, (1650, 750)),
            (Model::Ar0141, 720, 30.0, (3300, 750)),
        ] {
            let timing = readout(model, 74.25e6, rows).timing(fps);
            assert_eq!((timing.line_length, timing.frame_length), lengths);
        }
    }

    #[test]
    fn every_rate_is_met_within_the_limits() {
        for (rows, fps) in [64, 480, 1080].into_iter().flat_map(|r| (1..=60).map(move |f| (r, f))) {
            let timing = readout(Model::Ar0230, 74.25e6, rows).timing(fps.into());
            assert!(timing.line_length >= 1118 && timing.frame_length >= rows + 16, "{timing:?}");
            assert!((timing.frame_period().as_secs_f64() * f64::from(fps) - 1.0).abs() < 5e-4);
        }
    }

    #[test]
    fn the_parallel_port_cannot_carry_1080p60() {
        assert_eq!(readout(Model::Ar0230, 37.125e6, 1080).max_fps().floor(), 30.0);
    }
}
