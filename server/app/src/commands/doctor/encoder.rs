//! The encoder and the camera's devices, as this user sees them and as the service does.

use std::{
    collections::BTreeSet,
    path::{Path, PathBuf},
};

use anyhow::Context;
use tapetum_base::state::StateDir;
use tapetum_media::EncoderChoice;
use tapetum_settings::{Settings, SettingsStore};

use super::{
    probe::Size,
    report::Report,
    service::Service,
    trial::{Outcome, Refusal, Trial},
};
use crate::config::Config;

/// The largest that our sensors give, for when no camera was examined.
const USUAL_PICTURE: Size = (1920, 1080);

pub(super) fn examine(
    report: &mut Report,
    config: &Config,
    picture: Option<Size>,
    camera_devices: BTreeSet<PathBuf>,
) -> anyhow::Result<()> {
    report.heading("Encoder");
    let settings = saved_settings(config).unwrap_or_else(|error| {
        report.note(format!("trying the default settings: {error:#}"));
        Settings::default()
    });
    let (width, height) = picture.unwrap_or(USUAL_PICTURE);
    let is_turned = settings.picture.rotation_deg % 180 == 90;
    let picture = if is_turned { (height, width) } else { (width, height) };
    let mut trial = Trial { config: config.clone(), settings, picture, devices: BTreeSet::new() };
    let (own, encoder_devices) = trial.run_watched()?;
    report.ok(format!("H.264 by {}, from {}x{} pictures", own.encoder, picture.0, picture.1));
    match (&own.fallback_reason, config.encoder.choice()) {
        (Some(reason), EncoderChoice::Element(_)) => report.problem(reason),
        (Some(reason), _) => report.note(reason),
        (None, _) => {}
    }
    own.warnings.iter().for_each(|warning| report.warning(warning));

    report.heading("Service");
    trial.devices = &camera_devices | &encoder_devices;
    match as_the_service(&trial) {
        Ok(outcome) => compare(report, &own, &outcome, &camera_devices),
        Err(reason) => report.note(format!(
            "the encoder and the devices were not checked as the service sees them: {reason:#}"
        )),
    }
    Ok(())
}

fn saved_settings(config: &Config) -> anyhow::Result<Settings> {
    let Some(directory) = config.state_dir().ok().filter(|directory| directory.is_dir()) else {
        return Ok(Settings::default());
    };
    SettingsStore::saved(&StateDir::open(&directory)?)
}

fn as_the_service(trial: &Trial) -> anyhow::Result<Outcome> {
    let output = Service::installed()?.run("service-trial", &serde_json::to_vec(trial)?)?;
    let output = String::from_utf8_lossy(&output);
    let answer = output.lines().rev().find_map(|line| serde_json::from_str(line).ok());
    answer.context("its binary gave no answer, and may be of another version")
}

fn compare(report: &mut Report, own: &Outcome, service: &Outcome, camera: &BTreeSet<PathBuf>) {
    let loses_encoder = service.encoder != own.encoder;
    if loses_encoder {
        let reason = service.fallback_reason.as_deref().unwrap_or("it comes first there");
        report.problem(format!(
            "the service gets {}, not {}: {reason}",
            service.encoder, own.encoder
        ));
    } else {
        report.ok(format!("as its user and in its sandbox, the service gets {} too", own.encoder));
    }
    // An encoder's library may look at devices that it can do without.
    for (device, refusal) in &service.refusals {
        if loses_encoder || camera.contains(device) {
            report.problem(cure(device, *refusal));
        }
    }
    if !camera.is_empty() && !service.refusals.iter().any(|(device, _)| camera.contains(device)) {
        report.ok("it may open the camera's devices");
    }
}

fn cure(device: &Path, refusal: Refusal) -> String {
    let device = device.display();
    match refusal {
        Refusal::Sandbox => format!(
            "its sandbox forbids {device}; run `sudo systemctl edit tapetum`, and add the lines \
             `[Service]` and `DeviceAllow={device} rw`"
        ),
        Refusal::Permissions => format!(
            "its user may not open {device}; give the device to the group video, or add it to a \
             copy of 70-tapetum.rules in /etc/udev/rules.d"
        ),
    }
}
