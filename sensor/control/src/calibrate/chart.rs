//! The 24-patch chart: its colours, and reading it from a photograph.

use std::{array, fmt, str::FromStr};

use super::{
    CalibrationError,
    photograph::{Photograph, Sample},
};

pub(super) const COLUMNS: usize = 6;
pub(super) const ROWS: usize = 4;
pub(super) const PATCHES: usize = COLUMNS * ROWS;
/// Patches 20 to 22. White is often clipped and a little yellow, and the darkest take on flare.
pub(super) const GREYS: std::ops::Range<usize> = 19..22;
/// The most [`mismatch`] that a chart can have.
pub(super) const MOST_MISMATCH: f32 = 0.3;

/// X-Rite's published sRGB values for the ColorChecker, in reading order.
#[rustfmt::skip]
const SRGB: [[u8; 3]; PATCHES] = [
    [115, 82, 68], [194, 150, 130], [98, 122, 157], [87, 108, 67], [133, 128, 177], [103, 189, 170],
    [214, 126, 44], [80, 91, 166], [193, 90, 99], [94, 60, 108], [157, 188, 64], [224, 163, 46],
    [56, 61, 150], [70, 148, 73], [175, 54, 60], [231, 199, 31], [187, 86, 149], [8, 133, 161],
    [243, 243, 242], [200, 200, 200], [160, 160, 160], [122, 122, 121], [85, 85, 85], [52, 52, 52],
];

pub(super) type Patches = [Sample; PATCHES];

/// The centres of patches 1, 6, 24 and 19, in pixels.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Corners(pub [[f32; 2]; 4]);

impl FromStr for Corners {
    type Err = CalibrationError;

    fn from_str(text: &str) -> Result<Self, CalibrationError> {
        let number =
            |word: &str| word.trim().parse::<f32>().ok().filter(|number| number.is_finite());
        let numbers: Vec<f32> =
            text.split(',').map(number).collect::<Option<_>>().unwrap_or_default();
        match numbers.as_chunks() {
            (&[a, b, c, d], []) => Ok(Self([a, b, c, d])),
            _ => Err(CalibrationError::CornersUnreadable),
        }
    }
}

impl fmt::Display for Corners {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.map(|[x, y]| format!("{x:.0},{y:.0}")).join(","))
    }
}

impl Corners {
    /// In blocks of the photograph.
    pub(super) fn centre_of(self, patch: usize) -> [f32; 2] {
        let across = (patch % COLUMNS) as f32 / (COLUMNS - 1) as f32;
        let down = (patch / COLUMNS) as f32 / (ROWS - 1) as f32;
        let shares = [
            (1.0 - across) * (1.0 - down),
            across * (1.0 - down),
            across * down,
            (1.0 - across) * down,
        ];
        [0, 1].map(|axis| {
            self.0.iter().zip(shares).map(|(corner, share)| corner[axis] * share / 2.0).sum()
        })
    }

    /// The least distance between neighbouring patches, in blocks.
    pub(super) fn pitch(self) -> f32 {
        let distance = |(a, b): (usize, usize)| {
            let (a, b) = (self.centre_of(a), self.centre_of(b));
            (a[0] - b[0]).hypot(a[1] - b[1])
        };
        [(0, 1), (0, 6), (23, 22), (23, 17)].map(distance).into_iter().fold(f32::MAX, f32::min)
    }

    pub(super) fn lie_within(self, photograph: &Photograph) -> bool {
        let size = [photograph.width, photograph.height].map(|blocks| 2.0 * blocks as f32);
        self.0.iter().all(|corner| (0..2).all(|axis| (0.0..size[axis]).contains(&corner[axis])))
    }
}

/// Linear BT.709.
pub(super) fn reference(patch: usize) -> [f32; 3] {
    SRGB[patch].map(|code| match f32::from(code) / 255.0 {
        value @ ..0.04045 => value / 12.92,
        value => ((value + 0.055) / 1.055).powf(2.4),
    })
}

pub(super) fn read(photograph: &Photograph, corners: Corners) -> Option<Patches> {
    let usable = corners.lie_within(photograph) && corners.pitch() >= 4.0;
    usable.then(|| {
        array::from_fn(|patch| photograph.sample(corners.centre_of(patch), 0.2 * corners.pitch()))
    })
}

pub(super) fn white_gains(patches: &Patches) -> Option<[f32; 2]> {
    let usable = || patches[GREYS].iter().filter(|patch| !patch.clipped);
    let [red, green, blue] = [0, 1, 2].map(|c| usable().map(|patch| patch.colour[c]).sum::<f32>());
    (green > 0.005).then(|| [green / red, green / blue])
}

pub(super) fn is_recognisable(patches: &Patches) -> bool {
    mismatch(&patches.map(|patch| patch.colour)) < MOST_MISMATCH
}

/// How unlike the chart these colours are, under any light and exposure: one less the poorest
/// correlation among brightness, red against green and blue against green.
pub(super) fn mismatch(colours: &[[f32; 3]; PATCHES]) -> f32 {
    type Features = [[f32; PATCHES]; 3];
    fn features(colours: &[[f32; 3]; PATCHES]) -> Features {
        let logs = colours.map(|colour| colour.map(f32::ln));
        [logs.map(|[_, g, _]| g), logs.map(|[r, g, _]| r - g), logs.map(|[_, g, b]| b - g)].map(
            |values| {
                let mean = values.iter().sum::<f32>() / PATCHES as f32;
                let length = values.iter().map(|value| (value - mean).powi(2)).sum::<f32>().sqrt();
                values.map(|value| (value - mean) / length.max(1e-6))
            },
        )
    }
    // A sensor's broad filters never see a channel as empty as sRGB can have it.
    static EXPECTED: std::sync::LazyLock<Features> = std::sync::LazyLock::new(|| {
        let as_sensed =
            |colour: [f32; 3]| colour.map(|level| level + 0.1 * colour.iter().sum::<f32>());
        features(&array::from_fn(|patch| as_sensed(reference(patch))))
    });
    let correlations = features(colours)
        .into_iter()
        .zip(&*EXPECTED)
        .map(|(seen, expected)| seen.iter().zip(expected).map(|(a, b)| a * b).sum::<f32>());
    1.0 - correlations.fold(1.0, f32::min)
}
