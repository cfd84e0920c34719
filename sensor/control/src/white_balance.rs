//! The colour of the light.
//!
//! Each zone votes for the lights under which it would be grey. Only lights near the tuning's
//! curve are candidates, so a lawn or a painted wall, being far from it, has no vote.
//! In daylight the winner is then corrected for the yellowness of the outdoors.

use std::{array, f32::consts::SQRT_2};

use tapetum_frame::{Look, Statistics};

use crate::{
    Tuning, WhiteBalance,
    easing::share,
    tuning::{Matrix, TYPICAL_SLOPE, mired},
};

/// Candidates, in mireds: from 10,000 K to 2,200 K.
const COOLEST: f32 = 100.0;
const STEP: f32 = 7.5;
const STEPS: usize = 48;
const TINTS: usize = 9;
/// How far from a light, in logarithms of gain, a zone still votes for it.
const REACH: f32 = 0.2;
/// How sharply the lights with the most votes win. An average of the best is steadier than the best.
const DECISIVENESS: i32 = 6;
const SEARCH_EVERY_S: f32 = 0.4;
const EASING_S: f32 = 0.8;
const START_UP_S: f32 = 1.0;
/// The change in green, as a logarithm of gain, for a tint of one.
const FULL_TINT: f32 = 0.2;

/// A place by the curve.
#[derive(Clone, Copy, Debug)]
struct Point {
    mired: f32,
    /// Added to the logarithms of both gains: positive for greener light.
    green: f32,
}

const DAYLIGHT: Point = Point { mired: 190.0, green: 0.0 };

pub(crate) struct Illuminant {
    pub temperature_k: f32,
    gains: [f32; 2],
    matrix: Matrix,
}

impl Illuminant {
    pub(crate) fn look(&self) -> Look {
        Look {
            white_balance: [self.gains[0], 1.0, self.gains[1]],
            colour_matrix: self.matrix,
            ..Look::default()
        }
    }
}

#[derive(Default)]
pub(crate) struct AutoWhiteBalance {
    found: Option<Point>,
    shown: Option<Point>,
    age_s: f32,
    since_search_s: f32,
}

impl AutoWhiteBalance {
    pub(crate) fn update(
        &mut self,
        tuning: &Tuning,
        wish: WhiteBalance,
        statistics: Option<&Statistics>,
        lux: Option<f32>,
        elapsed_s: f32,
    ) -> Illuminant {
        let point = match wish {
            WhiteBalance::Auto => self.follow(tuning, statistics, lux, elapsed_s),
            WhiteBalance::Temperature { kelvin, tint } => {
                Point { mired: mired(kelvin), green: FULL_TINT * tint }
            }
            WhiteBalance::Gains { red, blue } => nearest(tuning, (red / blue).ln()),
        };
        let gains = match wish {
            WhiteBalance::Gains { red, blue } => [red, blue],
            _ => tuning.log_gains_at(point.mired).map(|log| (log + point.green).exp()),
        };
        Illuminant {
            temperature_k: mired(point.mired),
            gains,
            matrix: tuning.matrix_at(point.mired),
        }
    }

    fn follow(
        &mut self,
        tuning: &Tuning,
        statistics: Option<&Statistics>,
        lux: Option<f32>,
        elapsed_s: f32,
    ) -> Point {
        (self.age_s, self.since_search_s) =
            (self.age_s + elapsed_s, self.since_search_s + elapsed_s);
        let haste = if self.age_s < START_UP_S { 0.2 } else { 1.0 };
        if let Some(statistics) = statistics
            .filter(|_| self.found.is_none() || self.since_search_s >= SEARCH_EVERY_S * haste)
        {
            (self.found, self.since_search_s) =
                (search(tuning, statistics, lux).or(self.found), 0.0);
        }
        let Some(found) = self.found else { return DAYLIGHT };
        let shown = self.shown.get_or_insert(found);
        let share = share(elapsed_s, EASING_S * haste);
        shown.mired += share * (found.mired - shown.mired);
        shown.green += share * (found.green - shown.green);
        *shown
    }
}

