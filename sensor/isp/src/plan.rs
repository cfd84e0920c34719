//! Turns a look and a style into the numbers that the kernels use.

use tapetum_frame::Look;

use crate::{
    Style,
    curve::TransferCurve,
    fixed_point::{DISPLAY_WHITE, fixed},
    input::Input,
    kernels::{
        colour::{LUMA_WEIGHTS, Matrix},
        denoise::{Detail, Temporal},
    },
    noise::NoiseProfile,
    shading::ShadingMap,
    tone::{Aim, ToneGrid},
};

/// Everything that one frame is developed with. A stage that is `None` is skipped.
pub(crate) struct Plan<'a> {
    pub(crate) input: &'a Input,
    pub(crate) noise: Option<NoiseProfile>,
    pub(crate) temporal: Option<Temporal>,
    /// The Q13 gain for the roots of each site.
    pub(crate) balance: [u16; 4],
    pub(crate) shading: Option<&'a ShadingMap>,
    pub(crate) mend_defects: bool,
    pub(crate) colour_smoothing: Option<u16>,
    pub(crate) detail: Option<Detail>,
    pub(crate) tone: Option<&'a ToneGrid>,
    /// The Q10 gain for roots when there is no tone grid.
    pub(crate) gain: u16,
    pub(crate) matrix: Matrix,
    pub(crate) curve: TransferCurve,
}

/// What the ISP has learnt about the frame.
pub(crate) struct Findings<'a> {
    pub(crate) noise: Option<NoiseProfile>,
    pub(crate) has_history: bool,
    pub(crate) shading: Option<&'a ShadingMap>,
    pub(crate) tone: Option<&'a ToneGrid>,
}

/// Moves what the three white balance gains share into the overall gain.
pub(crate) fn aim(input: &Input, look: &Look, style: &Style, shading: Option<&ShadingMap>) -> Aim {
    let gains = match input.colour_sites {
        Some(_) => look.white_balance.map(|gain| within(gain, 1.0 / 16.0, 16.0)),
        None => [1.0; 3],
    };
    let least = gains.into_iter().fold(f32::MAX, f32::min);
    let shared = least * shading.map_or(1.0, |map| map.common_gain);
    Aim {
        white_balance: gains.map(|gain| gain / least),
        gain: within(look.gain * shared, 1.0 / 64.0, 1000.0),
        sensor_gain: within(look.sensor_gain, 1.0, 1024.0),
        strength: within(style.tone_mapping, 0.0, 1.0),
    }
}

impl<'a> Plan<'a> {
    pub(crate) fn new(
        input: &'a Input,
        look: &Look,
        style: &Style,
        aim: &Aim,
        findings: Findings<'a>,
    ) -> Self {
        let Findings { noise, has_history, shading, tone } = findings;
        let [sharpness, spatial, temporal] =
            [style.sharpness, style.spatial_denoise, style.temporal_denoise]
                .map(|strength| within(strength, 0.0, 1.0));
        let memory = if has_history { memory(temporal, aim.sensor_gain) } else { 0 };
        let in_colour = input.colour_sites.is_some() && !look.monochrome;
        Self {
            input,
            noise,
            temporal: noise.filter(|_| temporal > 0.0).map(|noise| Temporal {
                memory,
                forgetting: noise.map(|sigma| memory / (sigma + sigma / 2)),
            }),
            balance: input.channels.map(|channel| fixed(aim.white_balance[channel].sqrt(), 13)),
            shading,
            mend_defects: style.defect_correction,
            colour_smoothing: (spatial > 0.0 && in_colour).then(|| fixed(7.0 * spatial, 12)),
            detail: (spatial + sharpness > 0.0).then(|| Detail {
                smoothing: fixed(spatial * (2.0 - spatial) * 0.9, 15),
                sharpening: fixed(2.0 * sharpness, 14),
            }),
            tone,
            gain: fixed(aim.gain.sqrt() * f32::from(DISPLAY_WHITE), 0),
            matrix: matrix(look, within(style.saturation, -1.0, 1.0)),
            curve: TransferCurve::new(
                within(style.brightness, -1.0, 1.0),
                within(style.contrast, -1.0, 1.0),
            ),
        }
    }
}

/// Like `clamp`, but it also tames a value that is not a number.
fn within(value: f32, low: f32, high: f32) -> f32 {
    if value.is_nan() { low } else { value.clamp(low, high) }
}

/// At half strength a still pixel averages about four frames at unity gain, and eight from 16×.
fn memory(strength: f32, sensor_gain: f32) -> u16 {
    let frames = 1.0 + 2.0 * strength * (3.0 + sensor_gain.log2().min(4.0));
    fixed(1.0 - 1.0 / frames, 15)
}

fn matrix(look: &Look, saturation: f32) -> Matrix {
    if look.monochrome {
        // Weighing every pixel of a quad alike gives the least noise.
        return [[fixed(0.25, 13); 2]; 3];
    }
    let grey = |column: usize| -> f32 {
        look.colour_matrix.iter().zip(LUMA_WEIGHTS).map(|(row, weight)| row[column] * weight).sum()
    };
    look.colour_matrix.map(|row| {
        [0, 2].map(|column| {
            let weight = row[column] + (row[column] - grey(column)) * saturation;
            fixed(weight.clamp(-3.99, 3.99), 13)
        })
    })
}
