//! Local tone mapping on a bilateral grid.
//!
//! A pixel's gain depends on its *surround*: the mean brightness of the pixels that are both
//! near it and about as bright. Detail within a surround keeps its contrast, and the two sides
//! of a strong edge never share one, so no halo forms. Brightness is in stops from middle grey.

use std::array::from_fn;

use tapetum_frame::Transfer;

use crate::{
    fixed_point::{DISPLAY_WHITE, fixed},
    input::Input,
    lanes::{Block, LANES},
    thumbnail::Thumbnail,
};

const KNOTS: usize = 9;
const CELLS_ACROSS: usize = 15;
const MIDDLE_GREY: f32 = 0.18;
/// log2(1 / MIDDLE_GREY).
const WHITE: f32 = 2.474;
/// Below this, everything gets the same gain.
const DEEPEST: f32 = -6.0;
// The rest were chosen by eye on photographs of wide range.
/// The shares of the frame that may be darker and brighter than the range that is fitted in.
const OUTLIERS: [f32; 2] = [0.04, 0.02];
/// How far below and above grey that range ends in the picture.
const ROOM: [f32; 2] = [2.4, 2.0];
/// How much of a gain follows the surround, and not the pixel itself. More ripples in steep ramps.
const LOCALITY: f32 = 0.8;
/// A dull scene gets more contrast, up to this much more, until its middle half spans this
/// many stops.
const MOST_EXPANSION: f32 = 0.25;
const MIDDLE_RANGE: f32 = 1.3;
/// The least contrast between one knot and the next, which keeps brighter things brighter.
const LEAST_SLOPE: f32 = 0.15;
/// The share of the way to a new range that each frame goes.
const ADAPTATION: f32 = 0.15;

/// Eight segments: the Q11 logarithm of the gain where each starts, then how much each adds.
pub(crate) type Curve = Block;

/// A curve at each corner of square cells.
#[derive(Default)]
pub(crate) struct ToneGrid {
    curves: Vec<Curve>,
    columns: usize,
    /// For each quad across a cell, the Q15 share of the curve on its right.
    pub(crate) shares: Vec<Block>,
    /// The Q11 logarithm of the guide at the first knot.
    pub(crate) floor: u16,
    /// Takes four times the logarithm above `floor` to a Q12 position on a curve. Q16.
    pub(crate) scale: u16,
}

impl ToneGrid {
    /// The curves above and below a row of quads, and the Q15 share of the lower.
    #[inline(always)]
    pub(crate) fn around(&self, row: usize) -> (&[Curve], &[Curve], u16) {
        let side = self.shares.len() * LANES;
        let (upper, rest) = self.curves[row / side * self.columns..].split_at(self.columns);
        (upper, &rest[..self.columns], self.shares.as_flattened()[row % side])
    }
}

/// What the frame is to be mapped for.
pub(crate) struct Aim {
    /// Linear gains, the least of them 1.
    pub(crate) white_balance: [f32; 3],
    pub(crate) gain: f32,
    pub(crate) sensor_gain: f32,
    pub(crate) strength: f32,
}

/// Weights, and weighted positions, at each knot.
type Node = [[f32; 2]; KNOTS];

pub(crate) struct ToneMapper {
    grid: ToneGrid,
    nodes: [Vec<Node>; 2],
    /// Stops from the mean to the dark end and to the bright end of the scene, and across its
    /// middle half. Being relative, they can be smoothed without delaying a change of exposure.
    spread: Option<[f32; 3]>,
}

impl ToneMapper {
    pub(crate) fn new(input: &Input) -> Self {
        let cell_blocks = input.quads.max(input.quad_rows).div_ceil(LANES * CELLS_ACROSS);
        let side = cell_blocks * LANES;
        let (columns, rows) = (input.quads.div_ceil(side) + 1, input.quad_rows.div_ceil(side) + 1);
        let share = |quad: usize| fixed((quad as f32 + 0.5) / side as f32, 15);
        let shares = (0..cell_blocks).map(|block| from_fn(|lane| share(block * LANES + lane)));
        let curves = vec![Curve::default(); columns * rows];
        Self {
            grid: ToneGrid { curves, columns, shares: shares.collect(), ..Default::default() },
            nodes: [(); 2].map(|()| vec![Node::default(); columns * rows]),
            spread: None,
        }
    }

