//! Experiments on what no public document says about these chips.

use anyhow::{Context, ensure};
use tapetum_chip::{Interface, Model, Setup};
use tapetum_frame::{Exposure, Knee, SensorMode};
use tapetum_source::Opener;

use super::{
    probe::{self, Probe},
    report::Report,
};

type Experiment = fn(&mut Probe, Exposure) -> anyhow::Result<String>;

const ANY_SENSOR: [(&str, Experiment); 4] = [
    ("conversion gain", conversion_gain),
    ("pedestal lock", pedestal_lock),
    ("group hold", group_hold),
    ("temperature", temperature),
];
const HDR: [(&str, Experiment); 4] = [
    ("scale at ratios 4, 8, 16 and 32", scale_at_each_ratio),
    ("statistics under ALTM", statistics_under_altm),
    ("histogram edges", histogram_edges),
    ("combiner bypass codes", bypass_codes),
];
const HISPI: [(&str, Experiment); 1] = [("companding curves", companding_curves)];

/// Each experiment starts from a reset, so that none can spoil the next.
pub(super) fn settle(report: &mut Report, opener: &Opener, exposure: Exposure) {
    report.heading("Open points (keep the camera and the light still)");
    let mut opener = opener.clone();
    // Any curve will do while the real one is being measured.
    opener.board.knees_14_bit =
        Some(vec![Knee { code: 0, linear: 0 }, Knee { code: 16383, linear: 65535 }]);
    let hdr = Probe::open(&opener).is_ok_and(|probe| probe.model == Model::Ar0230);
    let hispi = hdr && opener.board.interface_of(Model::Ar0230) != Interface::Parallel;
    let experiments =
        ANY_SENSOR.iter().chain(HDR.iter().filter(|_| hdr)).chain(HISPI.iter().filter(|_| hispi));
    for (name, experiment) in experiments {
        let finding = Probe::open(&opener).and_then(|mut probe| {
            probe.expose(SensorMode::Linear, exposure)?;
            experiment(&mut probe, exposure)
        });
        report.note(format!(
            "{name}: {}",
            finding.unwrap_or_else(|error| format!("not settled; {error:#}"))
        ));
    }
}

fn conversion_gain(probe: &mut Probe, _: Exposure) -> anyhow::Result<String> {
    let low = probe.settled_levels()?.median();
    probe.set(&["AE_CTRL_REG", "DCG_MANUAL_SET"], 1)?;
    let factor = probe.settled_levels()?.median() / low;
    ensure!(factor > 1.2, "its bit changes nothing");
    Ok(format!("a factor of {factor:.2} (source.conversion_gain)"))
}

fn pedestal_lock(probe: &mut Probe, _: Exposure) -> anyhow::Result<String> {
    let pedestal = probe.get(&["DATA_PEDESTAL"])?;
    probe.set(&["DATA_PEDESTAL"], pedestal ^ 8)?;
    let held = probe.get(&["DATA_PEDESTAL"])? == pedestal;
    Ok(format!(
        "the pedestal is {pedestal}, and the lock bit {} it",
        if held { "guards" } else { "does not guard" }
    ))
}

/// Tries the bits with which two related chips hold changes back.
fn group_hold(probe: &mut Probe, _: Exposure) -> anyhow::Result<String> {
    let (level, rows) =
        (probe.settled_levels()?.median(), probe.get(&["COARSE_INTEGRATION_TIME"])?);
    let mut findings = Vec::new();
    for (address, mask) in [(0x3022, 0x0100), (0x301A, 0x8000)] {
        probe.set_bits(address, mask, mask)?;
        probe.set(&["COARSE_INTEGRATION_TIME"], rows.saturating_mul(2))?;
        let held = probe.settled_levels()?.median() < level * 1.5;
        probe.set(&["COARSE_INTEGRATION_TIME"], rows)?;
        probe.set_bits(address, mask, 0)?;
        probe.settled_levels()?;
        findings.push(format!(
            "{address:#06X} mask {mask:#06X} {}",
            if held { "holds" } else { "does not hold" }
        ));
    }
    Ok(findings.join(", "))
}

fn temperature(probe: &mut Probe, _: Exposure) -> anyhow::Result<String> {
    probe.settled_levels()?;
    let [now, hot, cool] =
        ["TEMPSENS_DATA", "TEMPSENS_CALIB1", "TEMPSENS_CALIB2"].map(|name| probe.get(&[name]));
    Ok(format!(
        "reads {}, with calibration words {} (hot) and {} (55 C); add the chip's real temperature",
        now?, hot?, cool?
    ))
}

