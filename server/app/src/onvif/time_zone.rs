//! The overlay's time zone as the POSIX rule that ONVIF speaks in.

use std::{fs, path::Path};

use jiff::tz::TimeZone;
use tapetum_pipeline::OverlaySettings;

const UTC: &str = "UTC0";

pub(super) fn posix_rule(overlay: &OverlaySettings) -> String {
    let zone = overlay.zone().unwrap_or(TimeZone::UTC);
    let given = match overlay.time_zone.as_str() {
        "" => std::env::var("TZ").unwrap_or_default(),
        given => given.to_owned(),
    };
    let file = match zone.iana_name() {
        _ if TimeZone::posix(&given).is_ok() => return given,
        Some(name) => Path::new("/usr/share/zoneinfo").join(name),
        None => "/etc/localtime".into(),
    };
    rule_in(&fs::read(file).unwrap_or_default()).unwrap_or(UTC).to_owned()
}

/// A zone file ends with the rule that holds from now on (RFC 8536, section 3.3).
fn rule_in(file: &[u8]) -> Option<&str> {
    let last_line = file.strip_suffix(b"\n")?.rsplit(|&byte| byte == b'\n').next()?;
    str::from_utf8(last_line).ok().filter(|rule| TimeZone::posix(rule).is_ok())
}
