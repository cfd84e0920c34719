//! Small schema types that several services use.

use std::fmt::Display;
use std::net::IpAddr;
use std::ops::RangeInclusive;

use crate::xml::{Element, Field, element};
use crate::{Configuration, Fault, Position, Size};

const MAX_NAME_CHARS: usize = 64;

pub(super) fn range<T: Display>(name: &str, range: &RangeInclusive<T>) -> Element {
    element(name).leaf("tt:Min", range.start()).leaf("tt:Max", range.end())
}

pub(super) fn resolution(name: &str, size: Size) -> Element {
    element(name).leaf("tt:Width", size.width).leaf("tt:Height", size.height)
}

pub(super) fn ip_address(name: &str, address: IpAddr) -> Element {
    let family = if address.is_ipv4() { "IPv4" } else { "IPv6" };
    element(name).leaf("tt:Type", family).leaf(&format!("tt:{family}Address"), address)
}

/// The multicast group is told in the reply to RTSP's SETUP, so none is configured here.
pub(super) fn no_multicast() -> Element {
    element("tt:Multicast")
        .child(ip_address("tt:Address", [0, 0, 0, 0].into()))
        .leaf("tt:Port", 0)
        .leaf("tt:TTL", 0)
        .leaf("tt:AutoStart", false)
}

pub(super) fn session_timeout() -> Element {
    element("tt:SessionTimeout").text("PT60S")
}

/// ONVIF's coordinates run from -1 to 1, with y upwards.
pub(super) fn vector(name: &str, position: Position) -> Element {
    let rounded = |value: f64| (value * 1e6).round() / 1e6 + 0.0;
    element(name)
        .attribute("x", rounded(position.x * 2.0 - 1.0))
        .attribute("y", rounded(1.0 - position.y * 2.0))
}

pub(super) fn read_vector(vector: Field) -> Result<Position, Fault> {
    let coordinate = |name| {
        let value = vector.number_attribute::<f64>(name)?;
        value
            .filter(|value| value.is_finite())
            .ok_or_else(|| Fault::refused(format!("{name} must be a number")))
    };
    Ok(Position { x: (coordinate("x")? + 1.0) / 2.0, y: (1.0 - coordinate("y")?) / 2.0 })
}

/// A name or token within the schema's length.
pub(super) fn checked_name(name: &str) -> Result<String, Fault> {
    if name.chars().count() > MAX_NAME_CHARS {
        return Err(Fault::refused(format!("names are at most {MAX_NAME_CHARS} characters")));
    }
    Ok(name.to_owned())
}

/// The first token of the form `prefix1`, `prefix2`, ... that is free.
pub(super) fn unused_token(prefix: &str, in_use: impl Fn(&str) -> bool) -> String {
    let mut tokens = (1..).map(|number| format!("{prefix}{number}"));
    tokens.find(|token| !in_use(token)).expect("only a few tokens are in use")
}

/// The opening that all configurations share.
pub(super) fn entity(name: &str, token: &str, uses: usize, all: &Configuration) -> Element {
    let label = all.preferences.labels.get(token).map_or(token, String::as_str);
    element(name).attribute("token", token).leaf("tt:Name", label).leaf("tt:UseCount", uses)
}

/// Keeps the name that a client gave to a configuration.
pub(super) fn rename(entity: Field, all: &mut Configuration) -> Result<(), Fault> {
    let labels = &mut all.preferences.labels;
    match entity.text_of("Name") {
        Some(name) if name == entity.token() => labels.remove(name),
        Some(name) => labels.insert(entity.token().to_owned(), checked_name(name)?),
        None => None,
    };
    Ok(())
}
