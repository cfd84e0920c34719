//! One frame, row by row: light, pixels, the digital path, output codes.

use std::f64::consts::TAU;

use fearless_simd::{Level, dispatch};

use crate::{
    Chip, Conditions, Fault, Filters, Frame, Scene,
    altm::Altm,
    optics::Optics,
    output::Curve,
    patterns::Pattern,
    pixels::{Noise, Pixels},
    readout::{Path, Readout},
    registers::*,
    statistics::Statistics,
};

/// How far mains lighting swings either side of its mean.
const FLICKER_DEPTH: f64 = 0.4;
/// Assumed, because no source gives the format of the lens-shading coefficients.
const SHADING_CORNER_LIFT: f32 = 0.25;

/// Everything that decides a frame.
pub(crate) struct Shot<'a> {
    pub readout: &'a Readout,
    pub registers: &'a Registers,
    pub conditions: Conditions,
    /// When its first row is read.
    pub start_s: f64,
    /// Its upper half was exposed for another mode.
    pub torn: bool,
    pub column_offsets: bool,
}

impl Shot<'_> {
    /// The seconds of normal light that a row gathers from `begin_s` on.
    fn light_s(&self, begin_s: f64, length_s: f64) -> f32 {
        let pulsation = TAU * 2.0 * f64::from(self.conditions.flicker_hz);
        let swing = |time_s: f64| FLICKER_DEPTH * (pulsation * time_s).sin() / pulsation;
        let ripple = if pulsation > 0.0 { swing(begin_s + length_s) - swing(begin_s) } else { 0.0 };
        (length_s + ripple) as f32 * self.conditions.light_ev.exp2()
    }

    fn hides_ghosts(&self) -> bool {
        let merged = self.readout.path != Path::LineInterleaved;
        merged
            && (self.registers.bit(MOTION_COMPENSATION, 15) || self.registers.bit(DLO_CONTROL, 13))
    }
}

pub(crate) struct Renderer {
    chip: Chip,
    optics: Optics,
    noise: Noise,
    altm: Altm,
    /// Exposure of a row in T1 and in T2, and the levels made from them.
    long: Vec<f32>,
    short: Vec<f32>,
    levels: Vec<f32>,
    /// Digital gain of each column, in even and in odd rows.
    gains: [Vec<f32>; 2],
}

impl Renderer {
    pub(crate) fn new(chip: Chip, scene: Scene, filters: Filters) -> Self {
        Self {
            chip,
            optics: Optics::new(chip.part(), scene, filters),
            noise: Noise::new(),
            altm: Altm::default(),
            long: Vec::new(),
            short: Vec::new(),
            levels: Vec::new(),
            gains: Default::default(),
        }
    }

    /// Sizes `frame` and fills its image rows.
    pub(crate) fn render(&mut self, shot: &Shot, frame: &mut Frame) -> Statistics {
        let readout = shot.readout;
        let (width, above) = (readout.columns.len(), 2 * usize::from(readout.register_rows));
        let height = above + readout.image_rows() + 2 * usize::from(readout.statistics_rows);
        (frame.width, frame.height, frame.bits) = (width as u32, height as u32, readout.bits);
        frame.data.resize(2 * width * height, 0);
        let image = &mut frame.data[2 * width * above..][..2 * width * readout.image_rows()];

        self.prepare(shot);
        let mut statistics = Statistics::new(self.chip, readout, shot.registers);
        match Pattern::selected(shot.registers) {
            Some(pattern) => self.draw_pattern(shot, &pattern, image, &mut statistics),
            None => dispatch!(Level::new(), _ => self.expose(shot, image, &mut statistics)),
        }
        if shot.conditions.fault == Fault::SwappedBayer {
            for row in image.chunks_exact_mut(2 * width) {
                row.copy_within(2.., 0);
                row.copy_within(2 * width - 6..2 * width - 4, 2 * width - 2);
            }
        }
        statistics
    }

    fn prepare(&mut self, shot: &Shot) {
        let readout = shot.readout;
        for row in [&mut self.long, &mut self.short, &mut self.levels] {
            row.resize(readout.columns.len(), 0.0);
        }
        for (parity, gains) in self.gains.iter_mut().enumerate() {
            let row = readout.rows.sources(parity)[0] % 2;
            let gain = |x| readout.digital_gains[row * 2 + readout.columns.sources(x)[0] % 2];
            gains.clear();
            gains.extend((0..readout.columns.len()).map(gain));
        }
    }

