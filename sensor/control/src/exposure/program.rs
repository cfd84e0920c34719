//! From a need for light to a time, a gain and an HDR ratio.

use std::time::Duration;

use tapetum_frame::{Exposure, ExposureLimits, ExposureRange, SensorMode};

use crate::{Policy, Priority, flicker::Bands};

/// The margin that a lower ratio must have before it is taken.
const RATIO_HYSTERESIS: f32 = 1.4;
/// High conversion gain comes on this far above the least gain that can use it.
const CONVERSION_HYSTERESIS: f32 = 1.25;
/// The gain from which a slow shutter is the lesser evil.
const SLOW_SHUTTER_GAIN: f32 = 16.0;
/// In HDR a time down to this share of a flicker period is lengthened to a whole one.
const STRETCH_FROM: f32 = 0.6;

#[derive(Clone, Copy, Debug)]
pub(super) struct Need {
    /// Seconds times gain; in HDR, of T1.
    pub exposure: f32,
    /// The ratio at which T2 would just hold the highlights.
    pub ratio: f32,
}

pub(super) struct Program<'a> {
    pub policy: &'a Policy,
    pub limits: &'a ExposureLimits,
    pub mode: SensorMode,
    pub bands: Option<Bands>,
    pub previous: Option<Exposure>,
}

