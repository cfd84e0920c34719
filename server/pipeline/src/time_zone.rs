//! Time zones as people write them.

use jiff::{
    fmt::temporal::DateTimeParser,
    tz::{self, TimeZone},
};

/// `None` if this system does not know the zone.
pub(crate) fn find(text: &str) -> Option<TimeZone> {
    let text = text.trim();
    if text.is_empty() {
        return Some(TimeZone::try_system().unwrap_or(TimeZone::UTC));
    }
    let name = text.replace(' ', "_");
    let known = TimeZone::get(&name).or_else(|_| TimeZone::posix(text));
    known.or_else(|_| DateTimeParser::new().parse_time_zone(text)).ok().or_else(|| of_city(&name))
}

/// Only where every zone of that name keeps the same time, in winter and in summer.
fn of_city(city: &str) -> Option<TimeZone> {
    let is_it =
        |name: &str| name.rsplit('/').next().is_some_and(|last| last.eq_ignore_ascii_case(city));
    let names = tz::db().available().filter(|name| is_it(name.as_str()));
    let mut zones = names.filter_map(|name| TimeZone::get(name.as_str()).ok());
    let offsets = |zone: &TimeZone| {
        [1, 7].map(|month| zone.to_timestamp(jiff::civil::date(2026, month, 1).into()).ok())
    };
    let first = zones.next()?;
    zones.all(|other| offsets(&other) == offsets(&first)).then_some(first)
}

/// In a POSIX rule the sign is the opposite of the one that people use.
pub(crate) fn warning(text: &str) -> Option<String> {
    let text = text.trim();
    let upper = text.to_ascii_uppercase();
    let name = upper.strip_prefix("ETC/").unwrap_or(&upper);
    let hours = name.strip_prefix("UTC").or_else(|| name.strip_prefix("GMT"))?;
    let (is, meant) = match hours.chars().next()? {
        '+' => ("west", "east"),
        '-' => ("east", "west"),
        _ => return None,
    };
    let offset = find(text)?.to_offset(jiff::Timestamp::UNIX_EPOCH);
    let minutes = offset.seconds().abs() / 60;
    let (sign, amount) = (&hours[..1], format!("{:02}:{:02}", minutes / 60, minutes % 60));
    (minutes > 0).then(|| {
        format!("{text} is a POSIX rule, and means {amount} {is} of Greenwich; for {amount} {meant}, write {sign}{amount}")
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn zones_are_found_as_people_write_them() {
        let winter = "2031-01-04T12:00:00Z".parse().unwrap();
        let minutes_east = |text| find(text).map(|zone| zone.to_offset(winter).seconds() / 60);
        for (text, minutes) in [
            ("+02:00", 120),
            ("-0330", -210),
            ("UTC+2", -120),
            ("Chicago", -360),
            ("buenos aires", -180),
            ("America/New York", -300),
            ("Europe/Athens ", 120),
        ] {
            assert_eq!(minutes_east(text), Some(minutes), "{text}");
        }
        for text in ["Atlantis", "+99:00", "../../etc/passwd", "West", "é"] {
            assert_eq!(minutes_east(text), None, "{text}");
        }
    }

    #[test]
    fn a_sign_that_misleads_is_pointed_out() {
        assert!(
            warning("UTC+2")
                .unwrap()
                .ends_with("02:00 west of Greenwich; for 02:00 east, write +02:00")
        );
        assert!(warning("GMT-5:30").unwrap().ends_with("for 05:30 west, write -05:30"));
        for text in ["UTC", "UTC+0", "+02:00", "GMT0BST,M3.5.0/1,M10.5.0", "Europe/Athens"] {
            assert_eq!(warning(text), None, "{text}");
        }
    }
}
