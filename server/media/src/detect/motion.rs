//! Motion: connected cells that differ from the background by more than light can explain.

use super::{
    background::{Background, Change},
    grid::Grid,
};
use crate::{Point, region::Region};

/// Motion must last this long, which an insect before the lens or a flash does not.
const CONFIRM_S: f32 = 0.19;

#[derive(Clone, Debug, PartialEq)]
pub struct MotionRules {
    /// From 0 to 1.
    pub sensitivity: f32,
    /// The least share of the picture that an object covers.
    pub least_area: f32,
    /// How long motion is reported after it ends.
    pub hold_s: f32,
    /// Unless one of them is watched, the whole picture is.
    pub zones: Vec<MotionZone>,
}

impl Default for MotionRules {
    fn default() -> Self {
        Self { sensitivity: 0.5, least_area: 0.001, hold_s: 3.0, zones: Vec::new() }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct MotionZone {
    pub points: Vec<Point>,
    /// Motion in this zone counts for nothing, even inside another.
    pub ignored: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Motion {
    /// With the hold time.
    pub active: bool,
    /// For each zone of the rules, likewise.
    pub zones: Vec<bool>,
    /// The share of the picture that the largest moving thing covers, however small.
    pub largest_area: f32,
    pub columns: usize,
    pub rows: usize,
    /// Whether each cell differs from the background, in or out of the zones.
    pub cells: Vec<bool>,
}

pub(super) struct MotionDetector {
    rules: MotionRules,
    scene: Background,
    /// The cells of each zone, and then the cells that count. Empty until the size is known.
    zone_cells: Vec<Vec<bool>>,
    watched: Vec<bool>,
    moving_for_s: Option<f32>,
    /// The hold time that is left, overall and for each zone.
    hold_s: Option<f32>,
    zone_holds_s: Vec<Option<f32>>,
    findings: Motion,
}

impl MotionDetector {
    pub(super) fn new(rules: MotionRules, earlier: Option<Self>) -> Self {
        let (scene, hold_s) = match earlier {
            Some(earlier) if earlier.rules == rules => return earlier,
            Some(earlier) => (earlier.scene, earlier.hold_s.map(|left| left.min(rules.hold_s))),
            None => (Background::default(), None),
        };
        Self {
            zone_holds_s: vec![None; rules.zones.len()],
            findings: Motion { active: hold_s.is_some(), ..Motion::default() },
            zone_cells: Vec::new(),
            watched: Vec::new(),
            moving_for_s: None,
            rules,
            scene,
            hold_s,
        }
    }

    pub(super) fn findings(&self) -> &Motion {
        &self.findings
    }

    pub(super) fn relearn(&mut self) {
        self.scene.forget();
    }

    pub(super) fn stop(&mut self) {
        *self = Self::new(self.rules.clone(), None);
    }

    pub(super) fn look(&mut self, grid: &Grid, elapsed_s: f32) {
        if (self.findings.columns, self.findings.rows) != grid.size() {
            self.lay_out_zones(grid);
        }
        // From 20% of contrast at no sensitivity to 2.5% at full.
        let contrast = 0.2 * 0.125_f32.powf(self.rules.sensitivity);
        let changes = self.scene.compare(grid, contrast, elapsed_s);
        self.findings.cells = changes.iter().map(|&change| change != Change::None).collect();

        let mut objects = objects(&self.findings.cells, &self.watched, grid.columns);
        objects.retain(|object| object.iter().any(|&cell| changes[cell] == Change::Moving));
        let area = |object: &Vec<usize>| object.len() as f32 / grid.cells.len() as f32;
        self.findings.largest_area = objects.iter().map(area).fold(0.0, f32::max);
        let large = objects.iter().filter(|object| area(object) >= self.rules.least_area);
        let cells: Vec<usize> = large.flatten().copied().collect();
        self.moving_for_s =
            (!cells.is_empty()).then(|| self.moving_for_s.map_or(0.0, |so_far| so_far + elapsed_s));
        let confirmed = self.moving_for_s.is_some_and(|so_far| so_far >= CONFIRM_S);

        let hold = |left: &mut Option<f32>, moving: bool| {
            let remaining = left.map(|left| left - elapsed_s).filter(|&left| left > 0.0);
            *left = if moving { Some(self.rules.hold_s) } else { remaining };
            left.is_some()
        };
        self.findings.active = hold(&mut self.hold_s, confirmed);
        let zones = self.zone_holds_s.iter_mut().zip(&self.zone_cells);
        self.findings.zones = zones
            .map(|(left, zone)| hold(left, confirmed && cells.iter().any(|&cell| zone[cell])))
            .collect();
    }

    fn lay_out_zones(&mut self, grid: &Grid) {
        (self.findings.columns, self.findings.rows) = grid.size();
        let zones = &self.rules.zones;
        let cells_of = |zone: &MotionZone| {
            let mut cells = vec![false; grid.cells.len()];
            Region::new(std::slice::from_ref(&zone.points), grid.size(), 0.0)
                .fill(&mut cells, 1, true);
            cells
        };
        self.zone_cells = zones.iter().map(cells_of).collect();
        let in_any = |ignored: bool, cell: usize| {
            zones
                .iter()
                .zip(&self.zone_cells)
                .any(|(zone, cells)| zone.ignored == ignored && cells[cell])
        };
        let everywhere = zones.iter().all(|zone| zone.ignored);
        self.watched = (0..grid.cells.len())
            .map(|cell| (everywhere || in_any(false, cell)) && !in_any(true, cell))
            .collect();
    }
}

/// Groups of changed and watched cells that touch, at least at a corner.
fn objects(changed: &[bool], watched: &[bool], columns: usize) -> Vec<Vec<usize>> {
    let mut left: Vec<bool> = changed.iter().zip(watched).map(|(&a, &b)| a && b).collect();
    let mut objects = Vec::new();
    for first in 0..left.len() {
        if !std::mem::take(&mut left[first]) {
            continue;
        }
        let (mut object, mut visited) = (vec![first], 0);
        while let Some(&cell) = object.get(visited) {
            visited += 1;
            let (x, y) = (cell % columns, cell / columns);
            for y in y.saturating_sub(1)..(y + 2).min(left.len() / columns) {
                let around = (x.saturating_sub(1)..(x + 2).min(columns)).map(|x| y * columns + x);
                object.extend(around.filter(|&cell| std::mem::take(&mut left[cell])));
            }
        }
        objects.push(object);
    }
    objects
}
