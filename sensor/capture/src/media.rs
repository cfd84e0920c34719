//! The way through a media-controller graph, from a sensor to a video node.

use std::{
    collections::VecDeque,
    fs,
    os::unix::fs::MetadataExt,
    path::{Path, PathBuf},
};

use tapetum_frame::{Mosaic, RawFormat};

use crate::{
    device::{Device, Error, nodes, text_of},
    kernel::{abi::*, calls},
    pixel_format::{bus_code, samples_on_bus},
};

struct Entity {
    id: u32,
    name: String,
    is_sensor: bool,
    device_number: u64,
}

/// Width, height and bus code.
type PadFormat = (u32, u32, u32);

pub struct Pipeline {
    media: Device,
    entities: Vec<Entity>,
    links: Vec<media_link_desc>,
    /// From the sensor to the video node; never empty.
    route: Vec<media_link_desc>,
}

impl Pipeline {
    /// `None` if the node is in no graph, or no sensor leads to it. `sensor` is all or the
    /// start of an entity's name, since names end in a bus number that may move.
    pub fn find(video: &Path, sensor: Option<&str>) -> Result<Option<Self>, Error> {
        let number =
            fs::metadata(video).map_err(|cause| Error::from_io(video, "opening", &cause))?.rdev();
        let mut denied = None;
        for path in nodes("media") {
            let Ok(mut graph) = Self::read(&path).map_err(|error| denied = Some(error)) else {
                continue;
            };
            let Some(end) = graph.entities.iter().find(|entity| entity.device_number == number)
            else {
                continue;
            };
            graph.route = graph.route_to(end.id, sensor).unwrap_or_default();
            if let (Some(name), true) = (sensor, graph.route.is_empty()) {
                let names: Vec<_> =
                    graph.entities.iter().map(|entity| entity.name.as_str()).collect();
                let (video, names) = (video.display(), names.join(", "));
                return Err(Error::new(
                    &path,
                    format!("no entity named {name:?} leads to {video}; the graph has {names}"),
                ));
            }
            return Ok(Some(graph).filter(|graph| !graph.route.is_empty()));
        }
        match sensor {
            Some(_) => Err(denied.unwrap_or(Error::new(
                video,
                "this node is in no media graph; leave out source.media_entity",
            ))),
            None => Ok(None),
        }
    }

    fn read(path: &Path) -> Result<Self, Error> {
        let media = Device::open(path)?;
        let (mut entities, mut links, mut id) = (Vec::new(), Vec::new(), 0);
        let after = |id| media_entity_desc { id: id | MEDIA_ENT_ID_FLAG_NEXT, ..Zeroed::ZERO };
        while let Ok(found) = media.call(&MEDIA_IOC_ENUM_ENTITIES, after(id)) {
            id = found.id;
            let outgoing = calls::links_from(&media.file, &found);
            links
                .extend(outgoing.map_err(|cause| media.failed(MEDIA_IOC_ENUM_LINKS.name, &cause))?);
            entities.push(Entity {
                id,
                name: text_of(&found.name),
                is_sensor: found.kind == MEDIA_ENT_F_CAM_SENSOR,
                device_number: libc::makedev(found.major, found.minor),
            });
        }
        Ok(Self { media, entities, links, route: Vec::new() })
    }

    /// The shortest route, and among those the one whose links are enabled already.
    fn route_to(&self, end: u32, sensor: Option<&str>) -> Option<Vec<media_link_desc>> {
        let is_start =
            |entity: &Entity| sensor.map_or(entity.is_sensor, |name| entity.name.starts_with(name));
        let (mut open, mut seen) = (VecDeque::from([(end, Vec::new())]), vec![end]);
        while let Some((id, route)) = open.pop_front() {
            if !route.is_empty() && self.entity(id).is_some_and(is_start) {
                return Some(route);
            }
            let mut inputs: Vec<_> =
                self.links.iter().filter(|link| link.sink.entity == id).collect();
            inputs.sort_by_key(|link| !is_enabled(link));
            for &link in inputs {
                if !seen.contains(&link.source.entity) {
                    seen.push(link.source.entity);
                    open.push_back((link.source.entity, [&[link], &route[..]].concat()));
                }
            }
        }
        None
    }

    /// The names of the entities on the way.
    pub fn names(&self) -> Vec<&str> {
        let ends =
            [self.route[0].source].into_iter().chain(self.route.iter().map(|link| link.sink));
        ends.map(|pad| self.name(&pad)).collect()
    }

    pub fn sensor_node(&self) -> Option<PathBuf> {
        self.node(&self.route[0].source)
    }

