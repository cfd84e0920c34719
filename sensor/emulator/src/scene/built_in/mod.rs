//! The built-in scene: a backdrop, and a boat that crosses it. The `canal` example draws both.

mod layout;

use std::array;

use image::RgbaImage;

use super::still::Still;

const CROSSING_S: f64 = 14.0;
/// How far across the boat is at power-up.
const HEAD_START: f64 = 0.35;

/// A cut-out that crosses the scene from left to right. As it leaves, it enters again.
pub(super) struct Mover {
    width: usize,
    /// Linear red, green and blue, and how much of the backdrop they cover.
    pixels: Vec<[f32; 4]>,
    top: usize,
    /// It is hidden left of this column.
    first_column: usize,
}

impl Mover {
    /// As it appears when its backdrop is scaled from one size to cover another.
    pub(super) fn fitted(&self, from: (usize, usize), to: (usize, usize), light: f32) -> Self {
        let zoom = (to.0 as f32 / from.0 as f32).max(to.1 as f32 / from.1 as f32);
        let [width, height] =
            [self.width, self.pixels.len() / self.width].map(|side| (side as f32 * zoom) as usize);
        let pixel = |index: usize| {
            let [x, y] = [index % width, index / width].map(|place| (place as f32 / zoom) as usize);
            let [red, green, blue, cover] = self.pixels[y * self.width + x];
            [red * light, green * light, blue * light, cover]
        };
        let moved = |place: usize, from: usize, to: usize| {
            ((place as f32 - from as f32 / 2.0) * zoom + to as f32 / 2.0) as usize
        };
        Self {
            width,
            pixels: (0..width * height).map(pixel).collect(),
            top: moved(self.top, from.1, to.1),
            first_column: moved(self.first_column, from.0, to.0),
        }
    }

    /// The runs of its pixels that are in view, each with its first column.
    pub(super) fn in_row(
        &self,
        y: usize,
        time_s: f64,
        stage_width: usize,
    ) -> impl Iterator<Item = (usize, &[[f32; 4]])> {
        let row = y.checked_sub(self.top).and_then(|y| self.pixels.chunks_exact(self.width).nth(y));
        let lap = stage_width - self.first_column;
        row.into_iter().flat_map(move |row| {
            let stern = ((HEAD_START + time_s / CROSSING_S).rem_euclid(1.0) * lap as f64) as usize;
            let (leaving, entering) = row.split_at(lap.saturating_sub(stern).min(row.len()));
            [(self.first_column + stern, leaving), (self.first_column, entering)]
        })
    }
}

pub(super) fn load() -> (Still, Mover) {
    let decode = |bytes: &[u8]| -> RgbaImage {
        image::load_from_memory(bytes).expect("the built-in pictures decode").into_rgba8()
    };
    let (backdrop, boat) =
        (decode(include_bytes!("canal.jpg")), decode(include_bytes!("boat.png")));
    let lights: [f32; 256] = array::from_fn(|code| layout::light_of_code(code as u8));
    let light = |code: u8| lights[usize::from(code)];
    let planes =
        [0, 1, 2].map(|channel| backdrop.pixels().map(|pixel| light(pixel[channel])).collect());
    let cut_out = |pixel: &image::Rgba<u8>| {
        [light(pixel[0]), light(pixel[1]), light(pixel[2]), f32::from(pixel[3]) / 255.0]
    };
    let mover = Mover {
        width: boat.width() as usize,
        pixels: boat.pixels().map(cut_out).collect(),
        top: layout::BOAT_TOP,
        first_column: layout::ARCADE_EDGE,
    };
    (Still { size: (backdrop.width() as usize, backdrop.height() as usize), planes }, mover)
}
