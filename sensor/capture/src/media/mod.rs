//! The way through a media-controller graph, from a sensor to a video node.

mod bus_format;
mod graph;
mod subdevice;

use std::{
    fs,
    os::unix::fs::MetadataExt,
    path::{Path, PathBuf},
};

use tapetum_frame::{Mosaic, RawFormat};

pub use self::bus_format::BusFormat;
use self::{
    graph::{Entity, Graph, Link, Pad},
    subdevice::Subdevice,
};
use crate::{
    device::{Device, Error, nodes, text_of},
    kernel::{abi::*, calls},
    pixel_format::{USUAL_PICTURE_CODE, bus_code, picture_on_bus},
};

pub struct Pipeline {
    media: Device,
    graph: Graph,
    /// From the sensor to the video node; never empty.
    route: Vec<Link>,
}

/// What the video node is to receive.
#[derive(Clone, Copy, PartialEq)]
enum Content {
    Raw,
    Pictures,
}

impl Pipeline {
    /// `None` if the node is in no graph, or no sensor leads to it. `sensor` is all or the
    /// start of an entity's name, since names end in a bus number that may move.
    pub fn find(video: &Path, sensor: Option<&str>) -> Result<Option<Self>, Error> {
        let number =
            fs::metadata(video).map_err(|cause| Error::from_io(video, "opening", &cause))?.rdev();
        let mut denied = None;
        for path in nodes("media") {
            let opened = Device::open(&path).and_then(|media| Ok((read_graph(&media)?, media)));
            let Ok((mut graph, media)) = opened.map_err(|error| denied = Some(error)) else {
                continue;
            };
            let end = graph.entities.iter().find(|entity| entity.device_number == number);
            let Some(end) = end.map(|entity| entity.id) else { continue };
            read_routing(&mut graph);
            return match (graph.route_to(end, sensor), sensor) {
                (Some(route), _) => Ok(Some(Self { media, graph, route })),
                (None, Some(name)) => Err(Error::new(&path, no_route(&graph, name, video))),
                (None, None) => Ok(None),
            };
        }
        match sensor {
            Some(_) => Err(denied.unwrap_or(Error::new(
                video,
                "this node is in no media graph; leave out source.media_entity",
            ))),
            None => Ok(None),
        }
    }

    /// The names of the entities on the way.
    pub fn names(&self) -> Vec<&str> {
        let ends = [self.sensor()].into_iter().chain(self.route.iter().map(|link| link.sink));
        ends.map(|pad| self.graph.name(pad)).collect()
    }

    pub fn sensor_node(&self) -> Option<PathBuf> {
        Subdevice::node_of(self.graph.entity(self.sensor().entity)?)
    }

    /// What the sensor is set to send, if that is raw.
    pub fn sensor_format(&self) -> Option<RawFormat> {
        self.format_of(self.sensor())?.raw()
    }

    /// What reaches the video node at present, if the graph says.
    pub fn output(&self) -> Option<BusFormat> {
        self.format_of(self.route.last()?.source)
    }

    /// Enables the route and gives each of its pads the format. The sensor may answer with
    /// another, which is then passed along and returned.
    pub fn configure(&self, wanted: RawFormat) -> Result<RawFormat, Error> {
        let code = bus_code(wanted.mosaic, wanted.bits).or(bus_code(Mosaic::Grbg, 12)).unwrap_or(0);
        let (width, height, colorspace) = (wanted.width, wanted.height, V4L2_COLORSPACE_RAW);
        let output = self.set_up(BusFormat { width, height, code, colorspace }, Content::Raw)?;
        output.raw().ok_or_else(|| {
            self.problem(format!(
                "this route ends in {output}, which is not raw; choose the receiver's raw node"
            ))
        })
    }

