//! What reaches each pixel of the array: lens, infrared filter, lamp and colour filters.

use std::array;

use fearless_simd::{Level, dispatch};

use crate::{
    Conditions, Fault, Filters, Scene,
    chip::Part,
    pixels::greater,
    readout::{Axis, Readout},
    scene::{LUMINANCE, Stage},
};

/// Infrared in the ambient light, relative to the visible. Every colour filter passes it.
const AMBIENT_INFRARED: f32 = 0.6;
/// What the lamp adds to a median surface, relative to normal light: about five stops less.
const LAMP_POWER: f32 = 0.03;
const LIGHT_PAST_A_COVER: f32 = 0.002;
/// Assumed: what the RGB-IR part's infrared, red, blue and green pixels make of infrared, and
/// how much visible light gets into the first.
const RGB_IR_RESPONSES: [f32; 4] = [1.0, 1.12, 0.9, 0.95];
const RGB_IR_LEAK: f32 = 0.03;

/// What the planes were made for.
#[derive(Clone, Copy, PartialEq)]
struct View {
    ir_cut: bool,
    lamp: bool,
    lens: Option<Fault>,
    video_frame: usize,
}

pub(crate) struct Optics {
    width: usize,
    stage: Stage,
    /// What each site of the mosaic makes of the scene's red, green and blue.
    filters: [[f32; 3]; 4],
    /// What each site makes of infrared, behind a dual-band filter that never moves. `None`
    /// behind an infrared-cut filter.
    dual_band: Option<[f32; 4]>,
    view: Option<View>,
    /// Light on each pixel, from the scene in normal light and from the lamp if that shows.
    ambient: Vec<f32>,
    lamplight: Vec<f32>,
    row: Vec<f32>,
}

impl Optics {
    pub(crate) fn new(part: &Part, scene: Scene, filters: Filters) -> Self {
        let [red, green, blue] = invert(part.correction);
        let [red_gain, blue_gain] = part.white_gains;
        let (red, blue) = (red.map(|r| r / red_gain), blue.map(|b| b / blue_gain));
        Self {
            width: part.array.0,
            stage: Stage::new(scene, part.array),
            filters: match filters {
                Filters::Mono => [LUMINANCE; 4],
                Filters::Bayer => [green, red, blue, green],
                Filters::RgbIr => [LUMINANCE.map(|share| RGB_IR_LEAK * share), red, blue, green],
            },
            dual_band: (filters == Filters::RgbIr).then_some(RGB_IR_RESPONSES),
            view: None,
            ambient: vec![0.0; part.array.0 * part.array.1],
            lamplight: Vec::new(),
            row: vec![0.0; part.array.0],
        }
    }

    /// Brings the planes up to date. This costs nothing while only the mover moves.
    pub(crate) fn look(&mut self, conditions: Conditions, time_s: f64) {
        let ir_cut = conditions.ir_cut && self.dual_band.is_none();
        let view = View {
            ir_cut,
            lamp: conditions.lamp && !ir_cut,
            lens: Some(conditions.fault).filter(|fault| {
                matches!(fault, Fault::Covered | Fault::Defocused | Fault::TurnedAway)
            }),
            video_frame: self.stage.video_frame_at(time_s),
        };
        if self.view.replace(view) == Some(view) {
            return;
        }
        self.stage.seek(view.video_frame);
        self.lamplight.resize(if view.lamp { self.ambient.len() } else { 0 }, 0.0);
        dispatch!(Level::new(), _ => self.project(view));
        for plane in [&mut self.ambient, &mut self.lamplight] {
            spoil(plane, self.width, view.lens);
        }
    }

    /// The responses of the two sites in a row.
    fn responses(&self, y: usize, view: View) -> [[f32; 3]; 2] {
        let infrared = if view.ir_cut || self.dual_band.is_some() { 0.0 } else { AMBIENT_INFRARED };
        [0, 1].map(|x| array::from_fn(|c| self.filters[y % 2 * 2 + x][c] + infrared * LUMINANCE[c]))
    }

    #[inline(always)]
    fn project(&mut self, view: View) {
        let width = self.width;
        let mut colours = [0; 3].map(|_| vec![0.0; width]);
        let weights = [0, 1].map(|y| {
            let responses = self.responses(y, view);
            [0, 1, 2].map(|c| (0..width).map(|x| responses[x % 2][c]).collect::<Vec<_>>())
        });
        for (y, ambient) in self.ambient.chunks_exact_mut(width).enumerate() {
            self.stage.read_row(y, &mut colours);
            ambient.fill(0.0);
            for (colour, weights) in colours.iter().zip(&weights[y % 2]) {
                for ((ambient, colour), weight) in ambient.iter_mut().zip(colour).zip(weights) {
                    *ambient += colour * weight;
                }
            }
            ambient.iter_mut().for_each(|light| *light = greater(*light, 0.0));
            if let Some(lamplight) = self.lamplight.get_mut(y * width..(y + 1) * width) {
                lamplight
                    .iter_mut()
                    .zip(&colours[1])
                    .for_each(|(out, &green)| *out = lamplit(green));
            }
            let Some(sites) = self.dual_band else { continue };
            let response = |x: usize| sites[y % 2 * 2 + x % 2];
            for (x, ambient) in ambient.iter_mut().enumerate() {
                *ambient += response(x) * infrared_of([0, 1, 2].map(|c| colours[c][x]));
            }
            if let Some(lamplight) = self.lamplight.get_mut(y * width..(y + 1) * width) {
                lamplight.iter_mut().enumerate().for_each(|(x, light)| *light *= response(x));
            }
        }
    }