fn candidates() -> impl Iterator<Item = f32> {
    (0..STEPS).map(|step| COOLEST + STEP * step as f32)
}

fn nearest(tuning: &Tuning, log_red_over_blue: f32) -> Point {
    let error = |mired: &f32| {
        let [red, blue] = tuning.log_gains_at(*mired);
        (red - blue - log_red_over_blue).abs()
    };
    let mired = candidates().min_by(|a, b| error(a).total_cmp(&error(b)));
    Point { mired: mired.unwrap_or(DAYLIGHT.mired), green: 0.0 }
}

/// The logarithms of the gains that would make each usable zone grey, and its weight.
fn voters(statistics: &Statistics) -> Vec<[f32; 3]> {
    let usable = statistics
        .zones
        .iter()
        .filter(|zone| zone.clipped < 0.05 && zone.mean.iter().all(|level| *level > 2e-5));
    let mut voters: Vec<_> = usable
        .map(|zone| {
            let [red, green, blue] = zone.mean;
            [(green / red).ln(), (green / blue).ln(), green]
        })
        .collect();
    // Pale things are more often grey than dark ones, but a lamp or the sky is not a surface.
    let typical =
        (voters.iter().map(|voter| voter[2].ln()).sum::<f32>() / voters.len() as f32).exp();
    voters.iter_mut().for_each(|voter| voter[2] = (voter[2] / typical).min(2.0).sqrt());
    voters
}

/// `None` if too little of the frame is usable to say.
fn search(tuning: &Tuning, statistics: &Statistics, lux: Option<f32>) -> Option<Point> {
    let voters = voters(statistics);
    if voters.len() < 16 {
        return None;
    }
    // With this many votes for every light, a scene with nothing grey in it gets a likely one.
    let abstentions = 0.01 * voters.len() as f32;
    let (mut total, mut sum) = (0.0, Point { mired: 0.0, green: 0.0 });
    for mired in candidates() {
        let [red, blue] = tuning.log_gains_at(mired);
        let greens: [f32; TINTS] = array::from_fn(|tint| spreads_of(tint) * tuning.spread);
        for (tint, votes) in votes(&voters, [red, blue], greens).into_iter().enumerate() {
            let (green, spreads) = (greens[tint], spreads_of(tint));
            let support = (votes / abstentions + 1.0).powi(DECISIVENESS);
            let belief = support * likelihood(mired, lux) * (-spreads * spreads).exp();
            total += belief;
            sum = Point { mired: sum.mired + belief * mired, green: sum.green + belief * green };
        }
    }
    let winner = Point { mired: sum.mired / total, green: sum.green / total };
    Some(Point { mired: (winner.mired + cooling(tuning, &voters, winner)).max(COOLEST), ..winner })
}

/// From two of the tuning's spreads on the magenta side of the curve to two on the green.
fn spreads_of(tint: usize) -> f32 {
    (tint as f32 - (TINTS / 2) as f32) / 2.0
}

/// For each tint of the light with these logarithms of gain.
fn votes(voters: &[[f32; 3]], [red, blue]: [f32; 2], greens: [f32; TINTS]) -> [f32; TINTS] {
    let mut votes = [0.0; TINTS];
    for &[zone_red, zone_blue, weight] in voters {
        let (redder, bluer) = (zone_red - red, zone_blue - blue);
        // Most zones are out of reach of this temperature at any tint.
        if (redder - bluer).abs() < SQRT_2 * REACH {
            for (votes, green) in votes.iter_mut().zip(greens) {
                let distance = (redder - green).powi(2) + (bluer - green).powi(2);
                *votes += weight * (1.0 - distance * (1.0 / (REACH * REACH))).max(0.0).powi(2);
            }
        }
    }
    votes
}

