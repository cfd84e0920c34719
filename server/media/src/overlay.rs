//! Text on the picture: white on a dark plate, which any background and any encoder leave legible.

use std::sync::LazyLock;

use ab_glyph::{Font, FontRef, ScaleFont, point};
use tapetum_frame::Picture;

use crate::Point;

/// Monospaced, so that a clock does not jitter. It has Latin, Greek and Cyrillic.
static FONT: LazyLock<FontRef> = LazyLock::new(|| {
    FontRef::try_from_slice(include_bytes!("../fonts/Hack-Bold.ttf")).expect("the font is valid")
});

/// Lines that fit along the picture's longer side. That leaves 14 pixels for a line on a
/// substream 640 pixels wide.
const LINES_ALONG_PICTURE: f32 = 45.0;
const LEAST_LINE_PIXELS: f32 = 10.0;
/// How much of the background shows through the plate, out of 256.
const PLATE_TRANSPARENCY: i32 = 90;
const WHITE: i32 = 235;

/// Draws lines of text, and keeps them rendered until they change.
#[derive(Default)]
pub struct Overlay {
    lines: Vec<Line>,
}

/// A line on its plate. Its sides are even.
struct Line {
    text: String,
    line_pixels: f32,
    width: usize,
    height: usize,
    ink: Vec<u8>,
}

impl Overlay {
    /// `place` is from 0 (left, top) to 1 (right, bottom); the text always stays inside the
    /// picture, and wraps if it must. `scale` is 1 for the usual size.
    pub fn draw(&mut self, picture: &mut Picture, texts: &[String], place: Point, scale: f32) {
        let (width, height) = (picture.width(), picture.height());
        let line_pixels =
            (width.max(height) as f32 / LINES_ALONG_PICTURE * scale).max(LEAST_LINE_PIXELS);
        let columns = ((width as f32 / advance(line_pixels)) as usize).saturating_sub(2).max(1);
        let mut rendered = std::mem::take(&mut self.lines);
        for text in texts.iter().flat_map(|text| wrap(text, columns)) {
            let same = |line: &Line| line.text == text && line.line_pixels == line_pixels;
            let kept = rendered.iter().position(same).map(|index| rendered.swap_remove(index));
            self.lines.push(kept.unwrap_or_else(|| Line::render(text, line_pixels)));
        }
        let start = |share: f64, room: usize, size: usize| {
            (share.clamp(0.0, 1.0) * room.saturating_sub(size) as f64) as usize & !1
        };
        let mut top = start(place[1], height, self.lines.iter().map(|line| line.height).sum());
        for line in &self.lines {
            line.blend(picture, start(place[0], width, line.width), top);
            top += line.height;
        }
    }
}

/// Shows that the camera runs and its source does not.
pub fn draw_no_signal(picture: &mut Picture, overlay: &mut Overlay) {
    picture.blank();
    picture.planes_mut()[0].fill(48);
    overlay.draw(picture, &[" No signal ".into()], [0.5, 0.5], 3.0);
}

fn advance(line_pixels: f32) -> f32 {
    FONT.as_scaled(line_pixels).h_advance(FONT.glyph_id('0'))
}

/// Breaks at spaces where it can.
fn wrap(text: &str, columns: usize) -> Vec<String> {
    let (mut lines, mut rest) = (Vec::new(), text);
    while let Some((limit, next)) = rest.char_indices().nth(columns) {
        let space = rest[..limit + next.len_utf8()].rfind(' ').filter(|&at| at > 0);
        let (line, tail) = rest.split_at(space.unwrap_or(limit));
        lines.push(line.to_owned());
        rest = tail.trim_start();
    }
    lines.extend((!rest.is_empty()).then(|| rest.to_owned()));
    lines
}