    /// The exposure of output row `y`, given the seconds of ambient light and of the lamp.
    #[inline(always)]
    pub(crate) fn gather(
        &mut self,
        readout: &Readout,
        y: usize,
        time_s: f64,
        seconds: [f32; 2],
        out: &mut [f32],
    ) {
        let [first, second] = readout.rows.sources(y);
        if first == second {
            self.light_row(first, time_s, seconds);
            pick(&self.row, readout.columns, out, |out, light| *out = light);
        } else {
            out.fill(0.0);
            for source in [first, second] {
                self.light_row(source, time_s, seconds);
                pick(&self.row, readout.columns, out, |out, light| *out += light / 2.0);
            }
        }
    }

    #[inline(always)]
    fn light_row(&mut self, y: usize, time_s: f64, [ambient_s, lamp_s]: [f32; 2]) {
        let span = y * self.width..(y + 1) * self.width;
        self.row
            .iter_mut()
            .zip(&self.ambient[span.clone()])
            .for_each(|(out, light)| *out = light * ambient_s);
        if let Some(lamplight) = self.lamplight.get(span) {
            self.row.iter_mut().zip(lamplight).for_each(|(out, light)| *out += light * lamp_s);
        }
        let Some(view) = self.view.filter(|view| view.lens.is_none()) else { return };
        let (responses, lamp_s) = (self.responses(y, view), if view.lamp { lamp_s } else { 0.0 });
        for (start, pixels) in self.stage.mover_in_row(y, time_s) {
            for (x, (out, &[red, green, blue, cover])) in
                (start..).zip(self.row[start..].iter_mut().zip(pixels))
            {
                if cover > 0.0 {
                    let [r, g, b] = responses[x % 2];
                    let lamplight = lamplit(green) * lamp_s;
                    let infrared = self.dual_band.map_or(lamplight, |sites| {
                        let ambient = infrared_of([red, green, blue]) * ambient_s;
                        sites[y % 2 * 2 + x % 2] * (ambient + lamplight)
                    });
                    let light = (red * r + green * g + blue * b).max(0.0) * ambient_s + infrared;
                    *out += cover * (light - *out);
                }
            }
        }
    }
}

/// Assumed, as scenes have no infrared: dyes are clear to it, so a surface reflects as much of it
/// as of its strongest colour, and leaves reflect more. No colour matrix can undo that.
#[inline(always)]
fn infrared_of([red, green, blue]: [f32; 3]) -> f32 {
    let others = greater(greater(red, blue), 0.0);
    AMBIENT_INFRARED * (others + 2.0 * greater(green - others, 0.0))
}

/// A scene holds light, not reflectance, so brighter things are taken to reflect more.
#[inline(always)]
fn lamplit(green: f32) -> f32 {
    LAMP_POWER * 2.0 * green / (green + 1.0)
}

#[inline(always)]
fn pick(row: &[f32], columns: Axis, out: &mut [f32], put: impl Fn(&mut f32, f32)) {
    let Axis { first, span, .. } = columns;
    if columns.halved && !columns.reversed {
        let share = if columns.binned { 0.5 } else { 0.0 };
        for (out, [a, b, c, d]) in
            out.as_chunks_mut::<2>().0.iter_mut().zip(row[first..].as_chunks().0)
        {
            put(&mut out[0], a + share * (c - a));
            put(&mut out[1], b + share * (d - b));
        }
    } else if columns.halved {
        for (x, out) in out.iter_mut().enumerate() {
            let [left, right] = columns.sources(x);
            put(out, (row[left] + row[right]) / 2.0);
        }
    } else if columns.reversed {
        out.iter_mut()
            .zip(row[first + usize::from(!columns.shifts_mosaic)..][..span].iter().rev())
            .for_each(|(out, &light)| put(out, light));
    } else {
        out.iter_mut().zip(&row[first..]).for_each(|(out, &light)| put(out, light));
    }
}

/// Does to a plane what tampering does to the view, keeping each site's colour.
fn spoil(plane: &mut [f32], width: usize, lens: Option<Fault>) {
    match lens {
        _ if plane.is_empty() => {}
        Some(Fault::Defocused) => blur(plane, width, 7.0),
        Some(Fault::Covered) => {
            blur(plane, width, 400.0);
            plane.iter_mut().for_each(|light| *light *= LIGHT_PAST_A_COVER);
        }
        Some(Fault::TurnedAway) => {
            plane.chunks_exact_mut(width).for_each(|row| row.rotate_left((width * 2 / 5) & !1));
            plane.rotate_left(((plane.len() / width / 3) & !1) * width);
        }
        _ => {}
    }
}

/// An exponential blur among pixels of one colour, run in all four directions.
fn blur(plane: &mut [f32], width: usize, reach: f32) {
    let keep = (-1.0 / reach).exp();
    let smooth = |values: &mut [f32], step: usize| {
        let forward = (step..values.len()).map(|index| (index, index - step));
        let backward = (step..values.len()).rev().map(|index| (index - step, index));
        forward
            .chain(backward)
            .for_each(|(to, from)| values[to] += keep * (values[from] - values[to]));
    };
    plane.chunks_exact_mut(width).for_each(|row| smooth(row, 2));
    smooth(plane, 2 * width);
}

fn invert(m: [[f32; 3]; 3]) -> [[f32; 3]; 3] {
    let cofactor = |row: usize, column: usize| {
        let at = |down: usize, across: usize| m[(row + down) % 3][(column + across) % 3];
        at(1, 1) * at(2, 2) - at(1, 2) * at(2, 1)
    };
    let determinant: f32 = (0..3).map(|column| m[0][column] * cofactor(0, column)).sum();
    array::from_fn(|row| array::from_fn(|column| cofactor(column, row) / determinant))
}
