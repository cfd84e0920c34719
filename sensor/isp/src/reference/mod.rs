//! The pipeline written plainly, a pixel and a stage at a time, with no lanes, planes, rings or
//! bands. Tests hold every instruction set and thread count to it, bit for bit.

mod rgb_ir;
mod tests;

use tapetum_frame::{Picture, RawFrame, Transfer};

use crate::{
    curve::BENDS,
    fixed_point::{DISPLAY_WHITE, LINEAR_WHITE, ROOT_WHITE},
    input::Input,
    kernels::{
        colour::{CHROMA, CHROMA_OFFSET, LUMA, LUMA_OFFSET},
        denoise::{NOISE_REMOVED, Temporal},
        tone::{EXP_BOW, LOG_BOW},
    },
    noise::FIRST_OCTAVE,
    plan::Plan,
    tone::ToneGrid,
};

const WHITE: i32 = ROOT_WHITE as i32;
const QUAD: [(i32, i32); 4] = [(0, 0), (1, 0), (0, 1), (1, 1)];

/// A value for each pixel. Beyond the edges, the outermost quads repeat.
#[derive(Clone)]
struct Image {
    width: i32,
    height: i32,
    values: Vec<i32>,
}

impl Image {
    fn at(&self, x: i32, y: i32) -> i32 {
        let inside = |at: i32, size: i32| (at >> 1).clamp(0, size / 2 - 1) * 2 + (at & 1);
        self.values[(inside(y, self.height) * self.width + inside(x, self.width)) as usize]
    }

    fn quad(&self, x: i32, y: i32) -> [i32; 4] {
        QUAD.map(|(dx, dy)| self.at((x & !1) + dx, (y & !1) + dy))
    }

    fn map(&self, pixel: impl Fn(i32, i32, i32) -> i32) -> Self {
        let values =
            (0..).zip(&self.values).map(|(i, &v)| pixel(i % self.width, i / self.width, v));
        Self { values: values.collect(), ..*self }
    }

    fn blur(&self, x: i32, y: i32, step: i32) -> i32 {
        let row = |y| mean(mean(self.at(x - step, y), self.at(x + step, y)), self.at(x, y));
        mean(mean(row(y - step), row(y + step)), row(y))
    }
}

fn mean(a: i32, b: i32) -> i32 {
    (a + b + 1) >> 1
}

fn q15(value: i32, share: impl Into<i32>) -> i32 {
    (value * share.into() + 0x4000) >> 15
}

fn q16(value: i32, share: impl Into<i64>) -> i32 {
    ((i64::from(value) * share.into()) >> 16) as i32
}

fn towards(from: impl Into<i32>, to: impl Into<i32>, share: impl Into<i32>) -> i32 {
    let from = from.into();
    from + q15(to.into() - from, share)
}

#[derive(Default)]
struct Reference {
    history: Option<Image>,
}

