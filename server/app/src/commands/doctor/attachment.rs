//! Finds the camera, or says which piece between the sensor and a video node is missing.

use tapetum_source::config::{SourceConfig, Text, Uri};

use super::{
    driver::RECIPES,
    report::Report,
    search::{Camera, Survey},
    shell,
};

/// Completes `source`, which keeps no `uri` if there is no camera.
pub(super) fn find(report: &mut Report, survey: &Survey, source: &mut SourceConfig) {
    let is_named = match &source.uri {
        None => false,
        Some(Text(Uri::V4l2(_))) => true,
        Some(_) => return,
    };
    let cameras = survey.cameras(source);
    let is_usb = cameras.first().is_some_and(|camera| camera.node.is_usb);
    if !(is_named && is_usb) {
        check_driver(report, survey);
    }
    let missing_overlay = survey.driver.missing_overlay();
    let Some((&camera, others)) = cameras.split_first() else {
        match missing_overlay {
            Some(finding) => report.problem(finding),
            None if is_named || !survey.driver.sensors.is_empty() => {}
            None => explain_absence(report, source),
        }
        return;
    };
    if !is_named {
        report.ok(format!(
            "no source is configured, and the camera is {}",
            camera.node.path.display()
        ));
        others.iter().for_each(|other| offer(report, survey, other));
        if let Some(finding) = missing_overlay.filter(|_| is_usb) {
            report.note(format!("if you meant a wired sensor, {finding}"));
        }
    }
    if let Some((given, wired)) = source.i2c.as_deref().zip(camera.i2c())
        && given.canonicalize().as_deref().unwrap_or(given) != wired
    {
        let (given, wired) = (given.display(), wired.display());
        report.note(format!(
            "the device tree has the sensor on {wired}, not {given}; try `--i2c {wired}`"
        ));
    }
    survey.complete(source, camera);
}

fn check_driver(report: &mut Report, survey: &Survey) {
    for sensor in &survey.driver.sensors {
        let name = &sensor.name;
        match &sensor.wiring {
            None => report.problem(survey.driver.missing_driver(sensor)),
            Some(wiring) if survey.has_receiver(sensor) => report.ok(format!(
                "the kernel driver holds {name}, whose bus is {}",
                wiring.i2c.display()
            )),
            Some(_) => report.problem(format!(
                "the kernel driver holds {name}, but no video node that this user can open leads \
                 from it; if sudo does not help, the receiver's or bridge's driver is missing or \
                 has failed, which `sudo dmesg` shows (see {RECIPES})"
            )),
        }
    }
}

fn explain_absence(report: &mut Report, source: &SourceConfig) {
    if source.i2c.is_some() {
        report.problem(
            "no receiver was found for the sensor on this bus; load the receiver's driver",
        );
    } else {
        report.note(
            "no camera was found and none is configured, so `tapetum serve` would run the emulator",
        );
        report
            .note("`tapetum doctor --source emulator:ar0230` shows the checks that a sensor gets");
    }
}

fn offer(report: &mut Report, survey: &Survey, camera: &Camera<'_>) {
    let uri = survey.uri_of(camera.node).to_string();
    let bus = camera.i2c().map(|bus| format!(" --i2c {}", bus.display())).unwrap_or_default();
    report.note(format!("for another camera, add `--source {}{bus}`", shell::quote(&uri)));
}
