//! Gain, colour matrix, transfer curve and BT.709 I420.

use crate::{
    curve::{BENDS, TransferCurve},
    fixed_point::{DISPLAY_WHITE, LINEAR_WHITE},
    lanes::{Block, LANES, Lanes},
    rows::Plane,
};

/// BT.709 weights of red, green and blue.
pub(crate) const LUMA_WEIGHTS: [f32; 3] = [0.2126, 0.7152, 0.0722];
/// The weights for limited range, in Q16.
pub(crate) const LUMA: [u16; 3] = [11966, 40254, 4064];
/// Q16 weights of blue and of luma in U, and of red and of luma in V.
pub(crate) const CHROMA: [[u16; 2]; 2] = [[31024, 36124], [36556, 42565]];
/// Black and neutral in Q8, with a half for rounding.
pub(crate) const LUMA_OFFSET: u16 = 0x1080;
pub(crate) const CHROMA_OFFSET: u16 = 0x8080;

/// For each output channel, the Q13 weights of red less green and of blue less green. Rows of
/// a colour matrix sum to one, so green needs no weight.
pub(crate) type Matrix = [[u16; 2]; 3];

/// From roots times four to linear BT.709.
#[inline(always)]
pub(crate) fn correct<V: Lanes>(matrix: Matrix, gains: &Plane, rgb: &mut [Plane; 3]) {
    let n = gains.blocks();
    let [red, green, blue] = rgb;
    let (gains, mut rgb) = (gains.read(n), [red.write(n), green.write(n), blue.write(n)]);
    for i in 0..n {
        let gain = V::load(&gains[i]);
        let green = linear(&rgb[1][i], gain);
        let (red, blue) = (linear(&rgb[0][i], gain) - green, linear(&rgb[2][i], gain) - green);
        for (channel, [of_red, of_blue]) in rgb.iter_mut().zip(matrix) {
            let tint =
                red.mul_q15(V::splat(of_red)).saturating_add(blue.mul_q15(V::splat(of_blue)));
            let value = (green >> 2).saturating_add(tint);
            channel[i] = value.clamp(V::splat(0), V::splat(LINEAR_WHITE)).block();
        }
    }
}

#[inline(always)]
fn linear<V: Lanes>(roots: &Block, gain: V) -> V {
    let root = V::load(roots).mul_q15(gain).min(V::splat(DISPLAY_WHITE)) << 5;
    root.mul_q15(root)
}

/// Gives one site's Q8 luma above black, and adds its share to the quad's mean blue and red.
#[inline(always)]
pub(crate) fn encode<V: Lanes>(
    curve: &TransferCurve,
    [red, green, blue]: &[Plane; 3],
    luma: &mut Plane,
    [mean_blue, mean_red]: &mut [Plane; 2],
) {
    let n = luma.blocks();
    let (red, green, blue, luma) = (red.read(n), green.read(n), blue.read(n), luma.write(n));
    let (mean_blue, mean_red) = (mean_blue.write(n), mean_red.write(n));
    let curve =
        [V::load_halves(&curve.starts, &curve.starts), V::load_halves(&curve.rises, &curve.rises)];
    for i in 0..n {
        let (red, green, blue) =
            (transfer(curve, &red[i]), transfer(curve, &green[i]), transfer(curve, &blue[i]));
        let sum = red.mul_high(V::splat(LUMA[0])) + green.mul_high(V::splat(LUMA[1]));
        luma[i] = (sum + blue.mul_high(V::splat(LUMA[2]))).block();
        mean_blue[i] = (V::load(&mean_blue[i]) + (blue >> 2)).block();
        mean_red[i] = (V::load(&mean_red[i]) + (red >> 2)).block();
    }
}

#[inline(always)]
fn transfer<V: Lanes>([starts, rises]: [V; 2], linear: &Block) -> V {
    let linear = V::load(linear);
    let position =
        (linear << 2).min(linear + V::splat(BENDS[0])).min((linear >> 2) + V::splat(BENDS[1]));
    // The high byte is the segment; a low byte of 0xFF shuffles in a zero.
    let segment = position | V::splat(0x00FF);
    starts.shuffle(segment) + rises.shuffle(segment).mul_high(position << 8)
}

/// Writes a row of quads, and clears the means for the next.
#[inline(always)]
pub(crate) fn write_i420<V: Lanes>(
    [a, b, c, d]: &[Plane; 4],
    [mean_blue, mean_red]: &mut [Plane; 2],
    [y, u, v]: [&mut [u8]; 3],
) {
    let n = mean_blue.blocks();
    let (a, b, c, d) = (a.read(n), b.read(n), c.read(n), d.read(n));
    let (upper, lower) = y.split_at_mut(y.len() / 2);
    write_lumas::<V>(a, b, upper);
    write_lumas::<V>(c, d, lower);
    let (mean_blue, mean_red) = (mean_blue.write(n), mean_red.write(n));
    let ((u, u_rest), (v, v_rest)) = (u.as_chunks_mut::<LANES>(), v.as_chunks_mut::<LANES>());
    let mut last = [[0; LANES]; 2];
    for i in 0..n {
        let luma = V::load(&a[i]).mean(V::load(&b[i])).mean(V::load(&c[i]).mean(V::load(&d[i])));
        let (blue, red) = (V::load(&mean_blue[i]), V::load(&mean_red[i]));
        let [even, odd] = chroma(blue, luma, CHROMA[0]).unzip(chroma(red, luma, CHROMA[1]));
        let (both, [last_u, last_v]) = (high_bytes(even, odd), &mut last);
        *u.get_mut(i).unwrap_or(last_u) = both.as_chunks().0[0];
        *v.get_mut(i).unwrap_or(last_v) = both.as_chunks().0[1];
        (mean_blue[i], mean_red[i]) = (Block::default(), Block::default());
    }
    u_rest.copy_from_slice(&last[0][..u_rest.len()]);
    v_rest.copy_from_slice(&last[1][..v_rest.len()]);
}

#[inline(always)]
fn write_lumas<V: Lanes>(even: &[Block], odd: &[Block], row: &mut [u8]) {
    let ((runs, rest), mut last) = (row.as_chunks_mut(), [0; 32]);
    let offset = V::splat(LUMA_OFFSET);
    for (i, (even, odd)) in even.iter().zip(odd).enumerate() {
        *runs.get_mut(i).unwrap_or(&mut last) =
            high_bytes(V::load(even) + offset, V::load(odd) + offset);
    }
    rest.copy_from_slice(&last[..rest.len()]);
}

#[inline(always)]
fn chroma<V: Lanes>(colour: V, luma: V, [of_colour, of_luma]: [u16; 2]) -> V {
    V::splat(CHROMA_OFFSET) + colour.mul_high(V::splat(of_colour))
        - luma.mul_high(V::splat(of_luma))
}

#[inline(always)]
fn high_bytes<V: Lanes>(even: V, odd: V) -> [u8; 32] {
    ((even >> 8) | (odd & V::splat(0xFF00))).bytes()
}
