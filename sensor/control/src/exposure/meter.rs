//! How much light there is, from the best statistics that a frame has.

use tapetum_frame::{ChipStatistics, SensorMode, Statistics, Transfer, Zone};

use super::{
    distribution::{CLIPPED, DARKEST, Histogram, subject_level},
    plausibility::Plausibility,
    targets::{MIDDLE_GREY, SUBJECT_IN_T1},
    weights::weight,
};
use crate::{Measurement, Metering, Policy};

const SHADOW_SHARE: f32 = 0.1;
const HIGHLIGHT_SHARE: f32 = 0.99;
/// A guess for an f/2 lens: 1200 lux needs 2 ms at the AR0230's lowest gain.
const LUX_PER_LIGHT: f32 = 20.0;
/// The most that highlight metering darkens the subject.
const MOST_DARKENING: f32 = 8.0;

/// Where exposure gets its measurements.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MeteredOn {
    /// Linear levels measured by the ISP.
    Picture,
    /// The chip's statistics, from before its tone mapping.
    Chip,
    /// The picture, because the chip's statistics proved implausible.
    Fallback,
}

/// Light is a level over the frame's sensitivity; without an exposure it is just the level.
pub(crate) struct Reading {
    pub light: f32,
    pub shadows: f32,
    pub highlights: f32,
    /// A guess at how much brighter than `light` the subject is, if much of it is clipped.
    pub beyond_clipping: f32,
    /// The level of the whole picture as captured.
    pub picture_level: f32,
    /// How much brighter the metering mode wants the picture than average metering does.
    pub emphasis: f32,
    pub lux: Option<f32>,
    pub source: MeteredOn,
}

/// Linear levels of a whole frame.
struct Levels {
    average: f32,
    shadows: f32,
    highlights: f32,
    clipped_share: f32,
}

#[derive(Default)]
pub(crate) struct Meter {
    plausibility: Plausibility,
}

impl Meter {
    pub(crate) fn distrusts_chip(&self) -> bool {
        self.plausibility.has_failed()
    }

    pub(crate) fn read(&mut self, policy: &Policy, frame: &Measurement) -> Reading {
        let histogram = Histogram::of_picture(frame.statistics);
        let zones = |metering, average: f32| metered(frame.statistics, metering, average);
        let (picture_level, clipped_share) = zones(Metering::Average, 1.0);
        let (subject, clipped_share) = match policy.exposure.metering {
            Metering::Average => (picture_level, clipped_share),
            Metering::Highlight => {
                let level = MIDDLE_GREY * highlights(&histogram) / 0.8;
                (level.clamp(picture_level, MOST_DARKENING * picture_level), clipped_share)
            }
            metering => zones(metering, picture_level),
        };

        let tone_mapped = *frame.transfer == Transfer::ToneMapped;
        let sensitivity = frame.exposure.map(|exposure| exposure.sensitivity().max(1e-9));
        if let Some(sensitivity) = sensitivity.filter(|_| tone_mapped) {
            self.plausibility.judge(frame.chip_statistics, sensitivity);
        } else if policy.mode != Some(SensorMode::HdrAltm) {
            self.plausibility = Plausibility::default();
        }
        let (levels, source) = match frame
            .chip_statistics
            .filter(|_| tone_mapped && !self.distrusts_chip())
        {
            Some(statistics) => (Levels::of_chip(statistics), MeteredOn::Chip),
            None if tone_mapped => {
                let ratio = frame.exposure.map_or(1, |exposure| exposure.hdr_ratio);
                (Levels::behind_tone_mapping(&histogram, picture_level, ratio), MeteredOn::Fallback)
            }
            None => (
                Levels {
                    average: picture_level,
                    clipped_share,
                    ..Levels::of_histogram(&histogram)
                },
                if self.distrusts_chip() { MeteredOn::Fallback } else { MeteredOn::Picture },
            ),
        };

        let emphasis = picture_level / subject;
        let light_of = |level: f32| level.max(DARKEST) / sensitivity.unwrap_or(1.0);
        let guessed = tone_mapped && source == MeteredOn::Fallback;
        Reading {
            light: light_of(levels.average / emphasis),
            shadows: light_of(levels.shadows),
            highlights: light_of(levels.highlights),
            beyond_clipping: 1.0 + 5.0 * ((levels.clipped_share - 0.4) / 0.6).clamp(0.0, 1.0),
            picture_level,
            emphasis: emphasis.clamp(0.25, 4.0),
            lux: sensitivity.filter(|_| !guessed).map(|_| LUX_PER_LIGHT * light_of(levels.average)),
            source,
        }
    }
}

/// The subject's level and the share of it that is clipped.
fn metered(statistics: &Statistics, metering: Metering, average: f32) -> (f32, f32) {
    // Red and blue are weaker than green before white balance; this is near enough to luminance.
    let level =
        |&Zone { mean: [red, green, blue], .. }: &Zone| 0.2 * red + 0.75 * green + 0.15 * blue;
    let sample = |(index, zone)| (level(zone), weight(metering, index, level(zone) / average));
    let samples: Vec<_> = statistics.zones.iter().enumerate().map(sample).collect();
    let total: f32 = samples.iter().map(|(_, weight)| weight).sum();
    let clipped: f32 = statistics
        .zones
        .iter()
        .zip(&samples)
        .map(|(zone, (_, weight))| zone.clipped * weight)
        .sum();
    (subject_level(&samples), clipped / total.max(f32::MIN_POSITIVE))
}

/// A clipped highlight may be any brightness, so it is taken to be a stop more.
fn beyond_clip(level: f32) -> f32 {
    if level > CLIPPED { 2.0 * level } else { level }
}

fn highlights(histogram: &Histogram) -> f32 {
    beyond_clip(histogram.quantile(HIGHLIGHT_SHARE))
}

impl Levels {
    fn of_histogram(histogram: &Histogram) -> Self {
        Self {
            average: histogram.subject_level(),
            shadows: histogram.quantile(SHADOW_SHARE),
            highlights: highlights(histogram),
            clipped_share: histogram.share_above(CLIPPED),
        }
    }

    fn of_chip(statistics: &ChipStatistics) -> Self {
        if let Some(histogram) = Histogram::of_chip(statistics) {
            return Self::of_histogram(&histogram);
        }
        // The registers give only the two ends and the mean, which highlights drag upwards.
        let level = |point: Option<&(f32, f32)>| {
            point.map_or(statistics.mean, |point| point.1).max(DARKEST)
        };
        let (low, high) = (level(statistics.quantiles.first()), level(statistics.quantiles.last()));
        Self {
            average: statistics.mean.powf(0.8) * low.powf(0.2),
            shadows: (low * statistics.mean).sqrt(),
            highlights: beyond_clip(high),
            clipped_share: statistics.mean,
        }
    }

    /// The last resort, for a sensor that gives nothing but tone-mapped frames. Only the
    /// extremes show through: darkness that the chip cannot lift, and the flat top of clipping.
    /// It reports levels that nudge the exposure away from either, and otherwise hold it.
    fn behind_tone_mapping(histogram: &Histogram, picture_level: f32, ratio: u8) -> Self {
        let flat_top = histogram.share_above(0.8 * histogram.quantile(HIGHLIGHT_SHARE));
        let nudge = if picture_level < MIDDLE_GREY / 2.0 {
            0.8
        } else if flat_top > 0.15 {
            1.25
        } else {
            1.0
        };
        let average = nudge * SUBJECT_IN_T1[1] / f32::from(ratio.max(1));
        Self { average, shadows: average, highlights: 40.0 * average, clipped_share: 0.0 }
    }
}
