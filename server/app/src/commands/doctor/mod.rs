//! `tapetum doctor`: what is attached, what is wrong with it, and what to do next.

mod attachment;
mod config_file;
mod delay;
mod devices;
mod driver;
mod encoder;
mod mosaic;
mod open_points;
mod probe;
mod report;
mod search;
mod sensor;
mod service;
mod shell;
mod trial;

use std::{
    collections::BTreeSet,
    path::{self, Path, PathBuf},
};

use anyhow::{Context, ensure};
use tapetum_clock::Clock;
use tapetum_emulator::Fault;
use tapetum_source::{
    Opened, Opener, Source, SourceSetup,
    config::{SourceConfig, Text, Uri},
};

pub(crate) use self::trial::answer_trial;
use self::{
    config_file::ConfigFile, probe::Size, report::Report, search::Survey, service::Service,
};
use crate::config::{Config, INSTALLED_FILE, Location, SourceFlags};

const NEW_FILE: &str = "tapetum.toml";

#[derive(clap::Args)]
#[command(after_help = "Without --config, doctor reads the file that --write names, else \
                        /etc/tapetum/tapetum.toml if there is one. With no source there, it \
                        looks for the camera.")]
pub(crate) struct Args {
    #[command(flatten)]
    location: Location,
    #[command(flatten)]
    source: SourceFlags,
    /// Save the source and its corrections in this configuration file, and keep the rest of it
    #[arg(long, value_name = "FILE")]
    write: Option<PathBuf>,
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
    let (file, target) = (file_to_read(&args), args.write.as_deref());
    for file in file.iter().map(PathBuf::as_path).chain(target) {
        let place = |path: &Path| path.canonicalize().or_else(|_| path::absolute(path)).ok();
        ensure!(place(file) != place(&args.report), "--report would overwrite {}", file.display());
    }
    target.map(|target| ConfigFile(target).check_writable()).transpose()?;
    let mut config = args.location.load_from(file.as_deref())?;
    apply_flags(args.source, &mut config.source);
    if args.fault.is_some() {
        ensure!(
            matches!(config.source.uri(), Uri::Emulator(_)),
            "--fault is only for the emulator"
        );
        config.source.uri = Some(Text(config.source.uri()));
    }
    check_before_search(&config)?;

    let mut report = Report::new(target.is_some());
    devices::describe_machine(&mut report);
    file.iter().for_each(|file| report.ok(format!("configured by {}", file.display())));
    let survey = devices::list(&mut report);
    attachment::find(&mut report, &survey, &mut config.source);
    let picture = examine_source(&mut report, &mut config.source, args.fault, args.quick)?;
    encoder::examine(&mut report, &config, picture, devices_of(&survey, &config.source))?;
    match (target, picture) {
        (Some(target), _) => save(&mut report, target, &config.source, picture.is_some()),
        (None, Some(_)) => offer_to_save(&mut report, file.as_deref(), &config.source),
        (None, None) => {}
    }
    if config.source.uri.is_some() && !has_secrets(&config.source) {
        let section = ("source".to_owned(), config_file::keys_of(&config.source)?.into());
        report.prepend(format!("As examined and corrected\n{}", toml::Table::from_iter([section])));
    }
    report.save(&args.report);
    ensure!(report.is_clean(), "doctor found something to mend; see the lines marked PROBLEM");
    Ok(())
}

fn file_to_read(args: &Args) -> Option<PathBuf> {
    let usual = args.write.as_deref().unwrap_or(Path::new(INSTALLED_FILE));
    args.location.file().or(usual.exists().then_some(usual)).map(Path::to_owned)
}

/// A file that names no source yet is taken to describe the camera that the flags name.
fn apply_flags(flags: SourceFlags, source: &mut SourceConfig) {
    let written = source.clone();
    flags.apply(source);
    if written.uri.is_none() && matches!(source.uri(), Uri::V4l2(_)) {
        let SourceConfig { uri, scene, raw_format, i2c, black_level, .. } = source.clone();
        let (i2c, black_level) = (i2c.or(written.i2c), black_level.or(written.black_level));
        *source = SourceConfig { uri, scene, raw_format, i2c, black_level, ..written };
    }
}

/// A bus without a receiver is no fault here, since the search may supply one.
fn check_before_search(config: &Config) -> anyhow::Result<()> {
    let mut config = config.clone();
    if config.source.uri.is_none() && config.source.i2c.is_some() {
        (config.source.uri, config.source.scene) = (Some(Text(Uri::V4l2(String::new()))), None);
    }
    config.check()
}

