//! When to switch between day and night.
//!
//! At night the camera sees by its own lamp, so brightness alone would look like daybreak.
//! Infrared passes all three colour filters alike, so only light that has colour is counted.
//! A monochrome sensor instead counts the rise over a baseline taken with the lamp lit.
//! An RGB-IR sensor measures the infrared, and counts the rest.

use tapetum_frame::Zone;

use crate::DayNightPolicy;

/// After a switch, for the filter to move and the exposure to follow.
const SETTLING_S: f32 = 0.5;
/// A guess at how much brighter daylight looks with the filter out.
const INFRARED_FACTOR: f32 = 1.6;
/// The most of a baseline that is put down to the lamp, in case it was taken in daylight.
const BRIGHTEST_LAMP_LUX: f32 = 300.0;
/// Each dawn that proves false makes the next need this much more light, up to a limit.
const CAUTION_STEP: f32 = 4.0;
const MOST_CAUTION: f32 = 256.0;
/// Caution halves in this time once whatever caused it has gone, and more slowly while it may
/// still be there, when each further try is a visible switch.
const HALF_LIFE_ONCE_GONE_S: f32 = 60.0;
const HALF_LIFE_S: f32 = 3600.0;
/// This much of an RGB-IR sensor's infrared may pass for visible light if it is not calibrated.
const SUBTRACTION_ERROR: f32 = 0.3;