    /// What the sensor is set to send, if that is raw.
    pub fn sensor_format(&self) -> Option<RawFormat> {
        let (width, height, code) =
            self.pad_call(&VIDIOC_SUBDEV_G_FMT, &self.route[0].source, (0, 0, 0)).ok()??;
        let (mosaic, bits) = samples_on_bus(code)?;
        Some(RawFormat { width, height, mosaic, bits, packed: false })
    }

    /// Enables the route and gives each of its pads the format. The sensor may answer with
    /// another, which is then passed along and returned.
    pub fn configure(&self, wanted: RawFormat) -> Result<RawFormat, Error> {
        self.route.iter().try_for_each(|link| self.enable(link))?;
        let code = bus_code(wanted.mosaic, wanted.bits).or(bus_code(Mosaic::Grbg, 12)).unwrap_or(0);
        let mut format = (wanted.width, wanted.height, code);
        for link in &self.route {
            format = self.pad_call(&VIDIOC_SUBDEV_S_FMT, &link.source, format)?.unwrap_or(format);
            let taken = self.pad_call(&VIDIOC_SUBDEV_S_FMT, &link.sink, format)?.unwrap_or(format);
            // The kernel also validates the other enabled links that leave this pad.
            for branch in self
                .links
                .iter()
                .filter(|other| is_enabled(other) && place(&other.source) == place(&link.source))
            {
                self.pad_call(&VIDIOC_SUBDEV_S_FMT, &branch.sink, format)?;
            }
            if taken != format {
                let (source, sink) = (self.name(&link.source), self.name(&link.sink));
                let (sent, taken) = (describe(format), describe(taken));
                return Err(self.problem(format!("{source:?} sends {sent} but {sink:?} takes only {taken}; choose a window and depth that both carry")));
            }
        }
        let (mosaic, bits) = samples_on_bus(format.2).ok_or_else(|| {
            self.problem(format!(
                "this route ends in {}, which is not raw; choose the receiver's raw node",
                describe(format)
            ))
        })?;
        Ok(RawFormat { width: format.0, height: format.1, mosaic, bits, packed: false })
    }

    /// A sink pad takes one link at a time, so its other links are disabled first.
    fn enable(&self, link: &media_link_desc) -> Result<(), Error> {
        let is_rival = |other: &&media_link_desc| {
            place(&other.sink) == place(&link.sink) && place(&other.source) != place(&link.source)
        };
        let rivals = self
            .links
            .iter()
            .filter(is_rival)
            .map(|rival| (rival, rival.flags & !MEDIA_LNK_FL_ENABLED));
        rivals
            .chain([(link, link.flags | MEDIA_LNK_FL_ENABLED)])
            .filter(|(link, flags)| link.flags != *flags && flags & MEDIA_LNK_FL_IMMUTABLE == 0)
            .try_for_each(|(link, flags)| {
                self.media.call(&MEDIA_IOC_SETUP_LINK, media_link_desc { flags, ..*link }).map(drop)
            })
    }

    /// `None` for a pad that has no format to set: a video node's, or one without a node.
    fn pad_call(
        &self,
        request: &Request<v4l2_subdev_format>,
        pad: &media_pad_desc,
        (width, height, code): PadFormat,
    ) -> Result<Option<PadFormat>, Error> {
        let Some(node) = self.node(pad) else { return Ok(None) };
        let (which, field) = (V4L2_SUBDEV_FORMAT_ACTIVE, V4L2_FIELD_NONE);
        let asked = v4l2_subdev_format {
            which,
            pad: pad.index.into(),
            width,
            height,
            code,
            field,
            ..Zeroed::ZERO
        };
        let taken = Device::open(&node)?.call(request, asked)?;
        Ok(Some((taken.width, taken.height, taken.code)))
    }

    fn node(&self, pad: &media_pad_desc) -> Option<PathBuf> {
        let number = self.entity(pad.entity)?.device_number;
        nodes("v4l-subdev")
            .into_iter()
            .find(|node| fs::metadata(node).is_ok_and(|file| file.rdev() == number))
    }

    fn entity(&self, id: u32) -> Option<&Entity> {
        self.entities.iter().find(|entity| entity.id == id)
    }

    fn name(&self, pad: &media_pad_desc) -> &str {
        self.entity(pad.entity).map_or("?", |entity| &entity.name)
    }

    fn problem(&self, problem: String) -> Error {
        Error::new(&self.media.path, problem)
    }
}

fn place(pad: &media_pad_desc) -> (u32, u16) {
    (pad.entity, pad.index)
}

fn is_enabled(link: &media_link_desc) -> bool {
    link.flags & MEDIA_LNK_FL_ENABLED != 0
}

fn describe((width, height, code): PadFormat) -> String {
    match samples_on_bus(code) {
        Some((mosaic, bits)) => {
            RawFormat { width, height, mosaic, bits, packed: false }.to_string()
        }
        None => format!("{width}x{height} in bus format {code:#06x}"),
    }
}
