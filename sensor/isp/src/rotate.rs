//! Quarter turns of a finished picture.

use tapetum_frame::{Picture, Rotation};

use crate::lanes::{Job, Lanes, Simd};

/// Makes `turned` a copy of `picture`, turned clockwise.
pub fn rotate(picture: &Picture, rotation: Rotation, turned: &mut Picture) {
    Simd::best().run(Turn { picture, rotation, turned });
}

struct Turn<'a> {
    picture: &'a Picture,
    rotation: Rotation,
    turned: &'a mut Picture,
}

impl Job for Turn<'_> {
    #[inline(always)]
    fn run<V: Lanes>(self) {
        let Self { picture, rotation, turned } = self;
        let (width, height) = rotation.size(picture.width(), picture.height());
        turned.reshape(width, height);
        let widths = [picture.width(), picture.width() / 2, picture.width() / 2];
        for ((from, to), width) in picture.planes().into_iter().zip(turned.planes_mut()).zip(widths)
        {
            match rotation {
                Rotation::None => to.copy_from_slice(from),
                Rotation::Half => {
                    for (to, from) in to.iter_mut().zip(from.iter().rev()) {
                        *to = *from;
                    }
                }
                _ => quarter_turn::<V>(from, width, rotation == Rotation::Quarter, to),
            }
        }
    }
}

/// A transposition, with the rows read from the bottom (clockwise) or written from the bottom.
#[inline(always)]
fn quarter_turn<V: Lanes>(from: &[u8], width: usize, clockwise: bool, to: &mut [u8]) {
    let height = from.len().checked_div(width).unwrap_or(0);
    let source = |y: usize| width * if clockwise { height - 1 - y } else { y };
    let target = |x: usize| height * if clockwise { x } else { width - 1 - x };
    if width < 16 || height < 32 {
        for (x, y) in (0..width).flat_map(|x| (0..height).map(move |y| (x, y))) {
            to[target(x) + y] = from[source(y) + x];
        }
        return;
    }
    // The last tile each way overlaps the one before it.
    for top in (0..height).step_by(32).map(|top| top.min(height - 32)) {
        for left in (0..width).step_by(16).map(|left| left.min(width - 16)) {
            let run = |y| from[source(top + y) + left..].first_chunk().expect("within the plane");
            let mut tile = [V::splat(0); 16];
            for (y, row) in tile.iter_mut().enumerate() {
                *row = V::load_halves(run(y), run(y + 16));
            }
            // Four perfect shuffles swap the four bits of the row with those of the column.
            for _ in 0..4 {
                let rows = tile;
                for (y, pair) in tile.as_chunks_mut().0.iter_mut().enumerate() {
                    *pair = rows[y].zip_bytes(rows[y + 8]);
                }
            }
            for (x, column) in tile.into_iter().enumerate() {
                to[target(left + x) + top..][..32].copy_from_slice(&column.bytes());
            }
        }
    }
}
