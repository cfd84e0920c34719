//! The overlay's time zone as the POSIX rule that ONVIF speaks in.

use std::{fs, path::Path};

use jiff::tz::{Offset, TimeZone};
use tapetum_pipeline::OverlaySettings;

const UTC: &str = "UTC0";

pub(super) fn posix_rule(overlay: &OverlaySettings) -> String {
    let zone = overlay.zone().unwrap_or(TimeZone::UTC);
    let given = match overlay.time_zone.as_str() {
        "" => std::env::var("TZ").unwrap_or_default(),
        given => given.trim().to_owned(),
    };
    let file = match zone.iana_name() {
        _ if TimeZone::posix(&given).is_ok() => return given,
        Some(name) => Path::new("/usr/share/zoneinfo").join(name),
        None if given.starts_with(['+', '-']) => {
            return zone.to_fixed_offset().map_or(UTC.into(), rule_of_offset);
        }
        None => "/etc/localtime".into(),
    };
    rule_in(&fs::read(file).unwrap_or_default()).unwrap_or(UTC).to_owned()
}

/// POSIX counts hours west.
fn rule_of_offset(offset: Offset) -> String {
    let minutes = offset.seconds().abs() / 60;
    let sign = if offset.is_negative() { "" } else { "-" };
    format!("LOCAL{sign}{:02}:{:02}", minutes / 60, minutes % 60)
}

/// A zone file ends with the rule that holds from now on (RFC 8536, section 3.3).
fn rule_in(file: &[u8]) -> Option<&str> {
    let last_line = file.strip_suffix(b"\n")?.rsplit(|&byte| byte == b'\n').next()?;
    str::from_utf8(last_line).ok().filter(|rule| TimeZone::posix(rule).is_ok())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_offset_changes_its_sign_in_a_rule() {
        for (given, rule) in
            [("+02:00", "LOCAL-02:00"), ("-03:30", "LOCAL03:30"), ("UTC+2", "UTC+2")]
        {
            let overlay = OverlaySettings { time_zone: given.into(), ..Default::default() };
            assert_eq!(posix_rule(&overlay), rule);
        }
    }
}
