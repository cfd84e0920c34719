//! What the kernel offers. No bus is touched but the one that the user has named.

use std::{fs, path::Path};

use tapetum_capture::{I2cBus, Pipeline, VideoNode, nodes};
use tapetum_chip::{ADDRESSES, Bus, Model, Register};

use super::Report;
use crate::source::{Opener, Power, list_formats};

pub(super) fn list(report: &mut Report) {
    let fact = |file: &str| {
        fs::read_to_string(file).map(|text| text.trim_end_matches(['\n', '\0']).to_owned())
    };
    let (version, kernel) =
        (env!("CARGO_PKG_VERSION"), fact("/proc/sys/kernel/osrelease").unwrap_or_default());
    let board =
        fact("/proc/device-tree/model").map(|model| format!(", {model}")).unwrap_or_default();
    report
        .heading(format!("Tapetum {version} on Linux {kernel}, {}{board}", std::env::consts::ARCH));

    report.heading("Devices");
    let (video, buses) = (nodes("video"), nodes("i2c-"));
    video.iter().for_each(|path| describe_video(report, path));
    if video.is_empty() {
        report.note(
            "no /dev/video* node; connect the camera, or load the receiver's driver or overlay",
        );
    }
    for path in &buses {
        report.ok(format!("{}: {}", path.display(), I2cBus::name_of(path).unwrap_or_default()));
    }
    if buses.is_empty() {
        report.note("no /dev/i2c-* node; to drive a sensor directly, run `modprobe i2c-dev`");
    }
    nodes("gpiochip").iter().for_each(|path| report.ok(path.display()));
}

fn describe_video(report: &mut Report, path: &Path) {
    let node = match VideoNode::open(&path.to_string_lossy()) {
        Ok(node) => node,
        Err(error) => return report.note(error),
    };
    let (name, planes) =
        (VideoNode::name_of(path), if node.is_multi_planar() { "multi" } else { "single" });
    report.ok(format!(
        "{}: {:?}, driver {}, {planes}-planar",
        path.display(),
        name.unwrap_or_default(),
        node.driver()
    ));
    report.verbatim(format!("{:11}formats: {}\n", "", list_formats(&node.pixel_formats())));
    if let Ok(Some(pipeline)) = Pipeline::find(path, None) {
        report.verbatim(format!("{:11}route: {}\n", "", pipeline.names().join(" -> ")));
    }
}

pub(super) fn suggest_sources(report: &mut Report) {
    report.heading("Source");
    report.note("none is configured, so `tapetum serve` would run the emulator");
    let mut captures =
        nodes("video").into_iter().filter(|path| VideoNode::open(&path.to_string_lossy()).is_ok());
    report.note(match captures.next() {
        Some(path) => format!(
            "next, run `tapetum doctor --source v4l2:{}`, adding `--i2c /dev/i2c-N` for a raw sensor \
             without a kernel driver",
            path.display()
        ),
        None => "`tapetum doctor --source emulator:ar0230` shows the checks that a sensor gets".to_owned(),
    });
}

pub(super) fn read_chip_ids(report: &mut Report, opener: &Opener) -> anyhow::Result<()> {
    let config = &opener.config;
    let Some(path) = &config.i2c else { return Ok(()) };
    let mut i2c = I2cBus::open(path)?;
    let _power = Power::up(config, opener.board.extclk_hz)?;
    let other = config.i2c_address.filter(|address| !ADDRESSES.contains(address));
    for address in ADDRESSES.into_iter().chain(other) {
        let place = format!("{} address {address:#04x}", path.display());
        if i2c.is_claimed(address)? && !config.force_i2c {
            report.ok(format!("{place}: owned by a kernel driver"));
            continue;
        }
        match Bus::new(&mut i2c, address).read(Register::CHIP_ID).map(|id| (id, Model::from_id(id)))
        {
            Ok((id, Some(model))) => report.ok(format!("{place}: chip id {id:#06x}, an {model}")),
            Ok((id, None)) => {
                report.note(format!("{place}: chip id {id:#06x}, not a known sensor"))
            }
            Err(_) => report.note(format!("{place}: no answer")),
        }
    }
    Ok(())
}
