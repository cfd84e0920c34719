//! Which capture node and which bus belong to the camera. Nothing here opens a device.

use std::path::{Path, PathBuf};

use tapetum_chip::Board;
use tapetum_source::config::{SourceConfig, Text, Uri};

use super::{
    driver::{DriverState, SensorNode, Wiring},
    probe::SENSOR_BITS,
};

/// A video node that captures.
#[derive(Clone, Debug, Default)]
pub(super) struct Capture {
    pub(super) path: PathBuf,
    pub(super) name: String,
    pub(super) is_usb: bool,
    pub(super) offers_raw: bool,
    pub(super) has_media_graph: bool,
    /// The entities from each sensor that leads here, that which `serve` takes by itself first.
    pub(super) routes: Vec<Vec<String>>,
}

/// One sensor, and the best node to take its frames from.
#[derive(Clone, Copy)]
pub(super) struct Camera<'a> {
    pub(super) node: &'a Capture,
    route: &'a [String],
    /// Where the sensor is behind our kernel driver.
    wiring: Option<&'a Wiring>,
}

pub(super) struct Survey {
    pub(super) driver: DriverState,
    pub(super) captures: Vec<Capture>,
}

impl Survey {
    /// The cameras that suit what `source` already names, the likeliest first.
    pub(super) fn cameras(&self, source: &SourceConfig) -> Vec<Camera<'_>> {
        let mut ways: Vec<_> = self.captures.iter().flat_map(|node| self.ways_to(node)).collect();
        ways.retain(|way| way.suits(source));
        ways.sort_by_key(|way| {
            let is_on_another_bus =
                way.wiring.zip(source.i2c.as_ref()).is_some_and(|(wiring, bus)| wiring.i2c != *bus);
            let has_sensor = way.node.is_usb || !way.route.is_empty();
            let (node, steps) = (way.node, way.route.len());
            (
                way.wiring.is_none(),
                is_on_another_bus,
                !has_sensor,
                !node.offers_raw,
                node.is_usb,
                steps,
            )
        });
        let mut cameras = Vec::<Camera<'_>>::new();
        for way in ways {
            if !cameras.iter().any(|camera| camera.shares_sensor_with(&way)) {
                cameras.push(way);
            }
        }
        cameras
    }

    fn ways_to<'a>(&'a self, node: &'a Capture) -> Vec<Camera<'a>> {
        // On a board, a graph without a sensor is an ISP's, or a receiver's that lacks its overlay.
        if node.routes.is_empty() {
            let is_idle = node.has_media_graph && !node.is_usb && self.driver.board.is_some();
            return Vec::from_iter((!is_idle).then_some(Camera { node, route: &[], wiring: None }));
        }
        let way = |route: &'a Vec<String>| {
            let sensor = self.driver.sensors.iter().find(|sensor| starts_at(route, sensor));
            Camera { node, route, wiring: sensor.and_then(|sensor| sensor.wiring.as_ref()) }
        };
        node.routes.iter().map(way).collect()
    }

    pub(super) fn has_receiver(&self, sensor: &SensorNode) -> bool {
        self.captures.iter().flat_map(|node| &node.routes).any(|route| starts_at(route, sensor))
    }

    /// By name where that is unambiguous, since numbers move between boots.
    pub(super) fn uri_of(&self, node: &Capture) -> Uri {
        let namesakes = self.captures.iter().filter(|other| other.name == node.name).count();
        let is_usable = namesakes == 1 && !node.name.is_empty() && !node.name.starts_with('/');
        Uri::V4l2(if is_usable { node.name.clone() } else { node.path.display().to_string() })
    }

    /// Gives `source` what it lacks to reach the camera. A key that is set already stays.
    pub(super) fn complete(&self, source: &mut SourceConfig, camera: Camera<'_>) {
        if source.uri.is_none() {
            (source.uri, source.scene) = (Some(Text(self.uri_of(camera.node))), None);
        }
        if camera.node.routes.first().is_some_and(|usual| usual != camera.route) {
            source.media_entity = source.media_entity.take().or(camera.route.first().cloned());
        }
        let Some(wiring) = camera.wiring else { return };
        source.i2c.get_or_insert_with(|| wiring.i2c.clone());
        source.i2c_address = source.i2c_address.or(wiring.i2c_address);
        source.extclk_hz = source.extclk_hz.or(wiring.extclk_hz);
        let fewer_lines = wiring.data_lines.filter(|&lines| lines < SENSOR_BITS);
        source.data_lines = source.data_lines.or(fewer_lines);
        let usual_hz = Board::default().max_pixel_clock_hz;
        let other_hz = wiring.max_pixel_clock_hz.filter(|&hz| hz != usual_hz);
        source.max_pixel_clock_hz = source.max_pixel_clock_hz.or(other_hz);
    }
}

impl Camera<'_> {
    fn suits(&self, source: &SourceConfig) -> bool {
        let is_named = match &source.uri {
            Some(Text(Uri::V4l2(name))) => {
                *name == self.node.name || is_same_file(Path::new(name), &self.node.path)
            }
            Some(_) => false,
            // A USB module's sensor is on none of this machine's buses.
            None => !(self.node.is_usb && source.i2c.is_some()),
        };
        let starts_with = |name: &str| self.route.first().is_some_and(|own| own.starts_with(name));
        is_named && source.media_entity.as_deref().is_none_or(starts_with)
    }

    /// Every USB module calls its sensor the same.
    fn shares_sensor_with(&self, other: &Self) -> bool {
        !self.node.is_usb && !self.route.is_empty() && self.route.first() == other.route.first()
    }

    pub(super) fn i2c(&self) -> Option<&Path> {
        self.wiring.map(|wiring| &*wiring.i2c)
    }
}

fn starts_at(route: &[String], sensor: &SensorNode) -> bool {
    route.first() == Some(&sensor.entity())
}

fn is_same_file(link: &Path, node: &Path) -> bool {
    link == node || (link.is_absolute() && link.canonicalize().is_ok_and(|target| target == node))
}

#[cfg(test)]
mod tests;
