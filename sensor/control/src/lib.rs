//! Exposure, white balance, flicker and day/night decisions.
//!
//! [`Control::step`] takes what was measured on a frame and says how to develop that frame and
//! what to ask of the sensor next. It sees no device and no clock.

mod calibrate;
mod day_night;
mod easing;
mod exposure;
mod flicker;
mod measurement;
mod policy;
mod tuning;
mod white_balance;

use std::time::Duration;

use tapetum_frame::{
    ExposureLimits, ExposureRequest, InfraredResponse, Look, SensorMode, Statistics, Transfer,
};

pub use calibrate::{Calibration, CalibrationError, ChartFit, Corners, InfraredCalibration};
pub use day_night::Lighting;
use day_night::{DayNight, Spectrum};
pub use exposure::MeteredOn;
use exposure::{AutoExposure, Meter};
use flicker::FlickerDetector;
pub use measurement::Measurement;
pub use policy::{
    DayNightPolicy, ExposurePolicy, Flicker, Mains, Metering, Policy, Priority, Region,
    WhiteBalance,
};
pub use tuning::{Tuning, TuningError};
use white_balance::AutoWhiteBalance;

/// What to do, and why.
#[derive(Clone, Debug, PartialEq)]
pub struct Decision {
    /// For the frame that was measured.
    pub look: Look,
    pub request: Option<ExposureRequest>,
    pub lighting: Lighting,
    /// A rough figure for the visible light on the scene, if the exposure is known.
    pub lux: Option<f32>,
    pub temperature_k: f32,
    /// The mains frequency last seen as bands.
    pub flicker: Option<Mains>,
    pub metered_on: MeteredOn,
    /// Whether more light is wanted than the limits allow.
    pub starved: bool,
}

/// The decisions of one camera, and their memory.
pub struct Control {
    tuning: Tuning,
    last_time: Option<Duration>,
    meter: Meter,
    exposure: AutoExposure,
    flicker: FlickerDetector,
    white_balance: AutoWhiteBalance,
    day_night: DayNight,
}

impl Control {
    pub fn new(tuning: Tuning) -> Self {
        Self {
            tuning,
            last_time: None,
            meter: Meter::default(),
            exposure: AutoExposure::default(),
            flicker: FlickerDetector::default(),
            white_balance: AutoWhiteBalance::default(),
            day_night: DayNight::default(),
        }
    }

    pub fn set_tuning(&mut self, tuning: Tuning) {
        self.tuning = tuning;
        self.white_balance = AutoWhiteBalance::default();
    }

    pub fn step(&mut self, policy: &Policy, frame: &Measurement) -> Decision {
        let unfiltered = self.day_night.lighting().lets_in_infrared();
        self.decide(policy, frame, Spectrum::Colours(&frame.statistics.zones), |now| {
            unfiltered && now.monochrome
        })
    }

    /// For an RGB-IR frame that was measured as [`Control::wants_monochrome`] said, with the
    /// share of its light that is visible.
    pub fn step_rgb_ir(
        &mut self,
        policy: &Policy,
        frame: &Measurement,
        visible_share: Option<f32>,
    ) -> Decision {
        let monochrome = self.wants_monochrome();
        let spectrum = visible_share.map_or(Spectrum::Colours(&[]), Spectrum::VisibleShare);
        self.decide(policy, frame, spectrum, |_| monochrome)
    }

    /// Whether the next RGB-IR frame is to be read with all its light, and not in colour.
    pub fn wants_monochrome(&self) -> bool {
        self.day_night.lighting().monochrome
    }

    /// That of the tuning in use.
    pub fn infrared_response(&self) -> InfraredResponse {
        self.tuning.infrared_response()
    }

    /// `is_infrared` says whether, in the lighting decided on, the frame counts as an infrared one.
    fn decide(
        &mut self,
        policy: &Policy,
        frame: &Measurement,
        spectrum: Spectrum,
        is_infrared: impl FnOnce(Lighting) -> bool,
    ) -> Decision {
        let elapsed_s = self.tick(frame.time);
        let reading = self.meter.read(policy, frame);
        let lighting = self.day_night.update(&policy.day_night, reading.lux, spectrum, elapsed_s);
        let infrared = is_infrared(lighting);
        let bands = self.flicker.update(policy.exposure.flicker, frame);
        let mode = frame.limits.and_then(|limits| self.choose_mode(policy, limits));
        let exposed = self.exposure.update(policy, frame, &reading, mode, bands, elapsed_s);
        let light = self.white_balance.update(
            &self.tuning,
            policy.white_balance,
            // Infrared says nothing about the colour of the light that day mode will need.
            Some(frame.statistics).filter(|_| !infrared),
            reading.lux,
            elapsed_s,
        );
        let look = Look {
            gain: exposed.gain,
            sensor_gain: frame.exposure.map_or(1.0, |exposure| exposure.gain),
            ..if infrared { Look::default() } else { light.look() }
        };
        Decision {
            look: Look { monochrome: lighting.monochrome, ..look },
            request: exposed.request,
            lighting,
            lux: self.day_night.lux(),
            temperature_k: light.temperature_k,
            flicker: self.flicker.detected(),
            metered_on: reading.source,
            starved: exposed.starved,
        }
    }

    /// The filter, lamp and monochrome for a frame that cannot be measured.
    pub fn lighting(&mut self, policy: &Policy) -> Lighting {
        self.day_night.update(&policy.day_night, None, Spectrum::Colours(&[]), 0.0)
    }

    /// The look for the next frame of a recording, with default settings.
    pub fn follow(&mut self, statistics: &Statistics, transfer: &Transfer, time: Duration) -> Look {
        let frame = Measurement {
            time,
            statistics,
            transfer,
            rows: 0,
            exposure: None,
            chip_statistics: None,
            limits: None,
        };
        self.step(&Policy::default(), &frame).look
    }

    /// The look that [`Control::follow`] would settle on if this frame stayed.
    pub fn still(&self, statistics: &Statistics, transfer: &Transfer) -> Look {
        Self::new(self.tuning.clone()).follow(statistics, transfer, Duration::ZERO)
    }

    /// Seconds since the last frame. An outage does not count towards any dwell time.
    fn tick(&mut self, time: Duration) -> f32 {
        let before = self.last_time.replace(time).unwrap_or(time);
        time.saturating_sub(before).as_secs_f32().min(1.5)
    }

    fn choose_mode(&self, policy: &Policy, limits: &ExposureLimits) -> Option<SensorMode> {
        let wanted = match policy.mode {
            Some(SensorMode::HdrAltm) if self.meter.distrusts_chip() => SensorMode::Hdr,
            Some(mode) => mode,
            None if self.day_night.is_dark() => SensorMode::Linear,
            None => SensorMode::Hdr,
        };
        let offered = |mode: &SensorMode| limits.ranges.iter().any(|range| range.mode == *mode);
        [wanted, SensorMode::Hdr, SensorMode::Linear, SensorMode::HdrAltm].into_iter().find(offered)
    }
}
