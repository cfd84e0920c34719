//! How much infrared the colour pixels of an RGB-IR sensor see.
//!
//! What a colour pixel makes of a patch is a mix of the patch's published red, green and blue,
//! plus a share of what the infrared pixel sees. Pigments reflect infrared with little regard to
//! their colour, so least squares can tell that share from the mix.

use std::array::from_fn;

use tapetum_frame::{InfraredResponse, InfraredSite, RawFrame, Shading};

use super::{
    CalibrationError, Corners, chart, flat, locate_chart,
    photograph::{Photograph, Weights},
};

/// Infrared that the patches' colours do not explain must vary by this share of their green.
const LEAST_EVIDENCE: f32 = 0.03;
/// The chart is recognised only with most of its infrared gone, and not if too much is taken.
const TRIAL_RESPONSES: [f32; 4] = [0.8, 1.0, 0.6, 1.2];

/// Gathers frames of the chart from an RGB-IR sensor. The light of one at least must hold
/// infrared, as daylight and halogen do.
pub struct InfraredCalibration {
    site: InfraredSite,
    shading: Option<Shading>,
    /// Sums over the patches: of unexplained infrared times each colour, and times itself.
    products: [f32; 3],
    squares: f32,
}

impl InfraredCalibration {
    /// `flat` is a linear frame of an evenly lit white surface.
    pub fn new(site: InfraredSite, flat: Option<&RawFrame>) -> Result<Self, CalibrationError> {
        // One gain for all four pixels, so that their ratios stay.
        let grey = |frame| flat::shading(&Photograph::new(frame, Weights::GREY, None)?);
        Ok(Self { site, shading: flat.map(grey).transpose()?, products: [0.0; 3], squares: 0.0 })
    }

    /// Without corners the chart is searched for.
    pub fn add_chart(
        &mut self,
        frame: &RawFrame,
        corners: Option<Corners>,
    ) -> Result<(), CalibrationError> {
        let photograph = |weights| Photograph::new(frame, weights, self.shading.as_ref());
        let locate = |share: f32| {
            let roughly_visible = photograph(Weights::less_infrared(self.site, [share; 3]))?;
            let (corners, patches) = locate_chart(&roughly_visible, corners)?;
            chart::is_recognisable(&patches).then_some(corners).ok_or(CalibrationError::NotAChart)
        };
        let [first, others @ ..] = TRIAL_RESPONSES;
        let corners = others
            .into_iter()
            .fold(locate(first), |found, share| found.or_else(|_| locate(share)))?;
        let read = |weights| {
            chart::read(&photograph(weights)?, corners).ok_or(CalibrationError::CornersUnusable)
        };
        let colours = read(Weights::less_infrared(self.site, [0.0; 3]))?;
        let infrared = read(Weights::infrared(self.site))?;

        let usable: Vec<_> = (0..chart::PATCHES).filter(|&patch| !colours[patch].clipped).collect();
        let column = |value: &dyn Fn(usize) -> f32| usable.iter().map(|&p| value(p)).collect();
        let published: [Vec<f32>; 3] = from_fn(|c| column(&|patch| chart::reference(patch)[c]));
        let seen: [Vec<f32>; 3] = from_fn(|c| column(&|patch| colours[patch].colour[c]));
        let unexplained = residual(column(&|patch| infrared[patch].colour[1]), published);
        let (squares, brightness) = (dot(&unexplained, &unexplained), dot(&seen[1], &seen[1]));
        if squares > LEAST_EVIDENCE.powi(2) * brightness {
            self.squares += squares / brightness;
            for (product, seen) in self.products.iter_mut().zip(&seen) {
                *product += dot(&unexplained, seen) / brightness;
            }
        }
        Ok(())
    }

    /// `None` if the frames hold too little infrared to tell.
    pub fn finish(self) -> Option<InfraredResponse> {
        InfraredResponse::new(self.products.map(|product| product / self.squares))
    }
}

fn dot(a: &[f32], b: &[f32]) -> f32 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// The part of `values` that no mix of the `bases` gives, by Gram and Schmidt's method.
fn residual(mut values: Vec<f32>, bases: [Vec<f32>; 3]) -> Vec<f32> {
    let mut bases = Vec::from(bases);
    while let Some(base) = bases.pop() {
        for other in bases.iter_mut().chain([&mut values]) {
            let share = dot(other, &base) / dot(&base, &base);
            other.iter_mut().zip(&base).for_each(|(value, base)| *value -= share * base);
        }
    }
    values
}
