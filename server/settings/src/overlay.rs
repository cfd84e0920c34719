//! `overlay`: the name, clock and text that are drawn on the picture.

use tapetum_base::Invalid;
use tapetum_pipeline::{DateOrder, OverlaySettings};

use super::{Context, Limits, Section};

impl Section for OverlaySettings {
    fn describe(&self, _: &Context<'_>, limits: &mut Limits<'_>) {
        for name in ["enabled", "show_name", "show_clock", "twelve_hour"] {
            limits.switch(name);
        }
        limits.text("text", 200);
        limits.range("x", 0..=1);
        limits.range("y", 0..=1);
        limits.range("scale", 0.5..=3.0);
        limits.text("time_zone", 64);
        limits.variants::<DateOrder>("date_order");
    }

    fn check(&self, _: &Context<'_>) -> Result<(), Invalid> {
        let rule = "must be empty, a name from the system's time zone database such as \
                    Europe/Athens, an offset such as +02:00, or a POSIX rule such as \
                    EET-2EEST,M3.5.0/3,M10.5.0/4";
        self.zone()
            .map(drop)
            .ok_or_else(|| Invalid::new("overlay.time_zone", &self.time_zone, rule))
    }
}