    fn draw_pattern(
        &mut self,
        shot: &Shot,
        pattern: &Pattern,
        image: &mut [u8],
        statistics: &mut Statistics,
    ) {
        let curve = Curve::new(shot.readout, 0.0);
        let rows_each = shot.readout.image_rows() / shot.readout.rows.len();
        for (index, out) in image.chunks_exact_mut(2 * self.levels.len()).enumerate() {
            pattern.draw(shot.readout, index / rows_each, &mut self.levels);
            statistics.sample(index / rows_each, &self.levels);
            curve.encode(&self.levels, out);
        }
    }

    /// Inlined, with all that it calls, so that its loops get the dispatched instruction set.
    #[inline(always)]
    fn expose(&mut self, shot: &Shot, image: &mut [u8], statistics: &mut Statistics) {
        let readout = shot.readout;
        self.optics.look(shot.conditions, shot.start_s);
        let pixels = Pixels::new(self.chip.part(), readout, shot.registers.bit(ADACD_CONTROL, 1));
        let curve = Curve::new(readout, readout.pedestal);
        let bytes_each = image.len() / readout.rows.len();
        for (y, out) in image.chunks_exact_mut(bytes_each).enumerate() {
            self.gather(shot, y);
            let (out, second_out) = out.split_at_mut(2 * self.levels.len());
            match readout.path {
                Path::Linear | Path::LineInterleaved => {
                    pixels.read(&self.long, self.noise.row(), &mut self.levels);
                }
                _ => pixels.combine(&self.long, &self.short, self.noise.row(), &mut self.levels),
            }
            self.correct(shot, y);
            statistics.sample(y, &self.levels);
            if readout.path == Path::ToneMapped {
                self.altm.map(y, readout.rows.len(), &mut self.levels);
            }
            curve.encode(&self.levels, out);
            if readout.path == Path::LineInterleaved {
                pixels.read(&self.short, self.noise.row(), &mut self.levels);
                self.correct(shot, y);
                curve.encode(&self.levels, second_out);
            }
        }
        self.altm.adapt(shot.registers);
    }

    /// The rolling shutter: each row ends T1 a row time after the last, then starts T2.
    #[inline(always)]
    fn gather(&mut self, shot: &Shot, y: usize) {
        let Readout { t1_s, t2_s, row_s, path, .. } = *shot.readout;
        let read_s = shot.start_s + y as f64 * row_s;
        let cut = if shot.torn && y < shot.readout.rows.len() / 2 { 0.1 } else { 1.0 };
        let seconds = [cut * shot.light_s(read_s - t1_s, t1_s), t1_s as f32];
        self.optics.gather(shot.readout, y, read_s - t1_s / 2.0, seconds, &mut self.long);
        if path == Path::Linear {
            return;
        }
        let short_seconds = [shot.light_s(read_s, t2_s), t2_s as f32];
        let one_light = !shot.conditions.lamp || (shot.conditions.flicker_hz == 0.0 && !shot.torn);
        if shot.hides_ghosts() && one_light {
            let share = short_seconds[0] / seconds[0];
            self.short.iter_mut().zip(&self.long).for_each(|(short, long)| *short = long * share);
        } else {
            let seen_s = if shot.hides_ghosts() { read_s - t1_s / 2.0 } else { read_s };
            self.optics.gather(shot.readout, y, seen_s, short_seconds, &mut self.short);
        }
    }

    /// Column offsets, lens shading and digital gain.
    #[inline(always)]
    fn correct(&mut self, shot: &Shot, y: usize) {
        if shot.column_offsets {
            let offsets = self.noise.fixed_row();
            self.levels.iter_mut().zip(offsets).for_each(|(level, offset)| *level += 8.0 * offset);
        }
        if shot.registers.bit(SHADING_CONTROL, 15) {
            let (width, height) = (self.levels.len() as f32, shot.readout.rows.len() as f32);
            let down = 2.0 * y as f32 / height - 1.0;
            for (x, level) in (0..).zip(&mut self.levels) {
                let across = 2.0 * x as f32 / width - 1.0;
                *level *= 1.0 + SHADING_CORNER_LIFT * (across * across + down * down) / 2.0;
            }
        }
        self.levels.iter_mut().zip(&self.gains[y % 2]).for_each(|(level, gain)| *level *= gain);
    }
}
