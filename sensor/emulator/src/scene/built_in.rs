//! The built-in scene: a backdrop, and something that crosses it.

use super::still::Still;

/// A cut-out that crosses the scene from left to right, over and over.
pub(super) struct Mover {
    width: usize,
    /// Linear red, green and blue, and how much of the backdrop they cover.
    pixels: Vec<[f32; 4]>,
    top: usize,
    crossing_s: f64,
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
        let top = (self.top as f32 - from.1 as f32 / 2.0) * zoom + to.1 as f32 / 2.0;
        Self { width, pixels: (0..width * height).map(pixel).collect(), top: top as usize, ..*self }
    }

    /// Its first column in view, and its pixels from there on.
    pub(super) fn in_row(
        &self,
        y: usize,
        time_s: f64,
        stage_width: usize,
    ) -> Option<(usize, &[[f32; 4]])> {
        let row = self.pixels.chunks_exact(self.width).nth(y.checked_sub(self.top)?)?;
        let progress = (0.3 + time_s / self.crossing_s).rem_euclid(1.0);
        let right = (progress * (stage_width + self.width) as f64) as usize;
        Some((right.saturating_sub(self.width), &row[self.width.saturating_sub(right)..]))
    }
}

pub(super) fn load() -> (Still, Vec<Mover>) {
    let backdrop = Still::from_fn(1938, 1090, |x, y| {
        let tile = if (x / 60 + y / 60) % 2 == 0 { 1.0 } else { 0.5 };
        let tint =
            [[1.0; 3], [1.0, 0.3, 0.2], [1.0; 3], [0.3, 1.0, 0.3], [1.0; 3], [0.2, 0.4, 1.0]]
                [y / 182];
        tint.map(|c| c * tile * (x as f32 / 240.0).exp2())
    });
    let pixels = vec![[30.0, 20.0, 2.0, 1.0]; 300 * 160];
    (backdrop, vec![Mover { width: 300, pixels, top: 700, crossing_s: 12.0 }])
}
