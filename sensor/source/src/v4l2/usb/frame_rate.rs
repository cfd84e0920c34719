//! A frame rate from a counter that is slow to read.

use std::time::Duration;

use anyhow::ensure;
use tapetum_clock::Clock;

const PAUSE: Duration = Duration::from_millis(4);
/// With fewer, the counter's steps bend the line.
const FEWEST_FRAMES: f64 = 20.0;
/// The standard error at which to stop. Neighbouring oscillators are 4% apart.
const PRECISION: f64 = 0.003;
const FIRST_FRAME: Duration = Duration::from_secs(3);
/// Only a slow sensor or a starved host takes this long, and gets the estimate so far.
const PATIENCE: Duration = Duration::from_secs(15);

/// Frames a second: the slope of the line through the counter's readings.
pub(super) fn measure(mut counter: impl FnMut() -> anyhow::Result<u16>) -> anyhow::Result<f64> {
    // Only a real chip has a rate to measure.
    let clock = Clock::system();
    let (first, start, mut readings) = (counter()?, clock.now(), Readings::default());
    while clock.since(start) < PATIENCE && !readings.are_enough() {
        clock.sleep(PAUSE);
        let (before, frames, after) =
            (clock.since(start), counter()?.wrapping_sub(first), clock.since(start));
        ensure!(frames > 0 || before < FIRST_FRAME, "the sensor makes no frames");
        readings.0.push([(before + after).as_secs_f64() / 2.0, frames.into()]);
    }
    Ok(readings.fit().0)
}

/// Seconds and frames.
#[derive(Default)]
struct Readings(Vec<[f64; 2]>);

impl Readings {
    fn are_enough(&self) -> bool {
        let (fps, error) = self.fit();
        let has_frames = self.0.last().is_some_and(|&[_, frames]| frames >= FEWEST_FRAMES);
        has_frames && self.0.len() >= FEWEST_FRAMES as usize && error < PRECISION * fps
    }

    /// The least-squares slope and its standard error.
    fn fit(&self) -> (f64, f64) {
        let count = self.0.len() as f64;
        let mean = [0, 1].map(|axis| self.0.iter().map(|point| point[axis]).sum::<f64>() / count);
        let moment = |a: usize, b: usize| -> f64 {
            self.0.iter().map(|point| (point[a] - mean[a]) * (point[b] - mean[b])).sum()
        };
        let slope = moment(0, 1) / moment(0, 0);
        let scatter = (moment(1, 1) - slope * moment(0, 1)).max(0.0) / (count - 2.0);
        (slope, (scatter / moment(0, 0)).sqrt())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn late_and_uneven_readings_still_give_the_rate_within_a_percent_and_a_half() {
        let mut random = fastrand::Rng::with_seed(230);
        for (fps, transfer_s) in [(30.0, 0.002), (7.5, 0.002), (90.0, 0.02), (29.97, 0.1)] {
            for _ in 0..20 {
                let (mut readings, mut now, phase) = (Readings::default(), 0.0, random.f64());
                while !readings.are_enough() {
                    let [there, back] = [(); 2].map(|()| random.f64() * transfer_s);
                    let frames = ((now + there) * fps + phase).floor();
                    readings.0.push([now + (there + back) / 2.0, frames]);
                    now += there + back + PAUSE.as_secs_f64();
                }
                let measured = readings.fit().0;
                assert!((measured / fps - 1.0).abs() < 0.015, "{measured} for {fps}");
                assert!(now < PATIENCE.as_secs_f64());
            }
        }
    }
}