    /// Sets the route up for ready pictures, and returns the nearest size that it gives.
    pub fn configure_pictures(&self, [width, height]: [u32; 2]) -> Result<[u32; 2], Error> {
        let sensor = self.sensor();
        let present = self.format_of(sensor).unwrap_or_default();
        let offered = self.subdevice(sensor)?.map(|device| device.codes(sensor.index));
        let mut codes = [present.code].into_iter().chain(offered.into_iter().flatten());
        let code = codes.find(|&code| picture_on_bus(code).is_some()).unwrap_or(present.code);
        Ok(self.set_up(BusFormat { width, height, code, ..present }, Content::Pictures)?.size())
    }

    fn set_up(&self, mut wanted: BusFormat, content: Content) -> Result<BusFormat, Error> {
        self.enable_route()?;
        let mut outcome = self.pass_along(wanted, content)?;
        // A bridge may know one Bayer order only. It moves samples whatever their colours.
        if let Err(Mismatch { sent, taken, .. }) = outcome
            && taken.has_samples_of(sent)
        {
            wanted.code = taken.code;
            outcome = self.pass_along(wanted, content)?;
        }
        outcome.map_err(|Mismatch { link, sent, taken }| {
            let (source, sink) = (self.graph.name(link.source), self.graph.name(link.sink));
            self.problem(format!(
                "{source:?} sends {sent} but {sink:?} takes only {taken}; choose a window and \
                 depth that both carry"
            ))
        })
    }

    /// Sets each pad from the one before it, and returns the last one's format.
    fn pass_along(
        &self,
        mut format: BusFormat,
        content: Content,
    ) -> Result<Result<BusFormat, Mismatch>, Error> {
        for &link in &self.route {
            format = match link.source == self.sensor() {
                true => self.set_format(link.source, format)?,
                false => self.set_exit(link.source, format, content)?,
            };
            let taken = self.set_format(link.sink, format)?;
            if !taken.agrees_with(format) {
                return Ok(Err(Mismatch { link, sent: format, taken }));
            }
            self.select_all(link.sink, format)?;
            // The kernel also validates the other links that leave this pad and cannot be cut.
            let branches = self.graph.links.iter().filter(|other| {
                other.source == link.source && other.immutable && other.sink != link.sink
            });
            for branch in branches {
                self.set_format(branch.sink, format)?;
            }
        }
        Ok(Ok(format))
    }

    /// Sets the pad on which frames leave a block between the sensor and the node.
    fn set_exit(&self, pad: Pad, input: BusFormat, content: Content) -> Result<BusFormat, Error> {
        let develop = content == Content::Pictures && input.picture().is_none();
        let code = if develop { USUAL_PICTURE_CODE } else { input.code };
        self.select_all(pad, input)?;
        let output = self.set_format(pad, BusFormat { code, ..input })?;
        if content == Content::Raw && output.raw().is_some() && output.size() != input.size() {
            let name = self.graph.name(pad);
            return Err(self.problem(format!(
                "{name:?} cuts {input} down to {output}; choose a window that it carries whole"
            )));
        }
        Ok(output)
    }

    fn enable_route(&self) -> Result<(), Error> {
        // Another program may have changed the links since they were read.
        let links = read_graph(&self.media)?.links;
        let ends = |link: &Link| (link.source, link.sink);
        let is_ours = |link: &&Link| self.route.iter().any(|ours| ends(ours) == ends(link));
        let route: Vec<_> = links.iter().filter(is_ours).copied().collect();
        for stray in (Graph { entities: self.graph.entities.clone(), links }).strays(&route) {
            // One that is busy belongs to a running stream. If it is in our way, enabling says so.
            let _ = self.set_link(stray, 0);
        }
        let mut disabled = route.into_iter().filter(|link| !link.enabled);
        disabled.try_for_each(|link| self.set_link(link, MEDIA_LNK_FL_ENABLED))
    }