/// Earth, stone, wood and dry grass are yellowish, which looks like grey in warmer light, and
/// few surfaces err towards blue. So daylight lies at the cool edge of its voters, and the more
/// so when they trail off towards green, as vegetation does. The shares were chosen on
/// photographs of a colour chart. Under lamps, the cool edge is daylight from a window instead.
fn cooling(tuning: &Tuning, voters: &[[f32; 3]], winner: Point) -> f32 {
    const EDGE_SHARES: [f32; 2] = [0.15, 0.05];
    const NEARBY_MIREDS: std::ops::Range<f32> = -90.0..70.0;
    const ON_CURVE: f32 = 0.06;
    let ([red, blue], [red_slope, blue_slope]) = (tuning.log_gains_at(winner.mired), TYPICAL_SLOPE);
    let relative = voters.iter().map(|&[zone_red, zone_blue, weight]| {
        let warmer = ((zone_blue - blue) - (zone_red - red)) / (blue_slope - red_slope);
        [warmer, zone_red - red - red_slope * warmer - winner.green, weight * weight]
    });
    let mut nearby: Vec<_> = relative
        .filter(|[warmer, greener, _]| NEARBY_MIREDS.contains(warmer) && greener.abs() < REACH)
        .collect();
    nearby.sort_by(|a, b| a[0].total_cmp(&b[0]));

    let greenness =
        nearby.iter().map(|[_, greener, _]| greener).sum::<f32>() / nearby.len().max(1) as f32;
    let vegetation = ((greenness - 0.03) / 0.03).clamp(0.0, 1.0);
    let weight = |[_, greener, weight]: &[f32; 3]| {
        weight * (1.0 - (greener / ON_CURVE).powi(2)).max(0.0).powi(2)
    };
    let share = EDGE_SHARES[0] + (EDGE_SHARES[1] - EDGE_SHARES[0]) * vegetation;
    let mut left = share * nearby.iter().map(weight).sum::<f32>();
    let edge = nearby.iter().find(|voter| {
        left -= weight(voter);
        left < 0.0
    });
    let daylight = ((310.0 - winner.mired) / 60.0).clamp(0.0, 1.0);
    edge.map_or(0.0, |[warmer, ..]| daylight * warmer.min(0.0))
}

/// Before looking: any lamp is likely in dim light, and bright light is daylight.
fn likelihood(mired: f32, lux: Option<f32>) -> f32 {
    let brightness = lux.map_or(0.5, |lux| (lux.max(1.0).log10() / 2.0 - 1.0).clamp(0.0, 1.0));
    let width = 110.0 - 70.0 * brightness;
    (-((mired - DAYLIGHT.mired) / width).powi(2) / 2.0).exp()
}

#[cfg(test)]
mod tests {
    use tapetum_frame::Zone;

    use super::*;

    /// A scene under a light on the curve: a fifth grey, and the rest of one colour.
    fn found_kelvin(kelvin: f32, colour: [f32; 3]) -> f32 {
        let tuning = Tuning::for_sensor("ar0230");
        let [red, blue] = tuning.log_gains_at(mired(kelvin)).map(f32::exp);
        let zone = |index: usize| {
            let [r, g, b] = if index.is_multiple_of(5) { [0.2; 3] } else { colour };
            Zone { mean: [r / red, g, b / blue], clipped: 0.0 }
        };
        let statistics = Statistics { zones: (0..576).map(zone).collect(), ..Default::default() };
        let mut balance = AutoWhiteBalance::default();
        balance.update(&tuning, WhiteBalance::Auto, Some(&statistics), None, 0.0).temperature_k
    }

    #[test]
    fn a_lawn_is_not_taken_for_the_light() {
        for kelvin in [2700.0, 4000.0, 6500.0] {
            let found = found_kelvin(kelvin, [0.12, 0.2, 0.08]);
            assert!((mired(found) - mired(kelvin)).abs() < 5.0, "{found} for {kelvin}");
        }
    }

    #[test]
    fn a_black_frame_gets_daylight() {
        let mut balance = AutoWhiteBalance::default();
        let light = balance.update(
            &Tuning::generic(),
            WhiteBalance::Auto,
            Some(&Statistics::default()),
            None,
            0.0,
        );
        assert_eq!(light.temperature_k, mired(DAYLIGHT.mired));
    }
}
