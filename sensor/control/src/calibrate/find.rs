//! Finding the chart in a photograph, for calibration only.
//!
//! Patches are plain, squarish areas. Any two alike that lie side by side suggest a grid, and
//! the grid whose colours are most like the chart's is then nudged onto the patches' centres.

use std::array;

use super::{
    chart::{self, COLUMNS, Corners, MOST_MISMATCH, PATCHES, ROWS},
    photograph::Photograph,
};

/// The search is made on a copy about this wide.
const SEARCH_WIDTH: usize = 640;
/// The most that neighbours in a plain area differ, in the square root of their level.
const PLAIN: f32 = 0.08;
const FEWEST_CELLS: usize = 12;

struct Thumbnail {
    width: usize,
    /// Blocks of the photograph to a cell.
    step: usize,
    cells: Vec<[f32; 3]>,
}

/// In pixels of the frame.
struct Blob {
    centre: [f32; 2],
    side: f32,
}

pub(super) fn chart(photograph: &Photograph) -> Option<Corners> {
    let thumbnail = Thumbnail::new(photograph);
    let blobs = thumbnail.blobs();
    let pairs = blobs.iter().flat_map(|a| blobs.iter().map(move |b| (a, b)));
    let grids = pairs.filter(|(a, b)| are_neighbours(a, b)).flat_map(|(a, b)| grids_through(a, b));
    let (mismatch, best) = grids
        .filter(|corners| corners.lie_within(photograph))
        .map(|corners| {
            (
                chart::mismatch(&array::from_fn(|patch| thumbnail.at(corners.centre_of(patch)))),
                corners,
            )
        })
        .min_by(|a, b| a.0.total_cmp(&b.0))?;
    (mismatch < 2.0 * MOST_MISMATCH).then(|| centre_on_patches(photograph, best)).filter(
        |corners| {
            chart::read(photograph, *corners)
                .is_some_and(|patches| chart::is_recognisable(&patches))
        },
    )
}

fn are_neighbours(a: &Blob, b: &Blob) -> bool {
    let distance = (a.centre[0] - b.centre[0]).hypot(a.centre[1] - b.centre[1]);
    (0.75..1.33).contains(&(a.side / b.side)) && (1.0..2.2).contains(&(distance / a.side))
}

/// Every chart, mirrored or not, in which `b` is the next patch in `a`'s row.
fn grids_through(a: &Blob, b: &Blob) -> impl Iterator<Item = Corners> {
    let (origin, across) = (a.centre, [b.centre[0] - a.centre[0], b.centre[1] - a.centre[1]]);
    [1.0, -1.0].into_iter().flat_map(move |hand| {
        let down = [-hand * across[1], hand * across[0]];
        (0..PATCHES).map(move |patch| {
            let corner = |(column, row): (usize, usize)| {
                let steps = (
                    column as f32 - (patch % COLUMNS) as f32,
                    row as f32 - (patch / COLUMNS) as f32,
                );
                [0, 1].map(|axis| origin[axis] + steps.0 * across[axis] + steps.1 * down[axis])
            };
            Corners([(0, 0), (COLUMNS - 1, 0), (COLUMNS - 1, ROWS - 1), (0, ROWS - 1)].map(corner))
        })
    })
}

/// Moves one corner at a time for as long as the patches get plainer and more like the chart.
fn centre_on_patches(photograph: &Photograph, mut corners: Corners) -> Corners {
    let pitch = corners.pitch();
    let cost = |corners: Corners| {
        let patches: [_; PATCHES] =
            array::from_fn(|patch| photograph.sample(corners.centre_of(patch), 0.36 * pitch));
        let roughness = patches.iter().map(|patch| patch.roughness).sum::<f32>() / PATCHES as f32;
        roughness + chart::mismatch(&patches.map(|patch| patch.colour))
    };
    let mut least = cost(corners);
    for step in [0.5, 0.5, 0.25, 0.25, 0.25, 0.12, 0.12, 0.06].map(|share| share * pitch) {
        for (coordinate, direction) in
            (0..8).flat_map(|coordinate| [(coordinate, -1.0), (coordinate, 1.0)])
        {
            let mut moved = corners;
            moved.0.as_flattened_mut()[coordinate] += direction * step;
            let cost = cost(moved);
            if cost < least {
                corners = moved;
                least = cost;
            }
        }
    }
    corners
}

impl Thumbnail {
    fn new(photograph: &Photograph) -> Self {
        let step = (photograph.width + SEARCH_WIDTH / 2).div_euclid(SEARCH_WIDTH).max(1);
        let (width, height) = (photograph.width / step, photograph.height / step);
        let reach = (step - 1) as f32 / 2.0;
        let cell = |index: usize| {
            let centre = [index % width, index / width].map(|cell| (cell * step) as f32 + reach);
            photograph.sample(centre, reach).colour
        };
        Self { width, step, cells: (0..width * height).map(cell).collect() }
    }

    fn at(&self, [x, y]: [f32; 2]) -> [f32; 3] {
        let index = y as usize / self.step * self.width + x as usize / self.step;
        self.cells.get(index).copied().unwrap_or([1.0; 3])
    }

    fn blobs(&self) -> Vec<Blob> {
        let roots: Vec<f32> =
            self.cells.iter().map(|cell| (cell.iter().sum::<f32>() + 0.01).sqrt()).collect();
        let is_plain = |index: usize| {
            let differ = |step: usize| {
                let (before, after) =
                    (*roots.get(index.checked_sub(step)?)?, *roots.get(index + step)?);
                Some((before - after).abs() / roots[index])
            };
            [1, self.width]
                .map(differ)
                .iter()
                .all(|difference| difference.is_some_and(|d| d < PLAIN))
        };
        let mut unvisited: Vec<bool> = (0..roots.len()).map(is_plain).collect();
        (0..roots.len()).filter_map(|seed| self.blob(&self.flood(&mut unvisited, seed))).collect()
    }

    /// Plain cells are never on the top or bottom edge, so their neighbours exist.
    fn flood(&self, unvisited: &mut [bool], seed: usize) -> Vec<[f32; 2]> {
        let (mut members, mut frontier) = (Vec::new(), Vec::new());
        let mut next = Some(seed);
        while let Some(index) = next {
            if std::mem::take(&mut unvisited[index]) {
                members.push([(index % self.width) as f32, (index / self.width) as f32]);
                frontier.extend([index - 1, index + 1, index - self.width, index + self.width]);
            }
            next = frontier.pop();
        }
        members
    }

    /// A square, however it is turned, has a mean square radius of a sixth of its area.
    fn blob(&self, members: &[[f32; 2]]) -> Option<Blob> {
        let area = Some(members.len()).filter(|cells| *cells >= FEWEST_CELLS)? as f32;
        let [x, y] =
            [0, 1].map(|axis| members.iter().map(|member| member[axis]).sum::<f32>() / area);
        let spread =
            members.iter().map(|[mx, my]| (mx - x).powi(2) + (my - y).powi(2)).sum::<f32>() / area;
        let pixels = 2.0 * self.step as f32;
        (spread < 1.25 * area / 6.0).then(|| Blob {
            centre: [x, y].map(|cell| (cell + 0.5) * pixels),
            side: area.sqrt() * pixels,
        })
    }
}
