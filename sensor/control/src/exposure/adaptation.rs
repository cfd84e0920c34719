//! The light that the camera is adapted to: quick after a real change, still otherwise.

use super::meter::Reading;
use crate::easing::share;

/// Errors in stops: where it starts to hurry, starts to drift, and comes to rest.
const HURRY_STOPS: f32 = 0.7;
const DRIFT_STOPS: f32 = 0.08;
const REST_STOPS: f32 = 0.015;
const HURRY_S: f32 = 0.04;
const DRIFT_S: f32 = 0.35;
/// For the spread of the scene, which a passing headlight should not upset.
const SPREAD_S: f32 = 0.7;
const START_UP_S: f32 = 1.0;

#[derive(Clone, Copy, Default, PartialEq)]
enum Urgency {
    #[default]
    Resting,
    Drifting,
    Hurrying,
}

/// All in stops.
#[derive(Default)]
pub(super) struct Adaptation {
    light: Option<f32>,
    light_for_sensor: f32,
    /// From the subject down to the shadows and up to the highlights. Being relative, they can
    /// be smoothed without delaying a change of light.
    spread: [f32; 2],
    urgency: Urgency,
    age_s: f32,
}

impl Adaptation {
    pub(super) fn update(&mut self, reading: &Reading, elapsed_s: f32) {
        let seen = reading.light.log2();
        let first = self.light.is_none();
        let light = self.light.get_or_insert(seen);
        let error = (seen - *light).abs();
        self.age_s += elapsed_s;
        let starting = self.age_s < START_UP_S;
        self.urgency = match self.urgency {
            _ if error > HURRY_STOPS || reading.beyond_clipping > 1.5 => Urgency::Hurrying,
            _ if error < REST_STOPS => Urgency::Resting,
            _ if starting => Urgency::Hurrying,
            Urgency::Resting if error > DRIFT_STOPS => Urgency::Drifting,
            unchanged => unchanged,
        };
        *light += (seen - *light)
            * match self.urgency {
                Urgency::Resting => 0.0,
                Urgency::Drifting => share(elapsed_s, DRIFT_S),
                Urgency::Hurrying => share(elapsed_s, HURRY_S),
            };
        // In a hurry the sensor goes all the way at once, while the picture eases after it.
        let hurrying = self.urgency == Urgency::Hurrying;
        self.light_for_sensor =
            if hurrying { seen + reading.beyond_clipping.log2() } else { *light };

        let spread_share = if first {
            1.0
        } else if starting {
            share(elapsed_s, HURRY_S)
        } else if hurrying {
            0.0
        } else {
            share(elapsed_s, SPREAD_S)
        };
        for (spread, level) in self.spread.iter_mut().zip([reading.shadows, reading.highlights]) {
            *spread += spread_share * (level.log2() - seen - *spread);
        }
    }

    /// Of the metered subject, for the picture.
    pub(super) fn light(&self) -> f32 {
        self.light.unwrap_or(0.0).exp2()
    }

    pub(super) fn light_for_sensor(&self) -> f32 {
        self.light_for_sensor.exp2()
    }

    pub(super) fn shadows(&self) -> f32 {
        (self.light_for_sensor + self.spread[0]).exp2()
    }

    pub(super) fn highlights(&self) -> f32 {
        (self.light_for_sensor + self.spread[1]).exp2()
    }
}
