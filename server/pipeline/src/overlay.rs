//! The name, clock and text that are drawn on the picture.

use jiff::{Timestamp, tz::TimeZone};
use serde::{Deserialize, Serialize};
use strum::VariantArray;
use utoipa::ToSchema;

use crate::time_zone;

#[derive(Clone, Debug, Deserialize, PartialEq, Serialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
pub struct OverlaySettings {
    pub enabled: bool,
    /// Show `device.name`.
    pub show_name: bool,
    /// Show the local date and time.
    pub show_clock: bool,
    /// A line of your own, in Latin, Greek or Cyrillic letters.
    pub text: String,
    /// From 0, against the left edge, to 1, against the right.
    pub x: f64,
    /// From 0, against the top, to 1, against the bottom.
    pub y: f64,
    /// The size of the letters; 1 is legible on the substream.
    pub scale: f32,
    /// An IANA name such as `Europe/Athens`, its city alone, an offset such as `+02:00`, or a POSIX
    /// rule. Empty is the system's.
    pub time_zone: String,
    pub date_order: DateOrder,
    /// Show AM and PM.
    pub twelve_hour: bool,
}

/// 2031-12-24, 24/12/2031 or 12/24/2031.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Serialize, ToSchema, VariantArray)]
#[serde(rename_all = "snake_case")]
pub enum DateOrder {
    Ymd,
    Dmy,
    Mdy,
}

impl Default for OverlaySettings {
    fn default() -> Self {
        Self {
            enabled: true,
            show_name: true,
            show_clock: true,
            text: String::new(),
            x: 0.0,
            y: 0.0,
            scale: 1.0,
            time_zone: String::new(),
            date_order: DateOrder::Ymd,
            twelve_hour: false,
        }
    }
}

impl OverlaySettings {
    /// `None` if this system does not know the zone.
    pub fn zone(&self) -> Option<TimeZone> {
        time_zone::find(&self.time_zone)
    }

    pub fn zone_warning(&self) -> Option<String> {
        time_zone::warning(&self.time_zone)
    }

    pub fn lines(&self, name: &str, now: Timestamp, zone: &TimeZone) -> Vec<String> {
        let date = match self.date_order {
            DateOrder::Ymd => "%Y-%m-%d",
            DateOrder::Dmy => "%d/%m/%Y",
            DateOrder::Mdy => "%m/%d/%Y",
        };
        let time = if self.twelve_hour { "%I:%M:%S %p" } else { "%H:%M:%S" };
        let local = zone.to_datetime(now);
        let clock = format!("{} {}", local.strftime(date), local.strftime(time));
        let lines = [(self.show_name, name), (self.show_clock, &clock), (true, &self.text)];
        let shown =
            lines.into_iter().filter(|(show, line)| self.enabled && *show && !line.is_empty());
        shown.map(|(_, line)| line.to_owned()).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_clock_is_local_and_in_the_chosen_form() {
        let mut overlay = OverlaySettings {
            time_zone: "EET-2EEST,M3.5.0/3,M10.5.0/4".into(),
            text: "%n <b>".into(),
            ..OverlaySettings::default()
        };
        let (now, zone) = ("2031-07-04T20:05:09Z".parse().unwrap(), overlay.zone().unwrap());
        assert_eq!(overlay.lines("Gate", now, &zone), ["Gate", "2031-07-04 23:05:09", "%n <b>"]);
        (overlay.show_name, overlay.twelve_hour) = (false, true);
        overlay.date_order = DateOrder::Mdy;
        assert_eq!(overlay.lines("Gate", now, &zone)[0], "07/04/2031 11:05:09 PM");
        overlay.enabled = false;
        assert!(overlay.lines("Gate", now, &zone).is_empty());
    }
}