impl Line {
    fn render(text: String, line_pixels: f32) -> Self {
        let (font, advance) = (FONT.as_scaled(line_pixels), advance(line_pixels));
        let even = |pixels: f32| (pixels.ceil() as usize).next_multiple_of(2);
        let (width, height) =
            (even((text.chars().count() + 1) as f32 * advance), even(line_pixels * 1.1));
        let mut ink = vec![0_u8; width * height];
        let baseline = (font.ascent() + line_pixels * 0.05).round();
        for (column, character) in text.chars().enumerate() {
            let origin = point((column as f32 + 0.5) * advance, baseline);
            let glyph = FONT.glyph_id(character).with_scale_and_position(line_pixels, origin);
            let Some(outline) = FONT.outline_glyph(glyph) else { continue };
            let corner = outline.px_bounds().min;
            outline.draw(|x, y, coverage| {
                let (x, y) = (corner.x + x as f32, corner.y + y as f32);
                if (0.0..width as f32).contains(&x) && (0.0..height as f32).contains(&y) {
                    let pixel = &mut ink[y as usize * width + x as usize];
                    *pixel = pixel.saturating_add((coverage * 255.0) as u8);
                }
            });
        }
        Self { text, line_pixels, width, height, ink }
    }

    fn blend(&self, picture: &mut Picture, left: usize, top: usize) {
        let stride = picture.width();
        let dim = |value: u8, towards: u8| {
            i32::from(towards) + (i32::from(value) - i32::from(towards)) * PLATE_TRANSPARENCY / 256
        };
        let [y, u, v] = picture.planes_mut();
        for (row, ink) in y.chunks_mut(stride.max(1)).skip(top).zip(self.ink.chunks(self.width)) {
            for (luma, &ink) in row[left..].iter_mut().zip(ink) {
                let plate = dim(*luma, Picture::BLACK_LUMA);
                *luma = (plate + (((WHITE - plate) * (i32::from(ink) + 1)) >> 8)) as u8;
            }
        }
        for plane in [u, v] {
            for row in plane.chunks_mut((stride / 2).max(1)).skip(top / 2).take(self.height / 2) {
                for chroma in row[left / 2..].iter_mut().take(self.width / 2) {
                    *chroma = dim(*chroma, Picture::NEUTRAL_CHROMA) as u8;
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn drawn(size: (usize, usize), background: u8, text: &str, place: Point) -> Picture {
        let mut picture = Picture::new(size.0, size.1);
        picture.planes_mut()[0].fill(background);
        Overlay::default().draw(&mut picture, &[text.into()], place, 1.0);
        picture
    }

    #[test]
    fn the_font_has_latin_greek_and_cyrillic() {
        let letters = ('!'..='~').chain('À'..='ž').chain('α'..='ω').chain('Ѐ'..='џ');
        let missing: String =
            letters.chain("ΆΩάώҐґ€°".chars()).filter(|&c| FONT.glyph_id(c).0 == 0).collect();
        assert_eq!(missing, "");
    }

    #[test]
    fn text_stands_out_on_black_and_on_white_at_the_chosen_corner() {
        for background in [16, 235] {
            let picture = drawn((640, 360), background, "Πύλη Ворота", [1.0, 1.0]);
            let (above, rows) = picture.planes()[0].split_at(640 * 344);
            assert!(above.iter().all(|&luma| luma == background));
            let plate: Vec<u8> = rows.chunks(640).flat_map(|row| &row[556..]).copied().collect();
            assert!(plate.iter().filter(|&&luma| luma > 200).count() > 100);
            assert!(plate.iter().filter(|&&luma| luma < 100).count() > plate.len() / 2);
        }
    }

    #[test]
    fn long_text_wraps_and_tiny_pictures_survive_it() {
        assert_eq!(wrap("north gate Ворота", 10), ["north gate", "Ворота"]);
        assert_eq!(wrap("ΑΒΓΔΕΖ", 4), ["ΑΒΓΔ", "ΕΖ"]);
        for size in [(0, 0), (2, 2), (16, 16), (20, 400)] {
            let picture = drawn(size, 235, &"wide 🦉 ".repeat(30), [0.7, 0.7]);
            assert!(size.0 == 0 || picture.planes()[0].iter().any(|&luma| luma < 100));
        }
    }
}
