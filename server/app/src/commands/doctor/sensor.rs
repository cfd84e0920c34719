//! The checks on a sensor that we drive: data lines, Bayer order, clock, delay, embedded rows.

use std::time::Duration;

use anyhow::Context;
use tapetum_chip::{DataLines, REGISTERS};
use tapetum_frame::{Exposure, SensorMode};
use tapetum_source::Opener;

use super::{
    delay, mosaic, open_points,
    probe::{self, FULL_SCALE, PATTERN_FRAMES, Probe, SENSOR_BITS, Size},
    report::Report,
};

const RATE_TOLERANCE: f64 = 0.015;
const COMMON_CLOCKS_HZ: [u32; 9] = [
    12_000_000, 13_500_000, 19_200_000, 24_000_000, 25_000_000, 26_000_000, 27_000_000, 37_125_000,
    48_000_000,
];

/// Returns the size of the sensor's pictures.
pub(super) fn examine(
    report: &mut Report,
    opener: &mut Opener,
    quick: bool,
) -> anyhow::Result<Size> {
    let mut probe = Probe::open(opener)?;
    let identity = probe.source().describe().sensor.context("there is no sensor")?;
    let (id, revision, address) = (identity.id, identity.revision, identity.address);
    report.ok(format!(
        "an {} at address {address:#04x}, id {id:#06x}, revision {revision:#06x}",
        identity.model
    ));
    dump_registers(report, &mut probe)?;
    report.ok(format!("frames arrive as {}", probe::look(probe.source(), probe::format_of)?));
    let size = probe::look(probe.source(), probe::size_of)?;
    check_frame_rate(report, &mut probe, opener)?;
    let lines_are_sound = check_data_lines(report, &mut probe, opener)?;
    mosaic::check_upright(report, &mut probe, opener)?;
    drop(probe);
    if !lines_are_sound {
        return Ok(size);
    }
    opener.reload();
    check_embedded_rows(report, opener);
    let mut probe = Probe::open(opener)?;
    if probe.source().describe().preset_loaded == Some(false) && opener.emulator.is_none() {
        report.note(
            "no preset is configured; every known driver loads onsemi's sequencer (source.presets)",
        );
    }
    let exposure = probe.working_exposure().inspect_err(|error| {
        report.note(format!("delays, mirror and flip are not checked: {error:#}"))
    });
    if let Ok(exposure) = exposure {
        mosaic::check_turned(report, &mut probe, opener)?;
        drop(probe);
        if let Err(error) = delay::check(report, opener, exposure) {
            report.problem(format!("{error:#}"));
        }
        if !quick {
            open_points::settle(report, opener, exposure);
        }
    }
    Ok(size)
}

fn dump_registers(report: &mut Report, probe: &mut Probe) -> anyhow::Result<()> {
    report.append("Registers while streaming in linear mode");
    // Reading the sequencer's port would move its pointer.
    for register in REGISTERS.iter().filter(|register| !register.name.starts_with("SEQ_")) {
        let value =
            probe.read(register.address).map_or("no answer".into(), |word| format!("{word:#06X}"));
        report.append(format!("  {:#06X} {value} {}", register.address, register.name));
    }
    Ok(())
}

fn check_frame_rate(
    report: &mut Report,
    probe: &mut Probe,
    opener: &mut Opener,
) -> anyhow::Result<()> {
    let (measured, set) = (probe::frame_rate(probe.source())?, f64::from(probe.usual.fps));
    let clock_hz = f64::from(probe.board.extclk_hz) * measured / set;
    let error = |hz: &u32| (f64::from(*hz) / clock_hz - 1.0).abs();
    let finding = format!("{measured:.2} frames a second where {set} are set");
    let nearest = COMMON_CLOCKS_HZ.into_iter().min_by(|a, b| error(a).total_cmp(&error(b)));
    match nearest.filter(|hz| error(hz) < RATE_TOLERANCE) {
        _ if error(&probe.board.extclk_hz) < RATE_TOLERANCE => report.ok(finding),
        Some(hz) => {
            report.correction(format!("{finding}, so EXTCLK is {hz} Hz"), "extclk_hz", hz);
            opener.config.extclk_hz = Some(hz);
        }
        None => report
            .problem(format!("{finding}; check source.extclk_hz, which may be near {clock_hz:.0}")),
    }
    Ok(())
}

/// Returns whether samples arrive whole, once any shift is corrected.
fn check_data_lines(
    report: &mut Report,
    probe: &mut Probe,
    opener: &mut Opener,
) -> anyhow::Result<bool> {
    let lowest_gain =
        Exposure { time: Duration::ZERO, gain: 1.0, high_conversion_gain: false, hdr_ratio: 1 };
    probe.expose(SensorMode::Linear, lowest_gain)?;
    probe.show([FULL_SCALE; 3])?;
    // The scene changes by itself, so the first pattern is known by being flat.
    for _ in 0..PATTERN_FRAMES {
        let levels = probe.levels()?;
        if levels.code_at(0.05) == levels.code_at(0.95) {
            break;
        }
    }
    let zero = probe.show([0; 3])?[0];
    let words = (0..SENSOR_BITS)
        .map(|bit| Ok(probe.show([1 << bit; 3])?[0]))
        .collect::<anyhow::Result<Vec<_>>>()?;
    report.append(format!("Words for no bit and for each bit: {zero:04X} {words:04X?}"));
    let Some(lines) = DataLines::examine(zero, &words) else {
        report.problem(format!(
            "the data lines stay at {zero:#06x} whatever the sensor sends; check DOUT and OE_BAR"
        ));
        return Ok(false);
    };
    for (bits, level) in [(&lines.stuck_high, "high"), (&lines.stuck_low, "low")] {
        for bit in bits {
            report.problem(format!(
                "data bit {bit} is stuck {level}; check DOUT{bit} for a short or an open joint"
            ));
        }
    }
    for (bit, word) in &lines.crossed {
        report.problem(format!("data bit {bit} arrives as {word:#06x}; DOUT{bit} is crossed or bridged with another line"));
    }
    let sound = lines == DataLines { shift: lines.shift, ..DataLines::default() };
    if sound {
        report.ok("no data line is stuck or crossed");
    }
    let unwired = SENSOR_BITS.saturating_sub(probe.board.data_lines.unwrap_or(SENSOR_BITS));
    let shift = lines.shift + unwired as i8;
    if shift == probe.board.bit_shift {
        report.ok("bit alignment is right");
    } else {
        let (bits, way) = (shift.unsigned_abs(), if shift > 0 { "high" } else { "low" });
        let finding = format!("wrong bit alignment: samples are stored {bits} bits too {way}");
        report.correction(finding, "bit_shift", shift);
        opener.config.bit_shift = shift;
    }
    Ok(sound)
}

fn check_embedded_rows(report: &mut Report, opener: &mut Opener) {
    let mut trial = opener.clone();
    trial.board.embedded_rows = true;
    let readable = Probe::open(&trial).and_then(|mut probe| {
        probe.settled_levels()?;
        Ok(probe.source().describe().embedded_rows)
    });
    let readable = readable.unwrap_or(false);
    match (readable, opener.board.embedded_rows) {
        (true, true) => report.ok("embedded rows are readable"),
        (true, false) => report
            .note("embedded rows are readable; source.embedded_rows = true makes exposure exact"),
        (false, _) => {
            report.note("embedded rows are not readable at this size, so exposure is modelled")
        }
    }
    if readable && !opener.board.embedded_rows {
        opener.config.embedded_rows = Some(true);
    }
    opener.reload();
}
