//! Automatic exposure.
//!
//! Everything is worked out in light, a level divided by the exposure that really made its
//! frame, so the sensor's delay cannot make a correction count twice. The sensor is exposed for
//! the best signal, and the picture's gain makes up the difference on the very same frame. That
//! hides rounding, conversion gain and changes of HDR ratio.

mod adaptation;
mod distribution;
mod meter;
mod plausibility;
mod program;
mod targets;
mod weights;

use tapetum_frame::{Exposure, ExposureLimits, ExposureRequest, SensorMode, Transfer};

use adaptation::Adaptation;
pub(crate) use meter::Meter;
pub use meter::MeteredOn;
use meter::Reading;
use program::{Need, Program};
use targets::{MIDDLE_GREY, SUBJECT_IN_T1};

use crate::{Measurement, Policy, flicker::Bands};

/// Where the brightest hundredth of the scene is held, as a share of full scale.
const HIGHLIGHT_LEVEL: f32 = 0.75;
/// A linear frame is exposed this much short, so the picture's gain never has to be below one.
const HEADROOM: f32 = 1.12;
/// The most that a linear frame is exposed short to keep its highlights.
const MOST_PROTECTION: f32 = 2.5;
/// Where the darkest tenth of the scene is wanted in T1, well clear of read noise.
const SHADOW_IN_T1: f32 = 0.02;
/// The sensor is left alone until the need has changed by this factor.
const DEAD_BAND: f32 = 1.06;
/// The most gain for the picture of a sensor that cannot be steered, or is still on its way.
const MOST_LIFT: f32 = 16.0;
const MOST_GAIN: f32 = 256.0;

pub(crate) struct Exposed {
    pub gain: f32,
    pub request: Option<ExposureRequest>,
    pub starved: bool,
}

#[derive(Default)]
pub(crate) struct AutoExposure {
    adaptation: Adaptation,
    held_need: Option<Need>,
    last_request: Option<Exposure>,
    /// The brightness of the chip's tone mapping once it has settled, in stops.
    settled_output: Option<f32>,
    tone_mapped_for_s: f32,
}

impl AutoExposure {
    pub(crate) fn update(
        &mut self,
        policy: &Policy,
        frame: &Measurement,
        reading: &Reading,
        mode: Option<SensorMode>,
        bands: Option<Bands>,
        elapsed_s: f32,
    ) -> Exposed {
        self.adaptation.update(reading, elapsed_s);
        let target = MIDDLE_GREY * policy.exposure.ev.exp2();
        let steered = frame.limits.zip(mode).and_then(|(limits, mode)| {
            let (exposure, shortfall) = self.steer(policy, limits, mode, bands, target)?;
            Some((ExposureRequest { mode, exposure }, shortfall))
        });
        let (request, shortfall) =
            (steered.map(|(request, _)| request), steered.map_or(1.0, |(_, short)| short));

        let ratio = frame.exposure.map_or(1.0, |exposure| f32::from(exposure.hdr_ratio.max(1)));
        let manual = request.is_some() && policy.exposure.manual.is_some();
        let gain = if *frame.transfer == Transfer::ToneMapped {
            let trim = self.steady_output(reading.picture_level, elapsed_s);
            if manual { 1.0 } else { trim * reading.emphasis * policy.exposure.ev.exp2() }
        } else if manual {
            ratio
        } else {
            self.settled_output = None;
            let level = self.adaptation.light()
                * frame.exposure.map_or(1.0, |exposure| exposure.sensitivity());
            // Below one, whites turn grey: only a user's wish for a darker picture is worth that.
            let least = if request.is_some() { 1.0 } else { policy.exposure.ev.exp2().min(1.0) };
            let most = if matches!(frame.transfer, Transfer::Companded(_)) {
                MOST_GAIN
            } else {
                MOST_LIFT * ratio
            };
            (target / level / shortfall).clamp(least, most.min(MOST_GAIN))
        };
        Exposed { gain, request, starved: shortfall > DEAD_BAND }
    }

    /// The exposure to ask for, and by what factor the limits leave it short of the need.
    fn steer(
        &mut self,
        policy: &Policy,
        limits: &ExposureLimits,
        mode: SensorMode,
        bands: Option<Bands>,
        target: f32,
    ) -> Option<(Exposure, f32)> {
        let program = Program { policy, limits, mode, bands, previous: self.last_request };
        let need = match policy.exposure.manual {
            Some((time, gain)) => self.need_at(time.as_secs_f32() * gain),
            None if mode == SensorMode::Linear => self.linear_need(target),
            None => self.hdr_need(target, program.highest_ratio(), bands),
        };
        let near = |a: f32, b: f32| a < b * DEAD_BAND && b < a * DEAD_BAND;
        let held = self
            .held_need
            .filter(|held| near(held.exposure, need.exposure) && near(held.ratio, need.ratio));
        let need = *self.held_need.insert(held.unwrap_or(need));
        let exposure = *self.last_request.insert(program.meet(need)?);
        let reached = exposure.time.as_secs_f32() * exposure.gain;
        Some((
            exposure,
            if policy.exposure.manual.is_some() { 1.0 } else { (need.exposure / reached).max(1.0) },
        ))
    }

    fn linear_need(&self, target: f32) -> Need {
        let for_subject = target.min(0.9) / self.adaptation.light_for_sensor();
        let for_highlights = HIGHLIGHT_LEVEL / self.adaptation.highlights();
        let exposure = for_highlights.clamp(for_subject / MOST_PROTECTION, for_subject / HEADROOM);
        Need { exposure, ratio: 1.0 }
    }

    /// Shadows ask for a long T1, and highlights for a T2 that does not clip.
    fn hdr_need(&self, target: f32, highest_ratio: f32, bands: Option<Bands>) -> Need {
        let bias = target / MIDDLE_GREY;
        let [least, usual, most] =
            SUBJECT_IN_T1.map(|level| bias * level / self.adaptation.light_for_sensor());
        // T2 is too short to be free of flicker, so under mains light little is left to it.
        let most = if bands.is_some_and(|bands| bands.certain) { usual } else { most };
        let for_shadows = (bias * SHADOW_IN_T1 / self.adaptation.shadows()).clamp(usual, most);
        let for_highlights = highest_ratio * HIGHLIGHT_LEVEL / self.adaptation.highlights();
        self.need_at(for_shadows.min(for_highlights).max(least))
    }

    fn need_at(&self, exposure: f32) -> Need {
        Need { exposure, ratio: exposure * self.adaptation.highlights() / HIGHLIGHT_LEVEL }
    }

    /// The chip's tone mapping lags a change of light, and then overshoots when exposure
    /// follows. This gain evens that out, and is one whenever the output is steady.
    fn steady_output(&mut self, level: f32, elapsed_s: f32) -> f32 {
        const STOPS_PER_S: f32 = 0.2;
        const MOST_STOPS: f32 = 2.5;
        const START_UP_S: f32 = 1.0;
        let now = level.log2();
        self.tone_mapped_for_s =
            self.settled_output.map_or(0.0, |_| self.tone_mapped_for_s + elapsed_s);
        let before =
            self.settled_output.filter(|_| self.tone_mapped_for_s > START_UP_S).unwrap_or(now);
        let step = STOPS_PER_S * elapsed_s;
        let settled = *self.settled_output.insert(before + (now - before).clamp(-step, step));
        (settled - now).clamp(-MOST_STOPS, MOST_STOPS).exp2()
    }
}