/// Leaves its corrections in `source`, and returns the size of the pictures if any came.
fn examine_source(
    report: &mut Report,
    source: &mut SourceConfig,
    fault: Option<Fault>,
    quick: bool,
) -> anyhow::Result<Option<Size>> {
    if source.uri.is_none() {
        // Without a receiver, it still helps to know whether the sensor answers.
        if let Err(error) = devices::read_chip_ids(report, source) {
            report.problem(format!("{error:#}"));
        }
        return Ok(None);
    }
    source.check().context("the device tree gives a value that cannot be used")?;
    let mut opener = Opener::new(source, Clock::system(), tapetum_pipeline::open_gst)?;
    opener.emulator.iter().zip(fault).for_each(|(emulator, fault)| emulator.inject(fault));
    report.heading(format!("Source {}", opener.name()));
    // Even opening the sensor resets it, under the feet of a running camera.
    if matches!(source.uri(), Uri::V4l2(_)) && Service::is_running() {
        report.problem("the service is running; run `sudo systemctl stop tapetum` first");
        return Ok(None);
    }
    let picture = examine_opened(report, &mut opener, quick);
    *source = opener.config;
    Ok(picture.map_err(|error| report.problem(format!("{error:#}"))).ok())
}

fn examine_opened(report: &mut Report, opener: &mut Opener, quick: bool) -> anyhow::Result<Size> {
    devices::read_chip_ids(report, &opener.config)?;
    match opener.open()? {
        Opened::Driven(driven) => {
            drop(driven);
            sensor::examine(report, opener, quick)
        }
        Opened::Other(mut source) => examine_frames(report, source.as_mut()),
    }
}

/// All that can be learnt where the sensor is not ours to drive.
fn examine_frames(report: &mut Report, source: &mut dyn Source) -> anyhow::Result<Size> {
    source.apply(&SourceSetup::default())?;
    report.ok(format!("frames arrive as {}", probe::look(source, probe::format_of)?));
    report.ok(format!("{:.2} frames a second", probe::frame_rate(source)?));
    source.describe().notes.into_iter().for_each(|note| report.note(note));
    report.note("data lines and Bayer order are checked only where Tapetum drives the sensor");
    probe::look(source, probe::size_of)
}

/// The nodes that `serve` will open for this source.
fn devices_of(survey: &Survey, source: &SourceConfig) -> BTreeSet<PathBuf> {
    let node = survey.cameras(source).first().map(|camera| camera.node.path.clone());
    let pins = [&source.reset_gpio, &source.power_gpio, &source.standby_gpio, &source.trigger_gpio]
        .into_iter()
        .flatten();
    let others = [node, source.i2c.clone(), source.subdevice.clone()].into_iter().flatten();
    others.chain(pins.map(|pin| pin.chip.clone())).filter(|path| path.exists()).collect()
}

/// A pipeline may hold a password.
fn has_secrets(source: &SourceConfig) -> bool {
    matches!(source.uri(), Uri::Gst(_))
}

fn save(report: &mut Report, target: &Path, source: &SourceConfig, gave_frames: bool) {
    report.heading("Configuration");
    let (file, name) = (ConfigFile(target), target.display());
    let written = file.changes(source).and_then(|changes| {
        ensure!(gave_frames, "no camera gave frames");
        if !changes.is_empty() {
            file.write(source)?;
        }
        Ok(changes)
    });
    match written {
        Err(error) => report.problem(format!("nothing was written to {name}: {error:#}")),
        Ok(changes) if changes.is_empty() => report.ok(format!("{name} needs no change")),
        Ok(changes) => {
            report.ok(format!("written to {name}"));
            let shown = changes.iter().filter(|_| !has_secrets(source));
            shown.for_each(|change| report.detail(format!("set {change}")));
            report.note("to start the camera, run");
            report.detail(if target == Path::new(INSTALLED_FILE) && Service::installed().is_ok() {
                "sudo systemctl restart tapetum".to_owned()
            } else {
                format!("tapetum serve --config {}", shell::quote(&name.to_string()))
            });
        }
    }
}

/// Gives a command and no lines to paste, which would repeat keys that the file has.
fn offer_to_save(report: &mut Report, file: Option<&Path>, source: &SourceConfig) {
    // A try of the emulator or of a file is not meant to replace the installed camera.
    let is_for_camera = matches!(source.uri(), Uri::V4l2(_));
    let target = file.filter(|&file| is_for_camera || file != Path::new(INSTALLED_FILE));
    let target = target.filter(|file| file.is_file()).unwrap_or(Path::new(NEW_FILE));
    let file = ConfigFile(target);
    let changes = file.changes(source).unwrap_or_default();
    if !changes.is_empty() && !has_secrets(source) {
        report.heading("Configuration");
        report.note(format!("for this camera, {} should set", target.display()));
        changes.iter().for_each(|change| report.detail(change));
        report.note("to do that, run");
        report.detail(shell::with_write(target, file.check_writable().is_err()));
    }
}