    fn set_link(&self, link: Link, enabled: u32) -> Result<(), Error> {
        let pad = |Pad { entity, index }| media_pad_desc { entity, index, ..Zeroed::ZERO };
        let (source, sink, flags) = (pad(link.source), pad(link.sink), link.other_flags | enabled);
        let wanted = media_link_desc { source, sink, flags, ..Zeroed::ZERO };
        self.media.call(&MEDIA_IOC_SETUP_LINK, wanted).map(drop)
    }

    /// A pad that cannot be set is taken to agree.
    fn set_format(&self, pad: Pad, wanted: BusFormat) -> Result<BusFormat, Error> {
        let Some(device) = self.subdevice(pad)? else { return Ok(wanted) };
        Ok(device.set_format(pad.index, wanted)?.unwrap_or(wanted))
    }

    fn select_all(&self, pad: Pad, format: BusFormat) -> Result<(), Error> {
        if let Some(device) = self.subdevice(pad)? {
            device.select_all(pad.index, format);
        }
        Ok(())
    }

    fn format_of(&self, pad: Pad) -> Option<BusFormat> {
        self.subdevice(pad).ok()??.format(pad.index)
    }

    fn subdevice(&self, pad: Pad) -> Result<Option<Subdevice>, Error> {
        self.graph.entity(pad.entity).map_or(Ok(None), Subdevice::open)
    }

    fn sensor(&self) -> Pad {
        self.route[0].source
    }

    fn problem(&self, problem: String) -> Error {
        Error::new(&self.media.path, problem)
    }
}

/// A link whose sink did not take what its source sends.
struct Mismatch {
    link: Link,
    sent: BusFormat,
    taken: BusFormat,
}

fn read_graph(media: &Device) -> Result<Graph, Error> {
    let (mut graph, mut id) = (Graph::default(), 0);
    let after = |id| media_entity_desc { id: id | MEDIA_ENT_ID_FLAG_NEXT, ..Zeroed::ZERO };
    let pad = |pad: media_pad_desc| Pad { entity: pad.entity, index: pad.index };
    while let Ok(found) = media.call(&MEDIA_IOC_ENUM_ENTITIES, after(id)) {
        id = found.id;
        let (pads, links) = calls::pads_and_links(&media.file, &found)
            .map_err(|cause| media.failed(MEDIA_IOC_ENUM_LINKS.name, &cause))?;
        graph.links.extend(links.iter().map(|link| Link {
            source: pad(link.source),
            sink: pad(link.sink),
            enabled: link.flags & MEDIA_LNK_FL_ENABLED != 0,
            immutable: link.flags & MEDIA_LNK_FL_IMMUTABLE != 0,
            other_flags: link.flags & !MEDIA_LNK_FL_ENABLED,
        }));
        graph.entities.push(Entity {
            id,
            name: text_of(&found.name),
            is_sensor: found.kind == MEDIA_ENT_F_CAM_SENSOR,
            device_number: libc::makedev(found.major, found.minor),
            sinks: pads.iter().map(|pad| pad.flags & MEDIA_PAD_FL_SINK != 0).collect(),
            routing: None,
        });
    }
    Ok(graph)
}

fn read_routing(graph: &mut Graph) {
    for entity in graph.entities.iter_mut().filter(|entity| entity.sinks.len() > 2) {
        entity.routing = Subdevice::open(entity).ok().flatten().and_then(|device| device.routing());
    }
}

fn no_route(graph: &Graph, sensor: &str, video: &Path) -> String {
    let names: Vec<_> = graph.entities.iter().map(|entity| entity.name.as_str()).collect();
    let switch = graph.entities.iter().find(|entity| entity.routing.is_some());
    let advice = switch.map(|Entity { name, .. }| {
        format!("; choose the node that {name:?} routes it to, or change that with `media-ctl -R`")
    });
    format!(
        "no entity named {sensor:?} leads to {}; the graph has {}{}",
        video.display(),
        names.join(", "),
        advice.unwrap_or_default()
    )
}
