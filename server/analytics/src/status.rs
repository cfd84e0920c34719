//! The detectors' findings, as status.

use serde::Serialize;
use tapetum_media::{Motion, Tamper};
use utoipa::ToSchema;

/// Along the picture's longer side and its shorter one.
const ACTIVITY_CELLS: (usize, usize) = (48, 27);

#[derive(Clone, Default, Serialize, ToSchema)]
pub struct DetectionStatus {
    pub motion: MotionStatus,
    /// Null while the view is normal.
    pub tamper: Option<TamperKind>,
}

#[derive(Clone, Default, Serialize, ToSchema)]
pub struct MotionStatus {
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
}

#[derive(Clone, Copy, PartialEq, Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum TamperKind {
    Covered,
    Defocused,
    Moved,
}

impl From<Tamper> for TamperKind {
    fn from(tamper: Tamper) -> Self {
        match tamper {
            Tamper::Covered => Self::Covered,
            Tamper::Defocused => Self::Defocused,
            Tamper::Moved => Self::Moved,
        }
    }
}

impl MotionStatus {
    pub(crate) fn of(motion: &Motion) -> Self {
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
        Self {
            active: motion.active,
            zones: motion.zones.clone(),
            size_percent: motion.largest_area * 100.0,
            columns,
            rows,
            cells,
        }
    }
}
