//! How many frames the chip takes to follow a change of exposure.
//!
//! Changes go through the driver as they do in `serve`, with the embedded rows off. The frame on
//! which the driver states the new exposure is compared with the one that brightens.

use anyhow::Context;
use tapetum_frame::{Exposure, SensorMode};
use tapetum_source::Opener;

use super::{probe::Probe, report::Report};

const ROUNDS: usize = 12;
/// More than the longest delay that can be set, plus a receiver's queue.
const FRAMES_PER_ROUND: usize = 14;
/// Halfway to a doubling.
const STEP_SEEN: f32 = std::f32::consts::LN_2 / 2.0;
const DELAYS: std::ops::RangeInclusive<i64> = 1..=8;

pub(super) fn check(
    report: &mut Report,
    opener: &mut Opener,
    base: Exposure,
) -> anyhow::Result<()> {
    let mut modelled = opener.clone();
    modelled.board.embedded_rows = false;
    let mut probe = Probe::open(&modelled)?;
    probe.expose(SensorMode::Linear, base)?;
    probe.settled_levels()?;
    // The lowest gain may be more than was asked for.
    let base = probe.brightness()?.0.exposure.unwrap_or(base);

    let set_for_time = opener.board.control_delay_frames;
    let set_for_gain = opener.config.gain_delay_frames.unwrap_or(set_for_time);
    let time = measure(&mut probe, base, Exposure { time: base.time * 2, ..base }, set_for_time)?;
    let time = time.context("the picture does not follow the exposure time; check the preset")?;
    let gain = measure(&mut probe, base, Exposure { gain: base.gain * 2.0, ..base }, set_for_gain)?;
    let gain = gain.context("the picture does not follow the gain; check the preset")?;

    let config = &mut opener.config;
    if let Some(frames) = time.judge(report, "control", "time", set_for_time) {
        config.control_delay_frames = Some(frames);
    }
    let in_force = config.gain_delay_frames.or(config.control_delay_frames).unwrap_or(set_for_time);
    if let Some(frames) = gain.judge(report, "gain", "gain", in_force) {
        config.gain_delay_frames = Some(frames);
    }
    opener.reload();
    Ok(())
}

struct Response {
    /// `None` if the rounds did not settle it.
    frames: Option<u8>,
    /// By which the picture brightens.
    factor: f32,
}

impl Response {
    /// Returns the delay if it is not the one that is set.
    fn judge(&self, report: &mut Report, delay: &str, doubled: &str, set: u8) -> Option<u8> {
        let effect = format!("twice the {doubled} gives {:.2} times the level", self.factor);
        match self.frames {
            None => {
                report.note(format!("{effect}; the host is too busy to count the {delay} delay"))
            }
            Some(frames) if frames == set => {
                report.ok(format!("{delay} delay is {frames} frames; {effect}"))
            }
            Some(frames) => report.correction(
                format!("{effect}, and the {delay} delay is not {set}"),
                &format!("{delay}_delay_frames"),
                frames,
            ),
        }
        self.frames.filter(|&frames| frames != set)
    }
}

/// Steps up and down until two rounds agree. `None` if the picture never follows.
fn measure(
    probe: &mut Probe,
    low: Exposure,
    high: Exposure,
    set: u8,
) -> anyhow::Result<Option<Response>> {
    let (mut errors, mut factors) = (Vec::new(), Vec::new());
    let agreed =
        |errors: &[i64]| errors.last_chunk().filter(|[a, b]| a == b).map(|&[error, _]| error);
    for round in 0..ROUNDS {
        let rising = round % 2 == 0;
        if rising && agreed(&errors).is_some() {
            break;
        }
        let (start, before) = probe.brightness()?;
        probe.expose(SensorMode::Linear, if rising { high } else { low })?;
        let (mut stated, mut seen) = (Edge::after(start.sequence), Edge::after(start.sequence));
        for _ in 0..FRAMES_PER_ROUND {
            let (facts, level) = probe.brightness()?;
            stated.observe(facts.sequence, facts.exposure != start.exposure);
            seen.observe(facts.sequence, (level / before).ln().abs() > STEP_SEEN);
            if stated.first_new.is_some() && seen.first_new.is_some() {
                factors.push(if rising { level / before } else { before / level });
                break;
            }
        }
        errors.extend(seen.frame().zip(stated.frame()).map(|(seen, stated)| seen - stated));
    }
    let frames = agreed(&errors)
        .map(|error| i64::from(set) + error)
        .filter(|frames| DELAYS.contains(frames));
    Ok(factors.last().map(|&factor| Response { frames: frames.map(|frames| frames as u8), factor }))
}

/// Where something changes in a run of frames, of which some may have been missed.
struct Edge {
    last_old: u64,
    first_new: Option<u64>,
}

impl Edge {
    fn after(sequence: u64) -> Self {
        Self { last_old: sequence, first_new: None }
    }

    fn observe(&mut self, sequence: u64, is_new: bool) {
        match (self.first_new, is_new) {
            (None, true) => self.first_new = Some(sequence),
            (None, false) => self.last_old = sequence,
            (Some(_), _) => {}
        }
    }

    /// Known only if the frame before it was seen too.
    fn frame(&self) -> Option<i64> {
        self.first_new.filter(|&first| first == self.last_old + 1).map(|first| first as i64)
    }
}