fn in_hdr(exposure: Exposure, hdr_ratio: u8) -> Exposure {
    Exposure { hdr_ratio, ..exposure }
}

/// Full scale is taken to be T2's saturation, so level times ratio should not change.
fn scale_at_each_ratio(probe: &mut Probe, exposure: Exposure) -> anyhow::Result<String> {
    let mut levels = Vec::new();
    for ratio in [4, 8, 16, 32] {
        probe.expose(SensorMode::Hdr, in_hdr(exposure, ratio))?;
        levels.push(probe.settled_levels()?.median() * f32::from(ratio));
    }
    let relative: Vec<_> = levels.iter().map(|level| level / levels[2]).collect();
    Ok(format!("{relative:.2?} of what is assumed"))
}

fn statistics_under_altm(probe: &mut Probe, exposure: Exposure) -> anyhow::Result<String> {
    probe.configure(Setup { embedded_rows: false, ..probe.usual.clone() }, SensorMode::HdrAltm)?;
    let mut mean_at = |factor: u32| {
        probe.expose(
            SensorMode::HdrAltm,
            in_hdr(Exposure { time: exposure.time * factor, ..exposure }, 16),
        )?;
        probe.settled_levels()?;
        let mean = probe::look(probe.source(), |frame| Some(frame.chip_statistics.as_ref()?.mean))?;
        mean.filter(|&mean| mean > 0.0).context("the registers read zero")
    };
    let factor = mean_at(2)? / mean_at(1)?;
    let verdict =
        if (1.6..2.4).contains(&factor) { "come before" } else { "cannot be trusted under" };
    Ok(format!(
        "twice the time gives {factor:.2} times the mean, so the registers {verdict} tone mapping"
    ))
}

fn histogram_edges(probe: &mut Probe, exposure: Exposure) -> anyhow::Result<String> {
    probe.expose(SensorMode::Hdr, in_hdr(exposure, 16))?;
    probe.settled_levels()?;
    let statistics = probe::look(probe.source(), |frame| frame.chip_statistics.clone())?;
    let statistics = statistics.context("it needs the embedded rows")?;
    let lower_edges = [0.0].into_iter().chain(statistics.histogram.iter().map(|&(top, _)| top));
    let bins = statistics.histogram.iter().zip(lower_edges);
    let mean: f32 = bins.map(|(&(top, share), bottom)| top.midpoint(bottom) * share).sum();
    Ok(format!(
        "with the assumed edges, the histogram's mean is {:.2} of the chip's",
        mean / statistics.mean
    ))
}

/// T1 alone should give about the linear level, and T2 alone a sixteenth of it.
fn bypass_codes(probe: &mut Probe, exposure: Exposure) -> anyhow::Result<String> {
    let linear = probe.settled_levels()?.code_at(0.5);
    probe.expose(SensorMode::Hdr, in_hdr(exposure, 16))?;
    probe.settled_levels()?;
    let mut findings = vec![format!("the median code is {linear} in linear mode")];
    for code in [2, 3] {
        probe.set(&["HDR_MC_CTRL3", "BYPASS_PIX_COMB"], code)?;
        findings.push(format!("{} with code {code}", probe.settled_levels()?.code_at(0.5)));
    }
    Ok(findings.join(", "))
}

/// The same share of a still scene lies below a level in every format, which pairs the codes.
fn companding_curves(probe: &mut Probe, exposure: Exposure) -> anyhow::Result<String> {
    const SHARES: [f32; 8] = [0.05, 0.25, 0.5, 0.7, 0.85, 0.95, 0.99, 0.999];
    let bright = Exposure { time: exposure.time * 4, gain: 8.0, ..in_hdr(exposure, 16) };
    let mut findings = Vec::new();
    for output_bits in [16, 14, 12] {
        probe.configure(Setup { output_bits, ..probe.usual.clone() }, SensorMode::Hdr)?;
        probe.expose(SensorMode::Hdr, bright)?;
        let levels = probe.settled_levels()?;
        findings
            .push(format!("{output_bits} bits {:?}", SHARES.map(|share| levels.code_at(share))));
    }
    Ok(findings.join(" = "))
}