/// What tells visible light from infrared.
#[derive(Clone, Copy)]
pub(crate) enum Spectrum<'a> {
    Colours(&'a [Zone]),
    VisibleShare(f32),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Lighting {
    pub night: bool,
    /// Whether the filter that blocks infrared is in place.
    pub ir_cut: bool,
    pub lamp: bool,
    pub monochrome: bool,
}

impl Lighting {
    const DAY: Self = Self { night: false, ir_cut: true, lamp: false, monochrome: false };

    pub(crate) fn lets_in_infrared(self) -> bool {
        !self.ir_cut
    }
}

pub(crate) struct DayNight {
    dark: bool,
    lighting: Lighting,
    since_switch_s: f32,
    /// How long the light has spoken for a change.
    dwelt_s: f32,
    baseline_lux: f32,
    lux: Option<f32>,
    caution: f32,
    /// The light that was last taken for dawn.
    dawn_lux: f32,
}

impl Default for DayNight {
    fn default() -> Self {
        Self {
            dark: false,
            lighting: Lighting::DAY,
            since_switch_s: 0.0,
            dwelt_s: 0.0,
            baseline_lux: BRIGHTEST_LAMP_LUX,
            lux: None,
            caution: 1.0,
            dawn_lux: 0.0,
        }
    }
}

impl DayNight {
    /// The verdict on the light, whatever the user has forced.
    pub(crate) fn is_dark(&self) -> bool {
        self.dark
    }

    pub(crate) fn lighting(&self) -> Lighting {
        self.lighting
    }

    pub(crate) fn lux(&self) -> Option<f32> {
        self.lux
    }

    pub(crate) fn update(
        &mut self,
        policy: &DayNightPolicy,
        seen_lux: Option<f32>,
        spectrum: Spectrum,
        elapsed_s: f32,
    ) -> Lighting {
        self.since_switch_s += elapsed_s;
        if self.since_switch_s >= SETTLING_S {
            self.lux = seen_lux.map(|seen| self.visible_lux(seen, spectrum));
            if let Some(lux) = self.lux {
                self.judge(policy, lux, elapsed_s);
            }
        }
        let night = policy.night.unwrap_or(self.dark);
        let lighting = Lighting {
            night,
            ir_cut: policy.ir_cut.unwrap_or(!night),
            lamp: policy.lamp.unwrap_or(night),
            monochrome: policy.monochrome.unwrap_or(night),
        };
        if (lighting.ir_cut, lighting.lamp) != (self.lighting.ir_cut, self.lighting.lamp) {
            self.since_switch_s = 0.0;
            self.baseline_lux = BRIGHTEST_LAMP_LUX;
        }
        self.lighting = lighting;
        lighting
    }

    fn visible_lux(&mut self, seen: f32, spectrum: Spectrum) -> f32 {
        self.baseline_lux = self.baseline_lux.min(seen);
        let zones = match spectrum {
            Spectrum::Colours(zones) => zones,
            Spectrum::VisibleShare(share) => {
                let doubt =
                    if self.lighting.lamp { SUBTRACTION_ERROR * (1.0 - share) } else { 0.0 };
                return seen * (share - doubt).max(0.0);
            }
        };
        // A lamp is counted out even with the filter in place, since a camera may have no filter.
        if self.lighting.ir_cut && !self.lighting.lamp {
            return seen;
        }
        let lamp = if self.lighting.lamp { self.baseline_lux } else { 0.0 };
        match share_with_colour(zones) {
            // Far more light than any lamp gives is daylight, whatever its colour.
            Some(share) => (seen * share).max((seen - lamp - BRIGHTEST_LAMP_LUX) / INFRARED_FACTOR),
            None => (seen - lamp) / INFRARED_FACTOR,
        }
    }

    fn judge(&mut self, policy: &DayNightPolicy, lux: f32, elapsed_s: f32) {
        if !self.dark && lux > policy.night_below_lux {
            self.caution = 1.0;
        }

        let cause_has_gone = self.dark && lux < self.dawn_lux / 2.0;
        let half_life_s = if cause_has_gone { HALF_LIFE_ONCE_GONE_S } else { HALF_LIFE_S };
        self.caution = (self.caution * (-elapsed_s / half_life_s).exp2()).max(1.0);

        let speaks_for_change = if self.dark {
            lux > policy.day_above_lux * self.caution
        } else {
            lux < policy.night_below_lux
        };
        // A moment of doubt sets the count back, but does not start it again.
        self.dwelt_s = if speaks_for_change {
            self.dwelt_s + elapsed_s
        } else {
            (self.dwelt_s - 3.0 * elapsed_s).max(0.0)
        };
        if speaks_for_change && self.dwelt_s >= policy.dwell.as_secs_f32() {
            if self.dark {
                // Taken back as soon as daylight is seen without the lamp.
                self.caution = (self.caution * CAUTION_STEP).min(MOST_CAUTION);
                self.dawn_lux = lux;
            }
            self.dark = !self.dark;
            self.dwelt_s = 0.0;
        }
    }
}

/// Visible light leaves red or blue at about 0.6 of green, and infrared leaves all three equal.
/// `None` for a sensor without colour filters.
fn share_with_colour(zones: &[Zone]) -> Option<f32> {
    const INFRARED_BALANCE: f32 = 0.95;
    const VISIBLE_DIP: f32 = 0.35;
    let dip = |&Zone { mean: [red, green, blue], .. }: &Zone| {
        let share = (INFRARED_BALANCE - red.min(blue) / green.max(1e-9)) / VISIBLE_DIP;
        share.clamp(0.0, 1.0)
    };
    // A frame clipped all over has no colour either, and is then judged by its brightness.
    let has_colour =
        zones.iter().any(|zone| (zone.mean[0] - zone.mean[1]).abs() > 1e-4 * zone.mean[1]);
    has_colour.then(|| zones.iter().map(dip).sum::<f32>() / zones.len() as f32)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Runs ten frames a second on a monochrome sensor, and counts the switches.
    fn switches(seconds: usize, seen_lux: impl Fn(f32, Lighting) -> f32) -> usize {
        let (mut day_night, policy) = (DayNight::default(), DayNightPolicy::default());
        let switched = |frame: &usize| {
            let before = day_night.lighting();
            let seen = seen_lux(*frame as f32 / 10.0, before);
            day_night.update(&policy, Some(seen), Spectrum::Colours(&[]), 0.1).night != before.night
        };
        (0..10 * seconds).filter(switched).count()
    }

    fn lamp(lighting: Lighting, lux: f32) -> f32 {
        if lighting.lamp { lux } else { 0.0 }
    }

    #[test]
    fn a_shadow_or_a_headlight_shorter_than_the_dwell_time_changes_nothing() {
        assert_eq!(switches(60, |time, _| if time % 20.0 < 8.0 { 1.0 } else { 500.0 }), 0);
        assert_eq!(
            switches(100, |time, _| if time > 20.0 && time % 20.0 < 8.0 { 500.0 } else { 1.0 }),
            1
        );
    }

    #[test]
    fn the_baseline_tells_the_lamp_from_daybreak() {
        assert_eq!(switches(300, |_, lighting| 0.5 + lamp(lighting, 250.0)), 1);
        let dawn = |time: f32| if time > 100.0 { 100.0 } else { 0.5 };
        assert_eq!(switches(300, |time, lighting| dawn(time) + lamp(lighting, 250.0)), 2);
    }

    #[test]
    fn a_measured_share_discounts_any_lamp_even_with_a_response_that_is_off() {
        let (mut day_night, policy) = (DayNight::default(), DayNightPolicy::default());
        let nights: Vec<bool> = (0..3000)
            .map(|frame| {
                let ambient = if frame < 2000 { 0.5 } else { 3000.0 };
                let infrared = 0.6 * ambient + lamp(day_night.lighting(), 5000.0);
                let share = (ambient + 0.15 * infrared) / (ambient + infrared);
                let spectrum = Spectrum::VisibleShare(share);
                day_night.update(&policy, Some(ambient + infrared), spectrum, 0.1).night
            })
            .collect();
        assert!(nights[200..2000].iter().all(|night| *night) && !nights[2200..].contains(&true));
    }

    /// Three times something reflects the lamp, until the lamp goes out. Then a light is lit.
    #[test]
    fn false_dawns_are_forgotten() {
        for lit_at_s in [90.0, 600.0] {
            let seen = |time: f32, lighting| match time {
                ..90.0 => 0.5 + lamp(lighting, 1000.0),
                _ if time < lit_at_s => 0.5,
                _ => 400.0,
            };
            assert_eq!(switches(90, seen), 7);
            assert_eq!(switches(700, seen), 8, "lit at {lit_at_s} s");
        }
    }

    #[test]
    fn a_lamp_brighter_than_expected_does_not_flap_for_long() {
        let dazzled = |_, lighting| 0.5 + lamp(lighting, 1000.0);
        assert_eq!(switches(600, dazzled), switches(6000, dazzled));
    }
}
