//! Entities and links, and the choices that follow from them alone.

use std::collections::VecDeque;

#[derive(Clone, Debug, Default)]
pub(super) struct Entity {
    pub id: u32,
    pub name: String,
    pub is_sensor: bool,
    pub device_number: u64,
    /// Whether each pad is a sink.
    pub sinks: Vec<bool>,
    /// The sink and source pads that it joins inside, where it says so.
    pub routing: Option<Vec<(u16, u16)>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Pad {
    pub entity: u32,
    pub index: u16,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Link {
    pub source: Pad,
    pub sink: Pad,
    pub enabled: bool,
    pub immutable: bool,
    /// The kernel wants these back unchanged.
    pub other_flags: u32,
}

#[derive(Debug, Default)]
pub(super) struct Graph {
    pub entities: Vec<Entity>,
    pub links: Vec<Link>,
}

impl Entity {
    fn joins(&self, sink: Pad, source: Pad) -> bool {
        self.routing.as_ref().is_none_or(|routes| routes.contains(&(sink.index, source.index)))
    }

    /// Crossbars and multi-channel receivers start with their nth input on their nth output.
    fn pairs_by_default(&self, sink: Pad, source: Pad) -> bool {
        let rank = |pad: Pad, is_sink| {
            self.sinks.iter().take(pad.index.into()).filter(|&&kind| kind == is_sink).count()
        };
        rank(sink, true) == rank(source, false)
    }
}

impl Graph {
    pub(super) fn entity(&self, id: u32) -> Option<&Entity> {
        self.entities.iter().find(|entity| entity.id == id)
    }

    pub(super) fn name(&self, pad: Pad) -> &str {
        self.entity(pad.entity).map_or("?", |entity| &entity.name)
    }

    /// The shortest route from a sensor, and among those the one that is set up already.
    pub(super) fn route_to(&self, end: u32, sensor: Option<&str>) -> Option<Vec<Link>> {
        let is_start =
            |entity: &Entity| sensor.map_or(entity.is_sensor, |name| entity.name.starts_with(name));
        let mut open = VecDeque::from([(end, Vec::<Link>::new())]);
        let mut seen = Vec::new();
        while let Some((id, route)) = open.pop_front() {
            let Some(entity) = self.entity(id) else { continue };
            let exit = route.first().map(|link| link.source);
            if exit.is_some() && is_start(entity) {
                return Some(route);
            }
            let leads_on = |link: &&Link| {
                link.sink.entity == id && exit.is_none_or(|exit| entity.joins(link.sink, exit))
            };
            let mut inputs: Vec<_> = self.links.iter().filter(leads_on).collect();
            inputs.sort_by_key(|link| {
                (!link.enabled, exit.is_some_and(|exit| !entity.pairs_by_default(link.sink, exit)))
            });
            for &link in inputs {
                if !seen.contains(&link.source) {
                    seen.push(link.source);
                    open.push_back((link.source.entity, [&[link], &route[..]].concat()));
                }
            }
        }
        None
    }

    /// The links to disable before the route is used. A multiplexer takes one input at a time,
    /// and some receivers wait for every node that has a link, so only another sensor's own
    /// links may stay.
    pub(super) fn strays(&self, route: &[Link]) -> Vec<Link> {
        let on_route =
            |id: u32| route.iter().any(|link| link.source.entity == id || link.sink.entity == id);
        let enabled = || self.links.iter().filter(|link| link.enabled);
        let sensors = self.entities.iter().filter(|entity| entity.is_sensor);
        let mut others: Vec<_> =
            sensors.map(|entity| entity.id).filter(|&id| !on_route(id)).collect();
        while let Some(link) = enabled().find(|link| {
            others.contains(&link.source.entity)
                && !others.contains(&link.sink.entity)
                && !on_route(link.sink.entity)
        }) {
            others.push(link.sink.entity);
        }
        let stays = |link: &Link| {
            link.immutable || route.contains(link) || others.contains(&link.sink.entity)
        };
        enabled().filter(|link| !stays(link)).copied().collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Entities as a name and a letter for each pad, `i` or `o`. Links as in `a:0 => b:1`, where
    /// `=>` is immutable, `->` enabled and `..` disabled.
    fn graph(entities: &[(&str, &str)], links: &[&str]) -> Graph {
        let entity = |(id, &(name, pads)): (u32, &(&str, &str))| Entity {
            id,
            name: name.to_owned(),
            is_sensor: name.starts_with("sensor"),
            sinks: pads.chars().map(|pad| pad == 'i').collect(),
            ..Entity::default()
        };
        let pad = |text: &str| {
            let (name, index) = text.split_once(':').unwrap();
            let entity = entities.iter().position(|entity| entity.0 == name).unwrap();
            Pad { entity: entity as u32, index: index.parse().unwrap() }
        };
        let link = |text: &&str| {
            let [source, kind, sink] = text.split(' ').collect::<Vec<_>>()[..] else { panic!() };
            let (enabled, immutable) = (kind != "..", kind == "=>");
            Link { source: pad(source), sink: pad(sink), enabled, immutable, other_flags: 0 }
        };
        Graph {
            entities: (0..).zip(entities).map(entity).collect(),
            links: links.iter().map(link).collect(),
        }
    }

    fn route(graph: &Graph, node: &str, sensor: Option<&str>) -> Option<Vec<Link>> {
        graph.route_to(graph.entities.iter().find(|entity| entity.name == node)?.id, sensor)
    }

    fn written(graph: &Graph, links: &[Link]) -> Vec<String> {
        let pad = |pad: Pad| format!("{}:{}", graph.name(pad), pad.index);
        links.iter().map(|link| format!("{} {}", pad(link.source), pad(link.sink))).collect()
    }

    #[test]
    fn what_libcamera_leaves_on_a_raspberry_pi_5_is_disabled() {
        let graph = graph(
            &[
                ("sensor", "oo"),
                ("csi2", "iiiioooo"),
                ("fe", "iiooo"),
                ("ch0", "i"),
                ("embedded", "i"),
                ("image0", "i"),
                ("stats", "i"),
                ("config", "o"),
            ],
            &[
                "sensor:1 => csi2:1",
                "sensor:0 => csi2:0",
                "csi2:4 .. ch0:0",
                "csi2:4 -> fe:0",
                "csi2:5 -> embedded:0",
                "fe:2 -> image0:0",
                "fe:4 -> stats:0",
                "config:0 -> fe:1",
            ],
        );
        let route = route(&graph, "ch0", None).unwrap();
        assert_eq!(written(&graph, &route), ["sensor:0 csi2:0", "csi2:4 ch0:0"]);
        assert_eq!(graph.strays(&route), graph.links[3..]);
    }

    #[test]
    fn a_multiplexer_is_freed_and_another_camera_keeps_its_links() {
        let graph = graph(
            &[
                ("sensor-a", "o"),
                ("sensor-b", "o"),
                ("sensor-c", "o"),
                ("mux", "iio"),
                ("port", "io"),
                ("video0", "i"),
                ("video1", "i"),
            ],
            &[
                "sensor-a:0 .. mux:0",
                "sensor-b:0 -> mux:1",
                "mux:2 -> video0:0",
                "sensor-c:0 -> port:0",
                "port:1 -> video1:0",
            ],
        );
        let nearest = route(&graph, "video0", None).unwrap();
        assert_eq!((graph.name(nearest[0].source), graph.strays(&nearest)), ("sensor-b", vec![]));
        let named = route(&graph, "video0", Some("sensor-a")).unwrap();
        assert_eq!(written(&graph, &graph.strays(&named)), ["sensor-b:0 mux:1"]);
    }

    #[test]
    fn an_imx8_crossbar_is_crossed_as_it_is_routed() {
        let mut graph = graph(
            &[
                ("sensor-a", "o"),
                ("sensor-b", "o"),
                ("crossbar", "iiioo"),
                ("video0", "i"),
                ("video1", "i"),
            ],
            &[
                "sensor-a:0 => crossbar:0",
                "sensor-b:0 => crossbar:1",
                "crossbar:3 => video0:0",
                "crossbar:4 => video1:0",
            ],
        );
        let sensors = |graph: &Graph| {
            ["video0", "video1"]
                .map(|node| graph.name(route(graph, node, None).unwrap()[0].source).to_owned())
        };
        assert_eq!(sensors(&graph), ["sensor-a", "sensor-b"]);
        graph.entities[2].routing = Some(vec![(1, 3), (0, 4)]);
        assert_eq!(sensors(&graph), ["sensor-b", "sensor-a"]);
        assert_eq!(route(&graph, "video0", Some("sensor-a")), None);
    }
}
