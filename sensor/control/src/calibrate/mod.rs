//! A tuning from raw frames of a 24-patch colour chart, and of an evenly lit white surface.

mod chart;
mod error;
mod find;
mod flat;
mod infrared;
mod matrix;
mod photograph;

use tapetum_frame::{InfraredResponse, InfraredSite, Mosaic, RawFrame, Shading};

pub use chart::Corners;
use chart::Patches;
pub use error::CalibrationError;
pub use infrared::InfraredCalibration;
use photograph::{Photograph, Weights};

use crate::{
    Tuning,
    tuning::{GAINS, KELVIN, Light, TYPICAL_SLOPE, mired},
};

/// Lights closer than this many mireds are averaged into one.
const SAME_LIGHT: f32 = 12.0;

/// What one chart gave.
#[derive(Clone, Copy, Debug)]
pub struct ChartFit {
    pub corners: Corners,
    pub temperature_k: f32,
    /// Red and blue.
    pub gains: [f32; 2],
    /// The mean CIELAB distance of the corrected patches from the chart's colours.
    pub colour_error: f32,
}

/// Gathers frames. A flat frame comes first, since the charts are corrected by it.
#[derive(Default)]
pub struct Calibration {
    shading: Option<Shading>,
    lights: Vec<Light>,
    rgb_ir: Option<(InfraredSite, Option<InfraredResponse>)>,
}

impl Calibration {
    /// Starts from a linear frame of an evenly lit white surface.
    pub fn with_flat(frame: &RawFrame) -> Result<Self, CalibrationError> {
        Self::default().corrected_by(frame)
    }

    /// For frames of an RGB-IR sensor, with the response that [`InfraredCalibration`] found.
    pub fn of_rgb_ir(
        site: InfraredSite,
        response: Option<InfraredResponse>,
        flat: Option<&RawFrame>,
    ) -> Result<Self, CalibrationError> {
        let calibration = Self { rgb_ir: Some((site, response)), ..Self::default() };
        flat.into_iter().try_fold(calibration, Self::corrected_by)
    }

    /// Adds a linear frame of the chart. Without corners the chart is searched for, and without
    /// a temperature one is estimated from the gains.
    pub fn add_chart(
        &mut self,
        frame: &RawFrame,
        corners: Option<Corners>,
        temperature_k: Option<f32>,
    ) -> Result<ChartFit, CalibrationError> {
        if frame.format.mosaic == Mosaic::Mono && self.rgb_ir.is_none() {
            return Err(CalibrationError::Monochrome);
        }
        if let Some(kelvin) = temperature_k.filter(|kelvin| !KELVIN.contains(kelvin)) {
            return Err(CalibrationError::Temperature(kelvin));
        }
        let (corners, patches) = locate_chart(&self.photograph(frame)?, corners)?;
        let gains = chart::white_gains(&patches).ok_or(CalibrationError::GreysUnusable)?;
        if !chart::is_recognisable(&patches) || !gains.iter().all(|gain| GAINS.contains(gain)) {
            return Err(CalibrationError::NotAChart);
        }
        let (matrix, colour_error) =
            matrix::fit(&patches, gains).ok_or(CalibrationError::NotAChart)?;
        let temperature_k = temperature_k.unwrap_or_else(|| typical_temperature(gains));
        self.add_light(Light { temperature_k, gains, matrix });
        Ok(ChartFit { corners, temperature_k, gains, colour_error })
    }

    pub fn finish(self) -> Result<Tuning, CalibrationError> {
        if self.lights.is_empty() {
            return Err(CalibrationError::NoLights);
        }
        let infrared = self.rgb_ir.and_then(|(_, response)| response);
        Ok(Tuning::calibrated(self.lights, self.shading).with_infrared(infrared))
    }

    fn corrected_by(self, flat: &RawFrame) -> Result<Self, CalibrationError> {
        Ok(Self { shading: Some(flat::shading(&self.photograph(flat)?)?), ..self })
    }

    fn photograph(&self, frame: &RawFrame) -> Result<Photograph, CalibrationError> {
        let weights = self.rgb_ir.map_or(Weights::of(frame.format.mosaic), |(site, response)| {
            Weights::less_infrared(site, response.unwrap_or_default().shares())
        });
        Photograph::new(frame, weights, self.shading.as_ref())
    }

    fn add_light(&mut self, new: Light) {
        let same = |light: &&mut Light| {
            (mired(light.temperature_k) - mired(new.temperature_k)).abs() < SAME_LIGHT
        };
        let Some(light) = self.lights.iter_mut().find(same) else { return self.lights.push(new) };
        let kept = light
            .gains
            .iter_mut()
            .chain(light.matrix.as_flattened_mut())
            .chain([&mut light.temperature_k]);
        let added = new.gains.iter().chain(new.matrix.as_flattened()).chain([&new.temperature_k]);
        kept.zip(added).for_each(|(kept, added)| *kept = (*kept + added) / 2.0);
    }
}

fn locate_chart(
    photograph: &Photograph,
    given: Option<Corners>,
) -> Result<(Corners, Patches), CalibrationError> {
    let corners = given.or_else(|| find::chart(photograph)).ok_or(CalibrationError::NoChart)?;
    Ok((corners, chart::read(photograph, corners).ok_or(CalibrationError::CornersUnusable)?))
}

/// Typical sensors need equal red and blue gains at about 5000 K.
fn typical_temperature([red, blue]: [f32; 2]) -> f32 {
    let warmer = (red / blue).ln() / (TYPICAL_SLOPE[0] - TYPICAL_SLOPE[1]);
    mired((mired(5000.0) + warmer).clamp(mired(*KELVIN.end()), mired(*KELVIN.start())))
}
