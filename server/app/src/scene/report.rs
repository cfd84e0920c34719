//! The detectors' findings, as status and as events.

use serde::Serialize;
use tapetum_media::{Detectors, Motion, Tamper};
use utoipa::ToSchema;

use crate::{
    events::{Events, Kind},
    settings::motion::MotionSettings,
};

/// Along the picture's longer side and its shorter one.
const ACTIVITY_CELLS: (usize, usize) = (48, 27);

#[derive(Clone, Default, Serialize, ToSchema)]
pub(crate) struct DetectionStatus {
    motion: MotionStatus,
    /// Null while the view is normal.
    tamper: Option<TamperKind>,
}

#[derive(Clone, Default, Serialize, ToSchema)]
struct MotionStatus {
    /// With the hold time, like the event.
    active: bool,
    /// The same for each of `motion.zones`.
    zones: Vec<bool>,
    /// The largest thing that moves now, to compare with `motion.min_size_percent`.
    size_percent: f32,
    /// The grid that `cells` refers to, laid over the picture.
    columns: usize,
    rows: usize,
    /// The cells that change now, in or out of the zones, numbered in reading order.
    cells: Vec<usize>,
    #[serde(skip)]
    zone_names: String,
}

#[derive(Clone, Copy, PartialEq, Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
enum TamperKind {
    Covered,
    Defocused,
    Moved,
}

impl DetectionStatus {
    pub(super) fn of(detectors: &Detectors, settings: &MotionSettings) -> Self {
        Self {
            motion: detectors
                .motion()
                .map(|motion| MotionStatus::of(motion, settings))
                .unwrap_or_default(),
            tamper: detectors.tamper().map(|tamper| match tamper {
                Tamper::Covered => TamperKind::Covered,
                Tamper::Defocused => TamperKind::Defocused,
                Tamper::Moved => TamperKind::Moved,
            }),
        }
    }

    pub(super) fn announce(&self, events: &Events) {
        events.set(Kind::Motion, self.motion.active, &self.motion.zone_names);
        for (kind, tamper) in [
            (Kind::TamperCovered, TamperKind::Covered),
            (Kind::TamperDefocused, TamperKind::Defocused),
            (Kind::TamperMoved, TamperKind::Moved),
        ] {
            events.set(kind, self.tamper == Some(tamper), "");
        }
    }
}

impl MotionStatus {
    fn of(motion: &Motion, settings: &MotionSettings) -> Self {
        let (long, short) = ACTIVITY_CELLS;
        let (columns, rows) =
            if motion.columns < motion.rows { (short, long) } else { (long, short) };
        let changed = motion.cells.iter().enumerate().filter(|(_, changed)| **changed);
        let mut cells: Vec<usize> = changed
            .map(|(cell, _)| (cell % motion.columns, cell / motion.columns))
            .map(|(x, y)| y * rows / motion.rows * columns + x * columns / motion.columns)
            .collect();
        cells.sort_unstable();
        cells.dedup();
        let named = settings
            .zones
            .iter()
            .zip(&motion.zones)
            .filter(|(zone, on)| **on && !zone.name.is_empty());
        Self {
            active: motion.active,
            zones: motion.zones.clone(),
            size_percent: motion.largest_area * 100.0,
            columns,
            rows,
            cells,
            zone_names: named.map(|(zone, _)| zone.name.as_str()).collect::<Vec<_>>().join(", "),
        }
    }
}
