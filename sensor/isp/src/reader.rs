//! From the bytes of a raw frame to linear 16-bit levels, black level included.

use std::array::from_fn;

use tapetum_frame::{Knee, RawFormat, RawFrame, Transfer};

use crate::{
    lanes::{Block, LANES, Lanes},
    rows::Plane,
};

/// How codes become levels.
pub(crate) struct Expansion {
    method: Method,
    /// The highest code that the sensor sends.
    top_code: u16,
    /// Levels for each unit of the frame's black level.
    pub(crate) scale: f32,
    /// The level of `top_code`.
    pub(crate) white: u16,
}

enum Method {
    /// The first slope, then each code at which the slope changes and by how much.
    Hinges(u16, Vec<[Block; 2]>),
    /// For curves whose slopes are not whole numbers.
    Table(Vec<u16>),
}

impl Expansion {
    /// `None` if the knees do not ascend.
    pub(crate) fn new(format: RawFormat, transfer: &Transfer) -> Option<Self> {
        let origin = Knee { code: 0, linear: 0 };
        let mut knees = vec![origin];
        match transfer {
            Transfer::Companded(given) => knees.extend(given.iter().filter(|&&k| k != origin)),
            _ => knees.push(Knee { code: format.max_code(), linear: format.max_code().into() }),
        }
        let top = knees[knees.len() - 1];
        let ascend = knees.windows(2).all(|k| k[0].code < k[1].code && k[0].linear < k[1].linear);
        if !ascend || top == origin {
            return None;
        }
        // A power of two keeps whole slopes whole. A curve that ends on 65536 loses one code.
        let scale = (65536.0 / f64::from(top.linear)).log2().floor().exp2();
        let top_code = top.code - u16::from(f64::from(top.linear) * scale > 65535.0);
        let top_code = top_code.min(format.max_code());
        let slopes: Vec<f64> = knees
            .windows(2)
            .map(|k| {
                f64::from(k[1].linear - k[0].linear) * scale / f64::from(k[1].code - k[0].code)
            })
            .collect();
        let level = |code: u16| {
            let segment = knees[1..].partition_point(|knee| knee.code < code);
            let Knee { code: start, linear } = knees[segment];
            (f64::from(linear) * scale + f64::from(code - start) * slopes[segment]).round() as u16
        };
        let method = if slopes.iter().all(|slope| slope.fract() == 0.0) {
            let changes = slopes.windows(2).map(|pair| (pair[1] - pair[0]) as i32 as u16);
            let hinges = knees[1..]
                .iter()
                .zip(changes)
                .map(|(knee, change)| [[knee.code; LANES], [change; LANES]]);
            Method::Hinges(slopes[0] as u16, hinges.collect())
        } else {
            Method::Table((0..=top_code).map(level).collect())
        };
        let white = level(top_code);
        (white > 0).then_some(Self { method, top_code, scale: scale as f32, white })
    }
}

/// The last step of reading. Being part of the same loop, it runs while memory is waited for.
pub(crate) trait Finish: Copy {
    fn apply<V: Lanes>(self, levels: V) -> V;
}

/// Leaves the levels as they are.
#[derive(Clone, Copy)]
pub(crate) struct Levels;

impl Finish for Levels {
    #[inline(always)]
    fn apply<V: Lanes>(self, levels: V) -> V {
        levels
    }
}

/// Reads rows of one format. Capture buffers may be uncached, so it reads each byte once.
pub(crate) struct Reader {
    /// A padded copy of a packed row, and the same row unpacked.
    bytes: Vec<u8>,
    words: Vec<[u8; 32]>,
    /// Rows of quads from one that is read to the next.
    step: usize,
}

impl Reader {
    pub(crate) fn new(format: RawFormat, step: usize) -> Self {
        let vectors = (format.width as usize).div_ceil(2 * LANES) * 2;
        Self { bytes: vec![0; vectors * 32 + 16], words: vec![[0; 32]; vectors], step }
    }