    pub(crate) fn forget(&mut self) {
        self.spread = None;
    }

    pub(crate) fn update(&mut self, input: &Input, thumbnail: &Thumbnail, aim: &Aim) -> &ToneGrid {
        // Roots have half the stops, so a Q11 octave of roots is 1024 for each stop.
        let top = (aim.gain / MIDDLE_GREY).log2();
        let span = (((top - DEEPEST) * 1024.0) as u16).clamp(8192, 16000);
        (self.grid.floor, self.grid.scale) =
            (15 * 2048 - span, (32760 * 16384 / u32::from(span)) as u16);
        let axis = Axis { top, spacing: f32::from(span) / 1024.0 / (KNOTS - 1) as f32 };

        let counts = self.splat(thumbnail, aim, axis);
        self.blur();
        let compression = self.fit(&counts, axis, input, aim);
        for (curve, node) in self.grid.curves.iter_mut().zip(&self.nodes[0]) {
            *curve = encode(map_knots(node, axis, &compression), axis, aim.gain);
        }
        &self.grid
    }

    /// Adds samples to their nearest node, and counts them in sixteenths of a segment.
    fn splat(&mut self, thumbnail: &Thumbnail, aim: &Aim, axis: Axis) -> [u32; 128] {
        self.nodes[0].fill(Node::default());
        let mut counts = [0; 128];
        let side = self.grid.shares.len() * LANES;
        let nearest = |sample: usize| (sample * thumbnail.step + side / 2) / side;
        let columns: Vec<usize> = (0..thumbnail.width).step_by(2).map(nearest).collect();
        let mut positions = vec![0.0; columns.len()];
        for (y, row) in thumbnail.rows.iter().enumerate().step_by(2) {
            let [red, green, blue] = row.rgb.each_ref().map(|levels| levels.as_chunks::<2>().0);
            let gains = aim.white_balance;
            for (position, ((red, green), blue)) in
                positions.iter_mut().zip(red.iter().zip(green).zip(blue))
            {
                // The same guide as each pixel has.
                let guide = (red[0] * gains[0]).max(green[0] * gains[1]).max(blue[0] * gains[2]);
                *position = (8.0 + quick_log2(guide.max(1e-9)) / axis.spacing).clamp(0.0, 7.999);
            }
            let nodes = &mut self.nodes[0][nearest(y) * self.grid.columns..];
            for (&position, &column) in positions[..red.len()].iter().zip(&columns) {
                let sixteenths = (position * 16.0) as u8 as usize % 128;
                counts[sixteenths] += 1;
                let (knot, upper) = (sixteenths / 16, position - (sixteenths / 16) as f32);
                for (sums, weight) in nodes[column][knot..].iter_mut().zip([1.0 - upper, upper]) {
                    *sums = [sums[0] + weight, sums[1] + weight * position];
                }
            }
        }
        counts
    }

    fn blur(&mut self) {
        let (columns, count) = (self.grid.columns, self.grid.curves.len());
        for (stride, length) in [(1, columns), (columns, count / columns)] {
            let [source, target] = &mut self.nodes;
            for (index, node) in target.iter_mut().enumerate() {
                *node = Node::default();
                let place = index / stride % length;
                for other in place.saturating_sub(2)..(place + 3).min(length) {
                    let weight = [6.0, 4.0, 1.0][other.abs_diff(place)];
                    let neighbour = source[index + other * stride - place * stride].as_flattened();
                    let sums = node.as_flattened_mut().iter_mut().zip(neighbour);
                    sums.for_each(|(sum, value)| *sum += weight * value);
                }
            }
            self.nodes.swap(0, 1);
        }
    }

