//! The messages of WS-Discovery, in the version of April 2005 that ONVIF uses.

use crate::soap::{self, Envelope, random_uuid};
use crate::xml::{self, Element, Field, element, leaf};

const DISCOVERY: &str = "http://schemas.xmlsoap.org/ws/2005/04/discovery";
const ADDRESSING: &str = "http://schemas.xmlsoap.org/ws/2004/08/addressing";
const TRANSMITTER: (&str, &str) =
    ("http://www.onvif.org/ver10/network/wsdl", "NetworkVideoTransmitter");
const DEVICE: (&str, &str) = ("http://www.onvif.org/ver10/device/wsdl", "Device");

const TO_EVERYONE: &str = "urn:schemas-xmlsoap-org:ws:2005:04:discovery";
const TO_SENDER: &str = "http://schemas.xmlsoap.org/ws/2004/08/addressing/role/anonymous";

/// It is sent back, so it must not be a way to make our replies large.
const MAX_MESSAGE_ID_BYTES: usize = 256;

/// What the camera says of itself on one link.
#[derive(Clone, Debug, PartialEq)]
pub struct Announcement {
    pub endpoint: String,
    pub scopes: Vec<String>,
    pub service_url: String,
}

/// Numbers our messages, so that receivers can put them in order.
pub struct Announcer {
    instance: u32,
    sent: u32,
    metadata_version: u32,
}

impl Announcer {
    /// The time of starting grows from run to run, as both numbers made from it must.
    pub fn new(started_unix_s: u32) -> Self {
        Self { instance: started_unix_s, sent: 0, metadata_version: started_unix_s }
    }

    pub(super) fn hello(&mut self, camera: &Announcement) -> String {
        self.metadata_version = self.metadata_version.wrapping_add(1);
        let hello = self.describe("d:Hello", camera);
        self.envelope("Hello", None, hello)
    }

    pub(super) fn bye(&mut self, camera: &Announcement) -> String {
        self.envelope("Bye", None, element("d:Bye").child(endpoint_reference(camera)))
    }

    /// The reply to a Probe or Resolve that is meant for this camera.
    pub fn answer(&mut self, datagram: &[u8], camera: &Announcement) -> Option<String> {
        let document = xml::parse(datagram).ok()?;
        let request = Envelope::open(&document).ok()?;
        let id = request.message_id().filter(|id| id.len() <= MAX_MESSAGE_ID_BYTES)?;
        let query = request.content;
        let wanted = match (query.namespace(), query.name()) {
            (DISCOVERY, "Probe") => types_match(query) && scopes_match(query, &camera.scopes),
            (DISCOVERY, "Resolve") => {
                query.get("EndpointReference")?.text_of("Address")? == camera.endpoint
            }
            _ => false,
        };
        wanted.then(|| {
            let action = format!("{}Matches", query.name());
            let found = self.describe(&format!("d:{}Match", query.name()), camera);
            self.envelope(&action, Some(id), element(&format!("d:{action}")).child(found))
        })
    }

    fn describe(&self, name: &str, camera: &Announcement) -> Element {
        element(name)
            .child(endpoint_reference(camera))
            .leaf("d:Types", format!("dn:{} tds:{}", TRANSMITTER.1, DEVICE.1))
            .leaf("d:Scopes", camera.scopes.join(" "))
            .leaf("d:XAddrs", &camera.service_url)
            .leaf("d:MetadataVersion", self.metadata_version)
    }

    fn envelope(&mut self, action: &str, relates_to: Option<&str>, content: Element) -> String {
        self.sent = self.sent.wrapping_add(1);
        let mut header = vec![leaf("wsa:MessageID", format!("urn:uuid:{}", random_uuid()))];
        header.extend(relates_to.map(|id| leaf("wsa:RelatesTo", id)));
        header.extend([
            leaf("wsa:To", if relates_to.is_some() { TO_SENDER } else { TO_EVERYONE }),
            leaf("wsa:Action", format!("{DISCOVERY}/{action}")),
            element("d:AppSequence")
                .attribute("InstanceId", self.instance)
                .attribute("MessageNumber", self.sent),
        ]);
        let prefixes = [
            ("xmlns:wsa", ADDRESSING),
            ("xmlns:d", DISCOVERY),
            ("xmlns:dn", TRANSMITTER.0),
            ("xmlns:tds", DEVICE.0),
        ];
        soap::declare(soap::bare_envelope(header, content), &prefixes).to_document("")
    }
}

fn endpoint_reference(camera: &Announcement) -> Element {
    element("wsa:EndpointReference").leaf("wsa:Address", &camera.endpoint)
}

