//! Tamper: the view loses its structure, has another, or loses its fine detail.
//!
//! Structure and detail are differences along rows, which flicker leaves alone. Their energy is
//! taken as the product of two looks in a row, in which noise and passers-by cancel.

use super::grid::Grid;

/// The picture is judged in this many tiles each way, so that a lorry spoils only its own.
const TILES: usize = 6;
const LEAST_TILES: usize = 4;
/// A tile with less energy than this, about 1% of contrast, has no structure to lose.
const LEAST_ENERGY: f32 = 1e-4;
/// A tile has lost its structure below this share of its energy...
const LOST: f32 = 0.04;
/// ...and shows something else below this correlation.
const UNLIKE: f32 = 0.45;
const LEARN_S: f32 = 2.0;
/// Slow enough that nobody can creep past it, and quick enough for dusk.
const TIME_CONSTANT_S: f32 = 30.0;
const CLEAR_S: f32 = 1.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tamper {
    Covered,
    Defocused,
    Moved,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TamperRules {
    /// From 0 to 1.
    pub sensitivity: f32,
    /// How long it must last before it is reported.
    pub delay_s: f32,
    /// After this long, a moved or defocused view is the new normal.
    pub accept_after_s: f32,
}

impl Default for TamperRules {
    fn default() -> Self {
        Self { sensitivity: 0.5, delay_s: 3.0, accept_after_s: 600.0 }
    }
}

pub(super) struct TamperDetector {
    rules: TamperRules,
    /// This look and the one before.
    structure: [Grid; 2],
    detail: [Grid; 2],
    usual_structure: Vec<f32>,
    usual_focus: f32,
    focus: f32,
    learnt_s: f32,
    suspicion: Option<Tamper>,
    /// How long the suspicion has been the same, and how long there has been any.
    steady_s: f32,
    suspicious_s: f32,
    alarm: Option<Tamper>,
}

impl TamperDetector {
    pub(super) fn new(rules: TamperRules, earlier: Option<Self>) -> Self {
        if let Some(earlier) = earlier {
            return Self { rules, ..earlier };
        }
        Self {
            rules,
            structure: Default::default(),
            detail: Default::default(),
            usual_structure: Vec::new(),
            usual_focus: 0.0,
            focus: 0.0,
            learnt_s: 0.0,
            suspicion: None,
            steady_s: 0.0,
            suspicious_s: 0.0,
            alarm: None,
        }
    }

    pub(super) fn alarm(&self) -> Option<Tamper> {
        self.alarm
    }

    pub(super) fn relearn(&mut self) {
        *self = Self::new(self.rules, None);
    }

    /// A cover makes it night for the camera, and that must not clear the alarm.
    pub(super) fn relit(&mut self) {
        if self.suspicion.is_none() && self.alarm.is_none() {
            self.relearn();
        }
    }

    pub(super) fn look(&mut self, fine: &Grid, coarse: &Grid, elapsed_s: f32) {
        let mut coarser = Grid::default();
        coarser.halve(coarse);
        band_pass(&coarser, 2, &mut self.structure);
        band_pass(fine, 1, &mut self.detail);
        let focus = energy(&self.detail) / energy(&self.structure).max(LEAST_ENERGY);
        self.focus += (focus - self.focus) * (elapsed_s * 4.0).min(1.0);

        self.learnt_s = (self.learnt_s + elapsed_s).min(TIME_CONSTANT_S);
        let suspicion = if self.learnt_s > LEARN_S { self.suspect() } else { None };
        if suspicion.is_none() {
            // Quickly at first, while exposure settles.
            let time_constant = if self.learnt_s > LEARN_S { self.learnt_s } else { LEARN_S / 8.0 };
            self.learn((elapsed_s / time_constant).min(1.0));
        }
        self.decide(suspicion, elapsed_s);
    }

    fn learn(&mut self, share: f32) {
        let now = &self.structure[0].cells;
        self.usual_structure.resize(now.len(), 0.0);
        for (usual, now) in self.usual_structure.iter_mut().zip(now) {
            *usual += (now - *usual) * share;
        }
        self.usual_focus += (self.focus - self.usual_focus) * share;
    }

    fn suspect(&self) -> Option<Tamper> {
        let [now, before] = &self.structure;
        // For each tile: cells, and the products usual², now², now × usual and now × before.
        let mut tiles = [[0.0_f32; 5]; TILES * TILES];
        for (cell, &usual) in self.usual_structure.iter().enumerate() {
            let (x, y) =
                (cell % now.columns * TILES / now.columns, cell / now.columns * TILES / now.rows);
            let (now, before) = (now.cells[cell], before.cells[cell]);
            let products = [1.0, usual * usual, now * now, now * usual, now * before];
            tiles[y * TILES + x].iter_mut().zip(products).for_each(|(sum, term)| *sum += term);
        }
        let (mut textured, mut lost, mut unlike) = (0, 0, 0);
        for [cells, usual, now, shared, steady] in tiles {
            if usual > LEAST_ENERGY * cells {
                textured += 1;
                if steady < LOST * usual {
                    lost += 1;
                } else if shared < UNLIKE * (usual * now).sqrt() {
                    unlike += 1;
                }
            }
        }
        let sensitivity = self.rules.sensitivity;
        if textured < LEAST_TILES {
            None
        } else if (lost + unlike) as f32 > (0.9 - 0.5 * sensitivity) * textured as f32 {
            Some(if lost > 2 * unlike { Tamper::Covered } else { Tamper::Moved })
        } else {
            (self.focus < (0.1 + 0.4 * sensitivity) * self.usual_focus).then_some(Tamper::Defocused)
        }
    }

    fn decide(&mut self, suspicion: Option<Tamper>, elapsed_s: f32) {
        self.steady_s = if suspicion == self.suspicion { self.steady_s + elapsed_s } else { 0.0 };
        self.suspicious_s = if suspicion.is_some() { self.suspicious_s + elapsed_s } else { 0.0 };
        self.suspicion = suspicion;
        // A verdict that wavers between two kinds still raises one of them.
        let raised = self.alarm.is_none() && self.suspicious_s > self.rules.delay_s + CLEAR_S;
        let wait_s = if suspicion.is_some() { self.rules.delay_s } else { CLEAR_S };
        if raised || self.steady_s >= wait_s {
            self.alarm = suspicion;
        }
        let acceptable = matches!(suspicion, Some(Tamper::Moved | Tamper::Defocused));
        if acceptable && self.steady_s >= self.rules.delay_s + self.rules.accept_after_s {
            self.relearn();
        }
    }
}

/// Makes the newer look each cell less the mean of those `reach` to its left and right.
fn band_pass(grid: &Grid, reach: usize, looks: &mut [Grid; 2]) {
    looks.swap(0, 1);
    let [now, before] = looks;
    (now.columns, now.rows) = (grid.columns.saturating_sub(2 * reach), grid.rows);
    now.cells.clear();
    for line in grid.lines() {
        now.cells.extend(line.windows(2 * reach + 1).map(|run| {
            let difference = run[reach] - (run[0] + run[2 * reach]) / 2.0;
            if difference.is_nan() { 0.0 } else { difference }
        }));
    }
    if before.size() != now.size() {
        before.clone_from(now);
    }
}

fn energy([now, before]: &[Grid; 2]) -> f32 {
    let products = now.cells.iter().zip(&before.cells).map(|(now, before)| now * before);
    products.sum::<f32>().max(0.0) / now.cells.len().max(1) as f32
}