    /// Chooses the compression that fits the scene's range into the picture's.
    fn fit(&mut self, counts: &[u32; 128], axis: Axis, input: &Input, aim: &Aim) -> Compression {
        let total = counts.iter().sum::<u32>() as f32;
        let sum: f32 = (0..).zip(counts).map(|(bin, &n)| (bin as f32 + 0.5) * n as f32).sum();
        let key = axis.stops(sum / total / 16.0);
        let quantile = |share: f32| {
            let mut left = share * total;
            let bins = counts.iter().map(|&count| {
                let part = if left > count as f32 { 1.0 } else { left / (count as f32).max(1.0) };
                left = (left - count as f32).max(0.0);
                part
            });
            axis.stops(bins.sum::<f32>() / 16.0)
        };
        let now = [
            key - quantile(OUTLIERS[0]),
            quantile(1.0 - OUTLIERS[1]) - key,
            quantile(0.75) - quantile(0.25),
        ];
        let before = self.spread.unwrap_or(now);
        let spread = from_fn(|end| before[end] + (now[end] - before[end]) * ADAPTATION);
        self.spread = Some(spread);

        // Shadows are lifted only part of the way to grey, so a dark exposure still looks dark.
        let pivot = key.min(0.0) / 4.0;
        let squeeze = |range: f32, room: f32| 1.0 / room - 1.0 / range.max(room);
        // Lifting shadows lifts their noise, and a linear frame has less signal there to give.
        let clean_stops = if input.encoding.transfer == Transfer::Linear { 2.0 } else { 3.5 };
        let unused = MIDDLE_RANGE / spread[2].max(0.1) - 1.0;
        let effect = (2.0 * aim.strength).min(1.0);
        Compression {
            key,
            expansion: unused.clamp(0.0, MOST_EXPANSION) * effect,

            pivot,
            shadows: squeeze(pivot - key + spread[0], ROOM[0]) * 2.0 * aim.strength,
            highlights: squeeze(key + spread[1], ROOM[1]) * effect,
            most_lift: (clean_stops - aim.sensor_gain.max(1.0).log2() / 2.0).max(0.5),
        }
    }
}

/// Where the knots lie. The last is at the sensor's full scale.
#[derive(Clone, Copy)]
struct Axis {
    top: f32,
    spacing: f32,
}

impl Axis {
    fn stops(self, position: f32) -> f32 {
        self.top - ((KNOTS - 1) as f32 - position) * self.spacing
    }
}

/// Leaves middle tones alone and bends ever more towards each end.
struct Compression {
    key: f32,
    expansion: f32,

    pivot: f32,
    shadows: f32,
    highlights: f32,
    most_lift: f32,
}

impl Compression {
    fn gain_stops(&self, stops: f32) -> f32 {
        let taken = |excess: f32, squeeze: f32| excess - excess / (1.0 + excess * squeeze);
        taken((self.pivot - stops).max(0.0), self.shadows).min(self.most_lift)
            - taken(stops.max(0.0), self.highlights)
            + self.expansion * (stops - self.key).clamp(-1.5, 1.5)
    }
}

/// The brightness in the picture of a pixel at each knot.
fn map_knots(node: &Node, axis: Axis, compression: &Compression) -> [f32; KNOTS] {
    // A brightness that is rare nearby has no surround to speak of, and stands for itself.
    let prior = 0.02 * node.iter().map(|sums| sums[0]).sum::<f32>() + 1e-3;
    let mut mapped: [f32; KNOTS] = from_fn(|knot| {
        let ([weight, sum], own) = (node[knot], knot as f32);
        let surround = own + LOCALITY * (sum - weight * own) / (weight + prior);
        axis.stops(own) + compression.gain_stops(axis.stops(surround))
    });
    let least_rise = LEAST_SLOPE * axis.spacing;
    mapped[KNOTS - 1] = axis.top.min(WHITE);
    for knot in (0..KNOTS - 1).rev() {
        mapped[knot] = mapped[knot].min(mapped[knot + 1] - least_rise);
    }
    mapped
}

fn encode(mapped: [f32; KNOTS], axis: Axis, gain: f32) -> Curve {
    let unity = (f32::from(DISPLAY_WHITE) / 128.0).log2();
    let logs: [u16; KNOTS] = from_fn(|knot| {
        let stops = gain.log2() + mapped[knot] - axis.stops(knot as f32);
        // A little short of the limits, which rounding between curves must not cross.
        (((unity + stops / 2.0) * 2048.0) as u16).clamp(8, 16375)
    });
    from_fn(|lane| if lane < 8 { logs[lane] } else { logs[lane - 7].wrapping_sub(logs[lane - 8]) })
}

/// Within 0.008, and it compiles to vector code.
fn quick_log2(value: f32) -> f32 {
    let fraction = (value.to_bits() & 0x7F_FFFF) as i32 as f32 / 8_388_608.0;
    value.to_bits() as i32 as f32 / 8_388_608.0 - 127.0 + 0.3466 * fraction * (1.0 - fraction)
}