impl Program<'_> {
    pub(super) fn highest_ratio(&self) -> f32 {
        self.ranges().map(|range| range.hdr_ratio).max().unwrap_or(1).into()
    }

    /// `None` if the sensor has no such mode.
    pub(super) fn meet(&self, need: Need) -> Option<Exposure> {
        let range = self.choose_range(need)?;
        let (time_s, gain) = self.split(need.exposure, range);
        let was_high = self.previous.is_some_and(|previous| previous.high_conversion_gain);
        let margin = if was_high { 1.0 } else { CONVERSION_HYSTERESIS };
        Some(Exposure {
            time: Duration::from_secs_f32(time_s),
            gain,
            high_conversion_gain: self
                .limits
                .conversion_gain
                .is_some_and(|least| gain >= least * margin),
            hdr_ratio: range.hdr_ratio,
        })
    }

    fn ranges(&self) -> impl Iterator<Item = &ExposureRange> {
        let of_mode = || self.limits.ranges.iter().filter(|range| range.mode == self.mode);
        let fixed =
            self.policy.hdr_ratio.filter(|ratio| of_mode().any(|range| range.hdr_ratio == *ratio));
        of_mode().filter(move |range| fixed.is_none_or(|ratio| ratio == range.hdr_ratio))
    }

    /// The lowest ratio has the least noise where T2 takes over. It must still hold the
    /// highlights, and its limit on T1 must not cost gain.
    fn choose_range(&self, need: Need) -> Option<&ExposureRange> {
        let highest = self.ranges().max_by_key(|range| range.hdr_ratio)?;
        let in_use = self.previous.map_or(0, |previous| previous.hdr_ratio);
        let serves = |range: &&ExposureRange| {
            let margin = if range.hdr_ratio < in_use { RATIO_HYSTERESIS } else { 1.0 };
            let time_s = |range| self.split(need.exposure * margin, range).0;
            let cut_short = time_s(range) < 0.95 * time_s(highest)
                && time_s(highest) > range.max_time.as_secs_f32();
            need.ratio * margin <= range.hdr_ratio.into() && !cut_short
        };
        Some(self.ranges().filter(serves).min_by_key(|range| range.hdr_ratio).unwrap_or(highest))
    }

    /// Seconds and gain.
    fn split(&self, exposure: f32, range: &ExposureRange) -> (f32, f32) {
        let wishes = &self.policy.exposure;
        let within =
            |time: Duration, most: Duration| time.min(most).max(range.min_time).as_secs_f32();
        if let Some((time, gain)) = wishes.manual {
            return (
                within(time, range.max_slow_time),
                gain.min(range.max_gain).max(range.min_gain),
            );
        }
        let longest = within(
            wishes.max_time,
            if wishes.slow_shutter { range.max_slow_time } else { range.max_time },
        );
        let shortest = within(wishes.min_time, range.max_slow_time).min(longest);
        let most_gain = wishes.max_gain.min(range.max_gain).max(range.min_gain);

        let (mut time_s, mut gain) = (shortest, range.min_gain);
        for (step_s, step_gain) in self.steps(range) {
            time_s = (exposure / gain).min(step_s).min(longest).max(time_s);
            gain = (exposure / time_s).min(step_gain).min(most_gain).max(gain);
        }
        let time_s = self.whole_steps(range, time_s, longest, exposure / most_gain).max(shortest);
        (time_s, (exposure / time_s).clamp(range.min_gain, most_gain))
    }

    /// A staircase: time grows to a step's limit, then gain does, and then comes the next step.
    fn steps(&self, range: &ExposureRange) -> [(f32, f32); 4] {
        const ANY: f32 = f32::INFINITY;
        let frame_s = range.max_time.as_secs_f32();
        let steps = match self.policy.exposure.priority {
            Priority::Balanced => [(0.010, 3.0), (0.020, 6.0), (frame_s, SLOW_SHUTTER_GAIN)],
            Priority::Motion => [(0.002, 8.0), (0.005, 32.0), (0.010, ANY)],
            Priority::LowNoise => [(frame_s, 4.0); 3],
        };
        let pulse_s =
            self.bands.filter(|bands| bands.certain).map_or(0.0, |bands| bands.mains.pulse_s());
        let [first, second, third] =
            steps.map(|(time_s, gain)| (time_s.max(pulse_s).min(frame_s), gain));
        [first, second, third, (ANY, ANY)]
    }

    /// Rounds down to whole flicker periods, or else to whole rows, which gain then makes up for.
    /// `needed_s` is the time that the need takes at the most gain.
    fn whole_steps(&self, range: &ExposureRange, time_s: f32, longest: f32, needed_s: f32) -> f32 {
        let floor_to = |time_s: f32, step_s: f32| (time_s / step_s + 0.002).floor() * step_s;
        // Rows count from the shortest time, which holds the part of a row that a sensor adds.
        let (row_s, least_s) = (self.limits.row_time.as_secs_f32(), range.min_time.as_secs_f32());
        let in_rows =
            if row_s > 0.0 { least_s + floor_to(time_s - least_s, row_s) } else { time_s };
        let Some(Bands { mains, certain }) = self.bands else { return in_rows };
        let pulse_s = mains.pulse_s();
        let in_pulses = floor_to(time_s, pulse_s).min(longest);
        let stretches = certain && self.mode != SensorMode::Linear && pulse_s <= longest;
        if in_pulses > 0.0 && (certain || in_pulses >= needed_s) {
            in_pulses
        } else if stretches && time_s >= STRETCH_FROM * pulse_s {
            pulse_s
        } else {
            in_rows
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::{prelude::*, test_runner::RngSeed};

    use super::*;
    use crate::Mains;

    /// The AR0230 at 30 frames a second.
    fn limits() -> ExposureLimits {
        let row_time = Duration::from_nanos(29_630);
        let range = |(mode, hdr_ratio, rows, slow_rows): (_, u8, u32, u32)| ExposureRange {
            mode,
            hdr_ratio,
            min_time: row_time * u32::from(hdr_ratio / 2).max(2),
            max_time: row_time * rows,
            max_slow_time: row_time * slow_rows,
            min_gain: 1.524,
            max_gain: 160.0,
        };
        let hdr = [(4, 280), (8, 560), (16, 1120), (32, 2240)]
            .map(|(r, rows)| (SensorMode::Hdr, r, rows.min(1054), rows));
        let ranges =
            hdr.into_iter().chain([(SensorMode::Linear, 1, 1121, 33_000)]).map(range).collect();
        ExposureLimits {
            frame_period: row_time * 1125,
            row_time,
            conversion_gain: Some(2.7),
            ranges,
        }
    }

    fn sweep(mode: SensorMode, needs: &[(f32, f32)]) -> Vec<Exposure> {
        let (policy, limits, mut previous) = (Policy::default(), limits(), None);
        let meet = |&(exposure, ratio)| {
            previous = Program { policy: &policy, limits: &limits, mode, bands: None, previous }
                .meet(Need { exposure, ratio });
            previous.unwrap()
        };
        needs.iter().map(meet).collect()
    }

    #[test]
    fn conversion_gain_switches_with_hysteresis() {
        let needs = [0.028, 0.07, 0.028, 0.026].map(|exposure| (exposure, 1.0));
        let high: Vec<_> =
            sweep(SensorMode::Linear, &needs).iter().map(|e| e.high_conversion_gain).collect();
        assert_eq!(high, [false, true, true, false]);
    }

    #[test]
    fn the_ratio_holds_the_highlights_and_allows_the_time() {
        let needs =
            [(0.0002, 3.0), (0.003, 8.5), (0.003, 7.5), (0.003, 5.0), (0.003, 90.0), (0.5, 2.0)];
        let ratios: Vec<_> = sweep(SensorMode::Hdr, &needs).iter().map(|e| e.hdr_ratio).collect();
        assert_eq!(ratios, [4, 16, 16, 8, 32, 16]);
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(3), failure_persistence: None, ..Default::default() })]

        #[test]
        fn every_split_keeps_the_limits_and_meets_a_need_within_them(
            stops in -16.0_f32..6.0,
            priority in prop::sample::select(vec![Priority::Balanced, Priority::Motion, Priority::LowNoise]),
            (max_ms, max_gain, slow_shutter, flicker) in (1_u64..300, 2.0_f32..200.0, any::<bool>(), any::<bool>()),
        ) {
            let max_time = Duration::from_millis(max_ms);
            let wishes = crate::ExposurePolicy { priority, max_time, max_gain, slow_shutter, ..Default::default() };
            let (policy, limits) = (Policy { exposure: wishes, ..Policy::default() }, limits());
            let bands = flicker.then_some(Bands { mains: Mains::Hz50, certain: true });
            let program = Program { policy: &policy, limits: &limits, mode: SensorMode::Linear, bands, previous: None };
            let Exposure { time, gain, .. } = program.meet(Need { exposure: stops.exp2(), ratio: 1.0 }).unwrap();
            let (time_s, longest) = (time.as_secs_f32(), if slow_shutter { max_time } else { max_time.min(limits.frame_period) });
            prop_assert!(time_s <= longest.as_secs_f32() * 1.001 && (1.524..=max_gain).contains(&gain));
            let at_a_limit = gain == max_gain.min(160.0) || time_s < 60e-6;
            prop_assert!(at_a_limit || (time_s * gain / stops.exp2() - 1.0).abs() < 0.003);
            prop_assert!(!flicker || time_s < 0.01 || (time_s / 0.01 - (time_s / 0.01).round()).abs() < 0.003);
        }
    }
}
