//! What the camera offers, in the old form, GetCapabilities.

use super::{Call, DEVICE_PATH, Reply, device, events, imaging, media};
use crate::xml::{Element, element};
use crate::{Fault, Profile};

/// The edition of the specifications that the services follow.
const VERSION: (u8, u8) = (19, 12);

pub(super) fn version(name: &str) -> Element {
    element(name).leaf("tt:Major", VERSION.0).leaf("tt:Minor", VERSION.1)
}

pub(super) fn get_capabilities(call: &Call) -> Reply {
    let asked: Vec<_> = call.arguments.all("Category").map(|category| category.text()).collect();
    let all = asked.is_empty() || asked.contains(&"All");
    let categories = [
        ("Device", device_category(call)),
        ("Events", events_category(call)),
        ("Imaging", element("tt:Imaging").leaf("tt:XAddr", call.http_url(imaging::PATH))),
        ("Media", media_category(call)),
    ];
    let wanted: Vec<_> = categories
        .into_iter()
        .filter_map(|(name, category)| (all || asked.contains(&name)).then_some(category))
        .collect();
    if wanted.is_empty() {
        return Err(Fault::not_implemented("that service").because("ter:NoSuchService"));
    }
    let extension = all.then(|| element("tt:Extension").child(io_category(call)));
    Ok(vec![element("Capabilities").children(wanted).children(extension)])
}

fn lacking(parent: Element, features: &[&str]) -> Element {
    features.iter().fold(parent, |parent, feature| parent.leaf(&format!("tt:{feature}"), false))
}

fn device_category(call: &Call) -> Element {
    let network = lacking(element("tt:Network"), &["IPFilter", "ZeroConfiguration"])
        .leaf("tt:IPVersion6", true)
        .leaf("tt:DynDNS", false);
    let system =
        element("tt:System").leaf("tt:DiscoveryResolve", true).leaf("tt:DiscoveryBye", true);
    let system =
        lacking(system, &["RemoteDiscovery", "SystemBackup", "SystemLogging", "FirmwareUpgrade"]);
    let security = element("tt:Security")
        .leaf("tt:TLS1.1", false)
        .leaf("tt:TLS1.2", call.camera.ports().https.is_some());
    let security = lacking(security, &["OnboardKeyGeneration", "AccessPolicyConfig"]);
    element("tt:Device")
        .leaf("tt:XAddr", call.http_url(DEVICE_PATH))
        .child(network)
        .child(system.child(version("tt:SupportedVersions")))
        .child(element("tt:IO").leaf("tt:InputConnectors", 0).leaf("tt:RelayOutputs", 0))
        .child(lacking(security, &["X.509Token", "SAMLToken", "KerberosToken", "RELToken"]))
}

fn events_category(call: &Call) -> Element {
    element("tt:Events")
        .leaf("tt:XAddr", call.http_url(events::PATH))
        .leaf("tt:WSSubscriptionPolicySupport", false)
        .leaf("tt:WSPullPointSupport", true)
        .leaf("tt:WSPausableSubscriptionManagerInterfaceSupport", false)
}

fn media_category(call: &Call) -> Element {
    let streaming = element("tt:StreamingCapabilities")
        .leaf("tt:RTPMulticast", call.camera.ports().multicast)
        .leaf("tt:RTP_TCP", true)
        .leaf("tt:RTP_RTSP_TCP", true);
    let profiles =
        element("tt:ProfileCapabilities").leaf("tt:MaximumNumberOfProfiles", Profile::MAX_COUNT);
    element("tt:Media")
        .leaf("tt:XAddr", call.http_url(media::PATH))
        .child(streaming)
        .child(element("tt:Extension").child(profiles))
}

fn io_category(call: &Call) -> Element {
    let io = element("tt:DeviceIO")
        .leaf("tt:XAddr", call.http_url(device::IO_PATH))
        .leaf("tt:VideoSources", 1);
    let absent = ["tt:VideoOutputs", "tt:AudioSources", "tt:AudioOutputs", "tt:RelayOutputs"];
    absent.iter().fold(io, |io, name| io.leaf(name, 0))
}