    #[inline(always)]
    pub(crate) fn read_quads<V: Lanes>(
        &mut self,
        frame: &RawFrame,
        expansion: &Expansion,
        finish: impl Finish,
        quad_row: usize,
        sites: &mut [Plane; 4],
    ) {
        for (line, pair) in sites.as_chunks_mut().0.iter_mut().enumerate() {
            let mut row = frame.row(2 * quad_row + line);
            let next = row.as_ptr().wrapping_add(2 * self.step * frame.stride);
            if frame.format.packed || frame.format.bits == 8 {
                self.bytes[..row.len()].copy_from_slice(row);
                unpack::<V>(&self.bytes, frame.format.bits.into(), &mut self.words);
                row = self.words.as_flattened();
            }
            split::<V>(row, next, expansion, finish, pair);
        }
    }
}

/// A MIPI group is the high byte of each pixel, then their low bits, first pixel lowest.
/// Eight pixels take `bits` bytes, which is one half of a vector.
#[inline(always)]
fn unpack<V: Lanes>(bytes: &[u8], bits: usize, words: &mut [[u8; 32]]) {
    let (pixels, low_bits) = (if bits == 12 { 2 } else { 4 }, bits - 8);
    let group = |pixel: usize| pixel / pixels * (pixels * bits / 8);
    let low_start = |pixel: usize| (group(pixel) + pixels) * 8 + pixel % pixels * low_bits;
    let high = V::load_twice(&from_fn(|pixel| 0x8000 | (group(pixel) + pixel % pixels) as u16));
    let low = V::load_twice(&from_fn(|pixel| (low_start(pixel) / 8) as u16 * 0x0101 + 0x0100));
    let align = V::load_twice(&from_fn(|pixel| 256 >> (low_start(pixel) % 8)));
    let low_mask = V::splat((1 << low_bits) - 1);
    for (index, words) in words.iter_mut().enumerate() {
        let half = |at| bytes[at * bits..].first_chunk().expect("the copy is padded");
        let packed = V::load_halves(half(2 * index), half(2 * index + 1));
        let low = ((packed.shuffle(low) * align) >> 8) & low_mask;
        *words = ((packed.shuffle(high) << low_bits as i32) | low).bytes();
    }
}

/// From a row of 16-bit words to its even and its odd pixels.
#[inline(always)]
fn split<V: Lanes>(
    row: &[u8],
    next_row: *const u8,
    expansion: &Expansion,
    finish: impl Finish,
    pair: &mut [Plane; 2],
) {
    let (runs, rest) = row.as_chunks::<64>();
    let mut last = [0; 64];
    last[..rest.len()].copy_from_slice(rest);
    let ([even, odd], top) = (pair, V::splat(expansion.top_code));
    let n = even.blocks();
    let (even, odd) = (even.write(n), odd.write(n));
    for i in 0..n {
        V::prefetch(next_row.wrapping_add(64 * i));
        let words = runs.get(i).unwrap_or(&last).as_chunks().0;
        let [left, right] = V::load_bytes(&words[0]).unzip(V::load_bytes(&words[1]));
        let [left, right] =
            expand(&expansion.method, left.min_unsigned(top), right.min_unsigned(top));
        (even[i], odd[i]) = (finish.apply(left).block(), finish.apply(right).block());
    }
}

#[inline(always)]
fn expand<V: Lanes>(method: &Method, left: V, right: V) -> [V; 2] {
    match method {
        Method::Hinges(slope, hinges) => {
            let mut levels = [left * V::splat(*slope), right * V::splat(*slope)];
            for [code, change] in hinges {
                let (code, change) = (V::load(code), V::load(change));
                levels[0] = levels[0] + left.excess_over(code) * change;
                levels[1] = levels[1] + right.excess_over(code) * change;
            }
            levels
        }
        Method::Table(levels) => {
            [V::load(&look_up(levels, left.block())), V::load(&look_up(levels, right.block()))]
        }
    }
}

#[inline(always)]
fn look_up(levels: &[u16], codes: Block) -> Block {
    codes.map(|code| levels[usize::from(code)])
}
