//! `tapetum doctor`: what is attached, what is wrong with it, and what to do next.

mod devices;
mod open_points;
mod probe;
mod report;
mod sensor;

use std::path::PathBuf;

use anyhow::{Context, ensure};
use tapetum_emulator::Fault;
use tapetum_media::Backend;

use self::report::Report;
use crate::{
    config::{
        Config, Location,
        source::{SourceConfig, SourceFlags, Text, Uri},
    },
    settings::Settings,
    source::{Opened, Opener, Source},
};

#[derive(clap::Args)]
pub(crate) struct Args {
    #[command(flatten)]
    location: Location,
    #[command(flatten)]
    source: SourceFlags,
    /// Where to write the report for a bug ticket
    #[arg(long, value_name = "FILE", default_value = "tapetum-doctor.txt")]
    report: PathBuf,
    /// Check the wiring and timing, and leave out the slower experiments on the chip
    #[arg(long)]
    quick: bool,
    /// Give the emulator a fault to find, such as swapped_bayer, stuck_bit or misaligned
    #[arg(long, value_name = "NAME")]
    fault: Option<Fault>,
}

pub(crate) fn run(args: Args) -> anyhow::Result<()> {
    let mut config = args.location.load()?;
    args.source.apply(&mut config.source);
    config.check()?;
    let mut opener = Opener::new(&config.source)?;
    if let Some(fault) = args.fault {
        opener.emulator.as_ref().context("--fault is only for the emulator")?.inject(fault);
        opener.config.uri = Some(Text(opener.config.uri()));
    }

    let mut report = Report::default();
    devices::list(&mut report);
    examine_encoder(&mut report, &config);
    if opener.config.uri.is_some() {
        if let Err(error) = examine(&mut report, &mut opener, args.quick) {
            report.problem(format!("{error:#}"));
        }
        print_configuration(&mut report, &opener.config)?;
    } else {
        devices::suggest_sources(&mut report);
    }
    report.save(&args.report);
    ensure!(report.is_clean(), "doctor found something to mend; see the lines marked PROBLEM");
    Ok(())
}

fn examine_encoder(report: &mut Report, config: &Config) {
    report.heading("Encoder");
    let backend = Backend::select(&config.encoder.choice(), config.encoder.threads);
    report.ok(format!("H.264 by {}", backend.name()));
    backend.fallback_reason().into_iter().for_each(|reason| report.note(reason));
    backend.warning().into_iter().for_each(|warning| report.note(warning));
}

/// Leaves in `opener` the corrections that it finds.
fn examine(report: &mut Report, opener: &mut Opener, quick: bool) -> anyhow::Result<()> {
    report.heading(format!("Source {}", opener.name()));
    devices::read_chip_ids(report, opener)?;
    match opener.open()? {
        Opened::Driven(driven) => {
            drop(driven);
            sensor::examine(report, opener, quick)
        }
        Opened::Other(mut source) => examine_frames(report, source.as_mut()),
    }
}

/// All that can be learnt where the sensor is not ours to drive.
fn examine_frames(report: &mut Report, source: &mut dyn Source) -> anyhow::Result<()> {
    source.apply(&Settings::default())?;
    report.ok(format!("frames arrive as {}", probe::look(source, probe::format_of)?));
    report.ok(format!("{:.2} frames a second", probe::frame_rate(source)?));
    source.describe().notes.into_iter().for_each(|note| report.note(note));
    report.note("data lines and Bayer order are checked only where Tapetum drives the sensor");
    Ok(())
}

fn print_configuration(report: &mut Report, source: &SourceConfig) -> anyhow::Result<()> {
    // A pipeline may hold a password, and is as the user wrote it.
    if matches!(source.uri(), Uri::Gst(_)) {
        return Ok(());
    }
    let (mut keys, defaults) =
        (toml::Table::try_from(source)?, toml::Table::try_from(SourceConfig::default())?);
    keys.retain(|key, value| defaults.get(key) != Some(value));
    report.heading("Configuration, with any corrections found above (use it with --config FILE)");
    report.verbatim(toml::Table::from_iter([("source".to_owned(), keys.into())]).to_string());
    Ok(())
}
