//! The `Transport` header of SETUP.

/// One way in which a client is willing to receive.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Offer {
    /// With the first of two channels, if the client chose one.
    Interleaved(Option<u8>),
    /// With the client's RTP and RTCP ports. Any `destination` is ignored: video goes only to
    /// the address that asked for it.
    Udp([u16; 2]),
    Multicast,
}

/// The offers that are understood, in the client's order.
pub(crate) fn offers(header: &str) -> impl Iterator<Item = Offer> {
    header.split(',').filter_map(|text| parse_offer(&text.to_ascii_lowercase()))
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