impl Reference {
    fn develop(&mut self, plan: &Plan, frame: &RawFrame) -> Picture {
        let channel = |x: i32, y: i32| frame.format.mosaic.channel_at(x as usize, y as usize);
        let mut mosaic = roots(plan.input, frame);
        let octaves = mosaic.map(|x, y, _| {
            let level = mosaic.quad(x, y).iter().sum::<i32>() / 4;
            (level.max(1).ilog2() as i32 - i32::from(FIRST_OCTAVE)).max(0)
        });
        let mut noise = octaves.map(|_, _, at| plan.noise.unwrap_or_default()[at as usize].into());
        if let Some(temporal) = plan.temporal {
            let history = self.history.get_or_insert_with(|| mosaic.clone());
            let kept = kept_shares(temporal, &mosaic, history, &octaves, &noise);
            mosaic = mosaic.map(|x, y, now| towards(now, history.at(x, y), kept.at(x, y)));
            noise = kept.map(|x, y, kept| {
                noise.at(x, y) - q15(noise.at(x, y), q15(q15(kept, kept), NOISE_REMOVED))
            });
            *history = mosaic.clone();
        }
        mosaic = mosaic.map(|x, y, root| {
            let amplify = |root: i32, gain: i32| ((root * gain) >> 13).min(WHITE);
            let root = amplify(root, plan.balance[(y % 2 * 2 + x % 2) as usize].into());
            plan.shading.map_or(root, |map| {
                let (upper, lower, share) = map.around(y as usize / 2);
                let [upper, lower] =
                    [upper, lower].map(|gains| gains[channel(x, y)].values()[x as usize / 2]);
                amplify(root, towards(upper, lower, share))
            })
        });
        if plan.mend_defects {
            mosaic = mosaic.map(|x, y, _| mend(&mosaic, x, y, noise.at(x, y)));
        }
        let mut green =
            mosaic.map(|x, y, own| if channel(x, y) == 1 { own } else { green_at(&mosaic, x, y) });
        let mut differences = mosaic.map(|x, y, colour| colour - green.at(x, y));
        if let Some(strength) = plan.colour_smoothing {
            differences = differences.map(|x, y, own| {
                let reach = q15(8 * noise.at(x, y), strength);
                own + (differences.blur(x, y, 2) - own).clamp(-reach, reach)
            });
        }
        if let Some(detail) = plan.detail {
            green = green.map(|x, y, own| {
                let fine = own - green.blur(x, y, 1);
                let grain = fine.clamp(-2 * noise.at(x, y), 2 * noise.at(x, y));
                let edge = q15(2 * (fine - grain), detail.sharpening).clamp(-own / 16, own / 16);
                (own - q15(grain, detail.smoothing) + edge).min(WHITE)
            });
        }
        let [red, blue] = plan.input.colour_sites.unwrap_or_default().map(|site| {
            green.map(|x, y, green| {
                let (dx, dy) = ((x ^ QUAD[site].0) & 1, (y ^ QUAD[site].1) & 1);
                let nearest = [(-dx, -dy), (dx, -dy), (-dx, dy), (dx, dy)];
                let sum: i32 = nearest.map(|(dx, dy)| differences.at(x + dx, y + dy)).iter().sum();
                (4 * green + sum).clamp(0, 32767)
            })
        });
        let rgb = |x, y| display(plan, x, y, [red.at(x, y), 4 * green.at(x, y), blue.at(x, y)]);
        i420(&[0, 1, 2].map(|channel| green.map(|x, y, _| rgb(x, y)[channel])))
    }
}

fn roots(input: &Input, frame: &RawFrame) -> Image {
    levels(input, frame).map(|_, _, level| {
        let light = (level - input.black.round() as i32).max(0);
        (light as f32 * input.root_scale()).sqrt() as i32
    })
}

fn levels(input: &Input, frame: &RawFrame) -> Image {
    let (width, height) = (frame.format.width as usize, frame.format.height as usize);
    let mut codes = vec![0; width * height];
    for (y, row) in codes.chunks_mut(width).enumerate() {
        frame.unpack_row(y, row);
    }
    let linear = |code: u16| match &frame.encoding.transfer {
        Transfer::Companded(knees) => {
            let pair = knees.windows(2).find(|pair| code <= pair[1].code);
            pair.map_or(f64::MAX, |pair| {
                let along = f64::from(code - pair[0].code) / f64::from(pair[1].code - pair[0].code);
                f64::from(pair[0].linear) + along * f64::from(pair[1].linear - pair[0].linear)
            })
        }
        _ => code.into(),
    };
    let level = |code: u16| {
        let level = (linear(code) * f64::from(input.expansion.scale)).round() as u16;
        i32::from(level.min(input.expansion.white))
    };
    Image {
        width: width as i32,
        height: height as i32,
        values: codes.into_iter().map(level).collect(),
    }
}

fn kept_shares(
    temporal: Temporal,
    now: &Image,
    past: &Image,
    octaves: &Image,
    noise: &Image,
) -> Image {
    let changes = now.map(|x, y, now| now - past.at(x, y));
    noise.map(|x, y, sigma| {
        let drift: i32 =
            [x - 2, x, x + 2].map(|x| changes.quad(x, y).iter().sum::<i32>() >> 2).iter().sum();
        let unrest: i32 = changes.quad(x, y).map(i32::abs).iter().sum();
        let change = drift.abs().max(unrest / 4);
        let motion = (change - 3 * sigma / 2).clamp(0, 3 * sigma / 2);
        i32::from(temporal.memory)
            - motion * i32::from(temporal.forgetting[octaves.at(x, y) as usize])
    })
}

fn mend(mosaic: &Image, x: i32, y: i32, sigma: i32) -> i32 {
    let extremes = |reach: i32| {
        let mut cross = [(-reach, 0), (reach, 0), (0, -reach), (0, reach)]
            .map(|(dx, dy)| mosaic.at(x + dx, y + dy));
        cross.sort_unstable();
        (cross[0], cross[3])
    };
    let (own, alike, touching) = (mosaic.at(x, y), extremes(2), extremes(1));
    let (low, high) = (alike.0.min(touching.0), alike.1.max(touching.1));
    let defect = own > high + high / 8 + 2 * sigma || own < low - low / 4 - 2 * sigma;
    if defect { own.clamp(alike.0, alike.1) } else { own }
}

