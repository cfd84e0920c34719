//! What the kernel offers. No bus is touched but one that the user or the device tree names.

use std::{fs, path::Path};

use anyhow::ensure;
use tapetum_capture::{I2cBus, Pipeline, PixelFormat, VideoNode, nodes};
use tapetum_chip::{ADDRESSES, Board, Bus, Model, Register};
use tapetum_source::{Power, config::SourceConfig, known_usb_module, list_formats};

use super::{
    driver::{DriverState, SensorNode},
    report::Report,
    search::{Capture, Survey},
};

const SYSFS: &str = "/sys";

pub(super) fn describe_machine(report: &mut Report) {
    let fact = |file: &str| {
        fs::read_to_string(file).map(|text| text.trim_end_matches(['\n', '\0']).to_owned())
    };
    let (version, kernel) =
        (env!("CARGO_PKG_VERSION"), fact("/proc/sys/kernel/osrelease").unwrap_or_default());
    let board =
        fact("/proc/device-tree/model").map(|model| format!(", {model}")).unwrap_or_default();
    report
        .heading(format!("Tapetum {version} on Linux {kernel}, {}{board}", std::env::consts::ARCH));
    tapetum_isp::speed_warning().into_iter().for_each(|warning| report.warning(warning));
}

pub(super) fn list(report: &mut Report) -> Survey {
    report.heading("Devices");
    let driver = DriverState::read(Path::new(SYSFS));
    let (video, buses) = (nodes("video"), nodes("i2c-"));
    let captures =
        video.iter().filter_map(|path| describe_video(report, path, &driver.sensors)).collect();
    if video.is_empty() {
        report.note("no /dev/video* node");
    }
    for path in &buses {
        report.ok(format!("{}: {}", path.display(), I2cBus::name_of(path).unwrap_or_default()));
    }
    if buses.is_empty() {
        report.note("no /dev/i2c-* node; a wired sensor needs `sudo modprobe i2c-dev`");
    }
    nodes("gpiochip").iter().for_each(|path| report.ok(path.display()));
    Survey { driver, captures }
}

fn describe_video(report: &mut Report, path: &Path, sensors: &[SensorNode]) -> Option<Capture> {
    let node = VideoNode::open(&path.to_string_lossy()).map_err(|error| report.note(error)).ok()?;
    let name = VideoNode::name_of(path).unwrap_or_default();
    let (planes, formats) =
        (if node.is_multi_planar() { "multi" } else { "single" }, node.pixel_formats());
    report.ok(format!("{}: {name:?}, driver {}, {planes}-planar", path.display(), node.driver()));
    report.detail(format!("formats: {}", list_formats(&formats)));

    let raw_module = known_usb_module(&node);
    raw_module
        .iter()
        .for_each(|maker| report.detail(format!("a USB module with {maker}'s bridge")));

    let mut routes = Vec::<Vec<String>>::new();
    for entity in [None].into_iter().chain(sensors.iter().map(|sensor| Some(sensor.entity()))) {
        let Ok(Some(pipeline)) = Pipeline::find(path, entity.as_deref()) else { continue };
        let route: Vec<_> = pipeline.names().into_iter().map(str::to_owned).collect();
        if !routes.contains(&route) {
            report.detail(format!("route: {}", route.join(" -> ")));
            routes.push(route);
        }
    }
    if routes.is_empty() && node.needs_graph() {
        report.detail("no sensor leads to it");
        return None;
    }
    let is_raw = |format: &PixelFormat| format.samples().is_some() && *format != PixelFormat::GREY;
    Some(Capture {
        path: path.to_owned(),
        name,
        is_usb: node.driver() == "uvcvideo",
        offers_raw: raw_module.is_some() || formats.iter().any(is_raw),
        has_media_graph: has_media_graph(path),
        routes,
    })
}

fn has_media_graph(node: &Path) -> bool {
    let class = Path::new(SYSFS).join("class/video4linux");
    let device = class.join(node.file_name().unwrap_or_default()).join("device");
    let mut children = fs::read_dir(device).into_iter().flatten().flatten();
    children.any(|child| child.file_name().to_string_lossy().starts_with("media"))
}

pub(super) fn read_chip_ids(report: &mut Report, config: &SourceConfig) -> anyhow::Result<()> {
    let Some(path) = &config.i2c else { return Ok(()) };
    ensure!(
        path.exists() || Path::new(SYSFS).join("class/i2c-dev").exists(),
        "{} is missing; run `sudo modprobe i2c-dev`",
        path.display()
    );
    let mut i2c = I2cBus::open(path)?;
    let _power = Power::up(config, config.extclk_hz.unwrap_or(Board::default().extclk_hz))?;
    for &address in config.i2c_address.as_ref().map_or(&ADDRESSES[..], std::slice::from_ref) {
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
