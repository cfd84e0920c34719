//! The `Transport` header of SETUP (RFC 2326 section 12.39).

use std::net::SocketAddr;

use super::output::{Destination, OpenedOutlet};

/// One way in which a client is willing to receive.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Offer {
    /// With the first of two channels, if the client chose one.
    Interleaved(Option<u8>),
    /// With the client's RTP and RTCP ports. Any `destination` is ignored: video goes only to
    /// the address that asked for it, so that nobody can aim it at a third party (RFC 2326
    /// section 16).
    Udp([u16; 2]),
    Multicast,
}

/// The offers that are understood, in the client's order.
pub(super) fn offers(header: &str) -> impl Iterator<Item = Offer> {
    header.split(',').filter_map(|text| parse_offer(&text.to_ascii_lowercase()))
}

/// The header for the reply. retina insists on two adjacent channels (src/client/parse.rs).
pub(super) fn describe(destination: Destination, opened: OpenedOutlet) -> String {
    let mut text = match destination {
        Destination::Interleaved(channel) => {
            format!("RTP/AVP/TCP;unicast;interleaved={channel}-{}", channel + 1)
        }
        Destination::Udp([rtp, rtcp]) => {
            format!("RTP/AVP;unicast;client_port={}-{}", rtp.port(), rtcp.port())
        }
        Destination::Multicast { group: [rtp, rtcp], ttl } => format!(
            "RTP/AVP;multicast;destination={};port={}-{};ttl={ttl}",
            rtp.ip(),
            rtp.port(),
            rtcp.port()
        ),
    };
    if let Some(port) = opened.local_port {
        text += &format!(";server_port={port}-{}", port + 1);
    }
    format!("{text};ssrc={:08X}", opened.ssrc)
}

/// Keeps the scope of a link-local address.
pub(crate) fn with_port(mut address: SocketAddr, port: u16) -> SocketAddr {
    address.set_port(port);
    address
}

fn parse_offer(text: &str) -> Option<Offer> {
    let mut parts = text.split(';').map(str::trim);
    let protocol = parts.next()?;
    let value =
        |name: &str| parts.clone().find_map(|part| part.strip_prefix(name)?.strip_prefix('='));
    if value("mode").is_some_and(|mode| mode.trim_matches('"') != "play") {
        return None;
    }
    match protocol {
        "rtp/avp/tcp" => {
            let channel = value("interleaved").and_then(pair).map(|[first, _]| first.try_into());
            Some(Offer::Interleaved(channel.and_then(Result::ok)))
        }
        "rtp/avp" | "rtp/avp/udp" if parts.clone().any(|part| part == "multicast") => {
            Some(Offer::Multicast)
        }
        "rtp/avp" | "rtp/avp/udp" => {
            value("client_port").and_then(pair).filter(|ports| !ports.contains(&0)).map(Offer::Udp)
        }
        _ => None,
    }
}

fn pair(text: &str) -> Option<[u16; 2]> {
    match text.split_once('-') {
        Some((first, second)) => Some([first.parse().ok()?, second.parse().ok()?]),
        None => text.parse().ok().and_then(|first: u16| Some([first, first.checked_add(1)?])),
    }
}