fn green_at(mosaic: &Image, x: i32, y: i32) -> i32 {
    let [(across, across_change), (down, down_change)] = [(1, 0), (0, 1)].map(|(dx, dy)| {
        let at = |steps: i32| mosaic.at(x + steps * dx, y + steps * dy);
        let bend = at(0) - mean(at(-2), at(2));
        (mean(at(-1), at(1)) + (bend >> 1), (at(-1) - at(1)).abs() / 2 + bend.abs())
    });
    let green = if across_change > down_change * 3 / 2 {
        down
    } else if down_change > across_change * 3 / 2 {
        across
    } else {
        (across + down) >> 1
    };
    green.clamp(0, WHITE)
}

fn tone_gain(grid: &ToneGrid, x: usize, y: usize, [red, green, blue]: [i32; 3]) -> i32 {
    let bow = |fraction: i32, height: u16| q15(q15(fraction, 32767 - fraction), height);
    let guide = red.max(green).max(blue) | 1;
    let octave = guide.ilog2();
    let fraction = ((guide - (1 << octave)) << 11) >> octave;
    let log = octave as i32 * 2048 + fraction + bow(fraction * 16, LOG_BOW);
    let position = q16(4 * (log - i32::from(grid.floor)).max(0), grid.scale);

    let (shares, (upper, lower, down)) = (grid.shares.as_flattened(), grid.around(y / 2));
    let (cell, segment) = (x / 2 / shares.len(), position as usize / 4096);
    let [left, right] = [cell, cell + 1].map(|column| {
        let [start, rise] = [segment, segment + 8]
            .map(|at| towards(upper[column][at] as i16, lower[column][at] as i16, down));
        start + q15(rise, position % 4096 * 8)
    });
    let power = towards(left, right, shares[x / 2 % shares.len()]);
    let fraction = power % 2048 * 16;
    (32768 + fraction - bow(fraction, EXP_BOW)) >> (8 - power / 2048)
}

/// From roots times four to Q8 display levels.
fn display(plan: &Plan, x: i32, y: i32, roots: [i32; 3]) -> [i32; 3] {
    let gain = plan.tone.map_or(plan.gain.into(), |grid| tone_gain(grid, x as _, y as _, roots));
    let [red, green, blue] = roots.map(|root| {
        let root = 32 * q15(root, gain).min(DISPLAY_WHITE.into());
        q15(root, root)
    });
    plan.matrix.map(|[of_red, of_blue]| {
        let tint = q15(red - green, of_red as i16) + q15(blue - green, of_blue as i16);
        let linear = (green / 4 + tint).clamp(0, LINEAR_WHITE.into());
        let position =
            (4 * linear).min(linear + i32::from(BENDS[0])).min(linear / 4 + i32::from(BENDS[1]));
        let segment = position as usize / 256;
        256 * i32::from(plan.curve.starts[segment])
            + position % 256 * i32::from(plan.curve.rises[segment])
    })
}

fn i420([red, green, blue]: &[Image; 3]) -> Picture {
    let luma = green.map(|x, y, green| {
        q16(red.at(x, y), LUMA[0]) + q16(green, LUMA[1]) + q16(blue.at(x, y), LUMA[2])
    });
    let mut picture = Picture::new(luma.width as usize, luma.height as usize);
    let [y, u, v] = picture.planes_mut();
    for (byte, level) in y.iter_mut().zip(&luma.values) {
        *byte = ((level + i32::from(LUMA_OFFSET)) >> 8) as u8;
    }
    for (plane, colour, [of_colour, of_luma]) in [(u, blue, CHROMA[0]), (v, red, CHROMA[1])] {
        for (quad, byte) in (0..).zip(plane) {
            let (x, y) = (2 * quad % luma.width, 2 * quad / luma.width * 2);
            let [a, b, c, d] = luma.quad(x, y);
            let colour = colour.quad(x, y).map(|level| level / 4).iter().sum();
            let difference = q16(colour, of_colour) - q16(mean(mean(a, b), mean(c, d)), of_luma);
            *byte = ((difference + i32::from(CHROMA_OFFSET)) >> 8) as u8;
        }
    }
    picture
}
