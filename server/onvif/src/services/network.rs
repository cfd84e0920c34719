//! The host's network set-up. It belongs to the operating system, so there are no setters.

use super::types::ip_address;
use super::{Call, Operation, Reply, anyone, viewer};
use crate::xml::{Element, element};
use crate::{Interface, Subnet};

pub(super) const OPERATIONS: &[Operation] = &[
    anyone("GetHostname", get_hostname),
    viewer("GetNetworkInterfaces", get_interfaces),
    viewer("GetNetworkProtocols", get_protocols),
    viewer("GetNetworkDefaultGateway", get_gateway),
    viewer("GetDNS", get_dns),
    viewer("GetNTP", |_| Ok(vec![element("NTPInformation").leaf("tt:FromDHCP", false)])),
];

fn get_hostname(call: &Call) -> Reply {
    let name = call.camera.network().hostname;
    Ok(vec![element("HostnameInformation").leaf("tt:FromDHCP", false).leaf("tt:Name", name)])
}

fn get_interfaces(call: &Call) -> Reply {
    Ok(call.camera.network().interfaces.iter().map(interface).collect())
}

fn interface(interface: &Interface) -> Element {
    let (v4, v6): (Vec<_>, Vec<_>) =
        interface.addresses.iter().partition(|subnet| subnet.address.is_ipv4());
    let manual = |subnet: &&Subnet| {
        element("tt:Manual")
            .leaf("tt:Address", subnet.address)
            .leaf("tt:PrefixLength", subnet.prefix_length)
    };
    let v4_config = element("tt:Config").children(v4.iter().map(manual)).leaf("tt:DHCP", false);
    let v6_config = element("tt:Config").leaf("tt:DHCP", "Off").children(v6.iter().map(manual));
    let info =
        element("tt:Info").leaf("tt:Name", &interface.name).leaf("tt:HwAddress", &interface.mac);
    element("NetworkInterfaces")
        .attribute("token", &interface.name)
        .leaf("tt:Enabled", true)
        .child(info)
        .child(element("tt:IPv4").leaf("tt:Enabled", !v4.is_empty()).child(v4_config))
        .child(element("tt:IPv6").leaf("tt:Enabled", !v6.is_empty()).child(v6_config))
}

fn get_protocols(call: &Call) -> Reply {
    let ports = call.camera.ports();
    let protocols =
        [("HTTP", Some(ports.http)), ("HTTPS", ports.https), ("RTSP", Some(ports.rtsp))];
    let entry = |(name, port): (&str, Option<u16>)| {
        let protocol = element("NetworkProtocols").leaf("tt:Name", name).leaf("tt:Enabled", true);
        Some(protocol.leaf("tt:Port", port?))
    };
    Ok(protocols.into_iter().filter_map(entry).collect())
}

fn get_gateway(call: &Call) -> Reply {
    let (v4, v6): (Vec<_>, Vec<_>) =
        call.camera.network().gateways.into_iter().partition(|address| address.is_ipv4());
    Ok(vec![element("NetworkGateway").leaves("tt:IPv4Address", v4).leaves("tt:IPv6Address", v6)])
}

fn get_dns(call: &Call) -> Reply {
    let servers = call.camera.network().name_servers.into_iter();
    let servers = servers.map(|server| ip_address("tt:DNSManual", server));
    Ok(vec![element("DNSInformation").leaf("tt:FromDHCP", false).children(servers)])
}
