//! The host's network set-up, as ONVIF and mDNS report it.

use std::{
    fs,
    net::{IpAddr, Ipv4Addr, SocketAddr},
};

use if_addrs::{IfAddr, Interface};
use procfs_core::{FromBufRead, net::RouteEntries};
use tapetum_onvif::{Link, Network, Subnet};

/// Where the camera really listens, with ephemeral ports resolved.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Endpoints {
    pub(crate) http: SocketAddr,
    pub(crate) https: Option<SocketAddr>,
    pub(crate) rtsp: SocketAddr,
    pub(crate) rtsps: Option<SocketAddr>,
    /// Only the TLS ports serve anything.
    pub(crate) refuse_plain_text: bool,
}

impl Endpoints {
    /// The web server that is announced: plain HTTP, unless that is refused.
    pub(crate) fn announced_server(&self) -> (&'static str, SocketAddr) {
        match self.https.filter(|_| self.refuse_plain_text) {
            Some(address) => ("https", address),
            None => ("http", self.http),
        }
    }
}

fn is_served(listener: IpAddr, address: IpAddr) -> bool {
    listener == address || (listener.is_unspecified() && (listener.is_ipv6() || address.is_ipv4()))
}

fn interfaces() -> Vec<Interface> {
    if_addrs::get_if_addrs().unwrap_or_default()
}

/// The IPv4 addresses that the web server listens on.
pub(crate) fn links(endpoints: &Endpoints) -> Vec<Link> {
    let (scheme, server) = endpoints.announced_server();
    let link = |interface: Interface| match interface.addr {
        IfAddr::V4(own) if is_served(server.ip(), own.ip.into()) => Some(Link {
            address: own.ip,
            netmask: own.netmask,
            origin: format!("{scheme}://{}:{}", own.ip, server.port()),
        }),
        _ => None,
    };
    interfaces().into_iter().filter_map(link).collect()
}

pub(crate) fn describe(endpoints: &Endpoints) -> Network {
    let read = |path| fs::read_to_string(path).unwrap_or_default();
    let routes = default_routes(&read("/proc/net/route"));
    let listener = endpoints.announced_server().1.ip();
    // Recorders know a camera by the first interface, so it must not be a container's bridge.
    let mut found = interfaces();
    found.retain(|interface| !interface.is_loopback());
    found.sort_by_key(|interface| {
        let routed = routes.iter().any(|(name, _)| *name == interface.name);
        (interface.ip() != listener, !routed, interface.index)
    });
    Network {
        hostname: read("/proc/sys/kernel/hostname").trim().to_owned(),
        interfaces: by_name(&found),
        gateways: routes.into_iter().map(|(_, gateway)| gateway.into()).collect(),
        name_servers: name_servers(&read("/etc/resolv.conf")),
    }
}

/// Tunnels have no hardware address, and are left out.
fn by_name(addresses: &[Interface]) -> Vec<tapetum_onvif::Interface> {
    let mut interfaces = Vec::<tapetum_onvif::Interface>::new();
    for found in addresses {
        let prefix_length = match &found.addr {
            IfAddr::V4(own) => own.prefixlen,
            IfAddr::V6(own) => own.prefixlen,
        };
        let subnet = Subnet { address: found.ip(), prefix_length };
        if let Some(known) = interfaces.iter_mut().find(|known| known.name == found.name) {
            known.addresses.push(subnet);
        } else if let Some(mac) = hardware_address(&found.name) {
            let name = found.name.clone();
            interfaces.push(tapetum_onvif::Interface { name, mac, addresses: vec![subnet] });
        }
    }
    interfaces
}

fn hardware_address(interface: &str) -> Option<String> {
    let text = fs::read_to_string(format!("/sys/class/net/{interface}/address")).ok()?;
    Some(text.trim().to_owned()).filter(|mac| mac.split(':').count() == 6)
}

/// The interface and gateway of each.
fn default_routes(table: &str) -> Vec<(String, Ipv4Addr)> {
    let routes = RouteEntries::from_buf_read(table.as_bytes()).map_or(Vec::new(), |all| all.0);
    let defaults = routes.into_iter().filter(|route| route.destination.is_unspecified());
    defaults.map(|route| (route.iface, route.gateway)).collect()
}

/// A line that the parser does not know spoils no other.
fn name_servers(text: &str) -> Vec<IpAddr> {
    let (config, _) = resolv_conf::Config::parse_with_errors(text.as_bytes());
    config.nameservers.into_iter().map(Into::into).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_kernels_route_table_gives_the_default_gateway() {
        let table = "Iface\tDestination\tGateway\tFlags\tRefCnt\tUse\tMetric\tMask\tMTU\tWindow\tIRTT\n\
                     eth0\t00000000\t010200C0\t0003\t0\t0\t100\t00000000\t0\t0\t0\n\
                     eth0\t000200C0\t00000000\t0001\t0\t0\t100\t00FFFFFF\t0\t0\t0\n";
        assert_eq!(default_routes(table), [("eth0".into(), Ipv4Addr::new(192, 0, 2, 1))]);
    }

    #[test]
    fn name_servers_are_found_beside_unknown_options() {
        let text = "options made-up\nnameserver 192.0.2.53 # the router\n";
        assert_eq!(name_servers(text), [IpAddr::from([192, 0, 2, 53])]);
    }
}