/// Printers and Windows also probe for a `Device`, so for that name the namespace counts.
fn types_match(probe: Field) -> bool {
    let Some(types) = probe.get("Types") else { return true };
    types.text().split_whitespace().all(|wanted| {
        let (prefix, name) = wanted.split_once(':').map_or((None, wanted), |(p, n)| (Some(p), n));
        let namespace = prefix.and_then(|prefix| types.resolve_prefix(Some(prefix)));
        name == TRANSMITTER.1 || (namespace.unwrap_or(DEVICE.0), name) == DEVICE
    })
}

/// Each scope asked for must be one of ours, or a path that leads to one.
fn scopes_match(probe: Field, ours: &[String]) -> bool {
    let Some(scopes) = probe.get("Scopes") else { return true };
    let exact = scopes.attribute("MatchBy").is_some_and(|rule| rule.ends_with("/strcmp0"));
    scopes.text().split_whitespace().all(|wanted| {
        let mut rests =
            ours.iter().filter_map(|our| our.strip_prefix(wanted.trim_end_matches('/')));
        rests.any(|rest| rest.is_empty() || (!exact && rest.starts_with('/')))
    })
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    fn camera() -> Announcement {
        Announcement {
            endpoint: "urn:uuid:7".into(),
            scopes: vec!["onvif://www.onvif.org/Profile/Streaming".into()],
            service_url: "http://192.0.2.7/onvif/device_service".into(),
        }
    }

    fn request(content: &str) -> String {
        format!(
            "<Envelope xmlns='{}' xmlns:a='{ADDRESSING}' xmlns:w='{DISCOVERY}' xmlns:x='{}' \
             xmlns:y='{}' xmlns:printer='http://schemas.xmlsoap.org/ws/2006/02/devprof'>\
             <Header><a:MessageID>uuid:probe-1</a:MessageID></Header><Body>{content}</Body>\
             </Envelope>",
            soap::ENVELOPE,
            TRANSMITTER.0,
            DEVICE.0
        )
    }

    fn answer(content: &str) -> Option<String> {
        Announcer::new(1).answer(request(content).as_bytes(), &camera())
    }

    #[test]
    fn probes_are_answered_by_type_and_scope() {
        for (query, answered) in [
            ("", true),
            ("<w:Types/><w:Scopes/>", true),
            ("<w:Types>x:NetworkVideoTransmitter</w:Types>", true),
            ("<w:Types>y:Device</w:Types>", true),
            ("<w:Types>y:Device undeclared:NetworkVideoTransmitter</w:Types>", true),
            ("<w:Types>printer:Device</w:Types>", false),
            ("<w:Types>x:NetworkVideoDisplay</w:Types>", false),
            ("<w:Scopes>onvif://www.onvif.org/Profile/Streaming</w:Scopes>", true),
            ("<w:Scopes>onvif://www.onvif.org/Profile</w:Scopes>", true),
            ("<w:Scopes>onvif://www.onvif.org/Prof</w:Scopes>", false),
        ] {
            let reply = answer(&format!("<w:Probe>{query}</w:Probe>"));
            assert_eq!(reply.is_some(), answered, "{query}");
        }
    }

    #[test]
    fn a_match_refers_to_its_probe() {
        let reply = answer("<w:Probe/>").unwrap();
        assert!(reply.contains("<wsa:RelatesTo>uuid:probe-1</wsa:RelatesTo>"), "{reply}");
        assert!(reply.contains(&format!("{DISCOVERY}/ProbeMatches")), "{reply}");
    }

    #[test]
    fn only_our_own_endpoint_is_resolved() {
        let resolve = |endpoint| {
            answer(&format!(
                "<w:Resolve><a:EndpointReference><a:Address>{endpoint}</a:Address>\
                 </a:EndpointReference></w:Resolve>"
            ))
        };
        assert!(resolve("urn:uuid:7").unwrap().contains("<d:ResolveMatch>"));
        assert!(resolve("urn:uuid:8").is_none());
    }

    #[test]
    fn our_own_messages_get_no_answer() {
        let mut announcer = Announcer::new(1);
        let own = [announcer.hello(&camera()), announcer.bye(&camera())];
        for message in own.into_iter().chain(answer("<w:Probe/>")) {
            assert_eq!(announcer.answer(message.as_bytes(), &camera()), None);
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            cases: 2000,
            rng_seed: RngSeed::Fixed(3702),
            failure_persistence: None,
            ..ProptestConfig::default()
        })]

        #[test]
        fn a_damaged_probe_gets_silence_or_well_formed_xml(
            damage in prop::collection::vec((any::<prop::sample::Index>(), any::<u8>()), 0..3),
            text in "\\PC{0,12}",
        ) {
            let query = format!("<w:Probe><w:Types/><w:Scopes>{text}</w:Scopes></w:Probe>");
            let mut datagram = request(&query).into_bytes();
            for (place, byte) in damage {
                *place.get_mut(&mut datagram) = byte;
            }
            if let Some(reply) = Announcer::new(1).answer(&datagram, &camera()) {
                prop_assert!(xml::parse(reply.as_bytes()).is_ok());
            }
        }
    }
}
