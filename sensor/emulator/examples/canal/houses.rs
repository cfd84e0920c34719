//! Houses. Each is built from the left end of its doorstep, with its front towards -Z.

use crate::{
    materials::{IRON, Material, OAK, WHITE},
    model::Model,
    vector::{Vector, v},
};

const STOREY_M: f32 = 2.6;
const DEPTH_M: f32 = 8.0;
const TRIMS: [Vector; 4] =
    [v(0.03, 0.14, 0.08), v(0.04, 0.1, 0.24), v(0.4, 0.04, 0.03), v(0.05, 0.2, 0.22)];
pub(crate) const LEAF: Vector = v(0.11, 0.22, 0.03);

#[derive(Clone, Copy)]
pub(crate) enum Roof {
    Gable,
    Steps,
    Dormers,
}

pub(crate) fn house(model: &mut Model, width: f32, storeys: u8, wall: Material, roof: Roof) {
    let eaves = 0.7 + f32::from(storeys) * STOREY_M;
    let trim = TRIMS[model.random.usize(..TRIMS.len())];
    let (shutters, bays) = (model.random.f32() < 0.45, (width / 1.65) as u8);
    model.block([0.0, width], [-1.0, eaves], [0.0, DEPTH_M], wall);
    model.block([0.0, width], [2.95, 3.08], [-0.08, 0.0], WHITE);
    model.rod(
        v(0.1, 0.0, -0.08),
        v(0.1, eaves, -0.08),
        0.045,
        Material::Paint(v(0.14, 0.15, 0.15)),
    );
    let door = model.random.u8(..bays);
    for bay in 0..bays {
        let x = width * (f32::from(bay) + 0.5) / f32::from(bays);
        for storey in 1..storeys {
            let foot = v(x, 1.15 + f32::from(storey) * STOREY_M, 0.0);
            window(model, foot, [0.4, 1.45], shutters.then_some(trim));
        }
        if bay == door {
            model.block([x - 0.6, x + 0.6], [0.0, 2.35], [-0.05, 0.0], WHITE);
            model.block([x - 0.48, x + 0.48], [0.0, 2.23], [-0.07, 0.0], Material::Planks(trim));
        } else {
            window(model, v(x, 0.7, 0.0), [0.58, 1.65], None);
        }
    }
    if model.random.f32() < 0.55 {
        let side = [v(0.4, 2.95, 0.0), v(0.4, 2.3, -1.2), v(0.4, 2.1, -1.2)];
        model.prism(&side, v(width - 0.8, 0.0, 0.0), Material::Canvas(trim * 1.5));
    }
    cover(model, width, eaves, wall, roof);
}

/// `foot` is the middle of the sill.
pub(crate) fn window(
    model: &mut Model,
    Vector([x, y, z]): Vector,
    [half, height]: [f32; 2],
    shutters: Option<Vector>,
) {
    let (left, right, top) = (x - half, x + half, y + height);
    let room = if model.random.f32() < 0.25 { v(0.16, 0.14, 0.11) } else { v(0.008, 0.01, 0.012) };
    let lean = model.between(-0.05, -0.01);
    model.face(
        &[
            v(left, y, z - 0.03),
            v(right, y, z - 0.03),
            v(right, top, z + lean),
            v(left, top, z + lean),
        ],
        Material::Glass(room),
    );
    for (bar, width) in [(left, 0.045), (x, 0.025), (right, 0.045)] {
        model.block([bar - width, bar + width], [y, top], [z - 0.07, z], WHITE);
    }
    for (bar, width, depth) in
        [(y, 0.05, 0.16), (y + 0.66 * height, 0.022, 0.07), (top, 0.06, 0.12)]
    {
        model.block(
            [left - depth / 2.0, right + depth / 2.0],
            [bar - width, bar + width],
            [z - depth, z],
            WHITE,
        );
    }
    if let Some(colour) = shutters {
        for start in [left - 0.37, right + 0.06] {
            model.block([start, start + 0.31], [y, top], [z - 0.06, z], Material::Planks(colour));
        }
    }
    if model.random.f32() < 0.25 {
        model.block([left, right], [y - 0.25, y - 0.05], [z - 0.3, z], OAK);
        model.foliage(v(x, y, z - 0.25), v(half + 0.1, 0.2, 0.15), 70, 0.07, LEAF);
        model.foliage(
            v(x, y + 0.05, z - 0.33),
            v(half + 0.1, 0.2, 0.12),
            50,
            0.05,
            v(0.62, 0.03, 0.07),
        );
    }
}

fn cover(model: &mut Model, width: f32, eaves: f32, wall: Material, roof: Roof) {
    let tiles = Material::Tiles(if model.random.f32() < 0.75 {
        v(0.45, 0.15, 0.07)
    } else {
        v(0.13, 0.14, 0.16)
    });
    let (middle, ridge) = (width / 2.0, eaves + 0.58 * width);
    let gable = |z: f32| [v(0.0, eaves, z), v(width, eaves, z), v(middle, ridge, z)];
    match roof {
        Roof::Gable => {
            model.prism(&gable(0.0), v(0.0, 0.0, DEPTH_M), wall);
            for x in [-0.15, width + 0.15] {
                let slope = |lift: f32, depth: f32| {
                    let (foot, peak) =
                        (v(x, eaves - 0.17 + lift, -0.3), v(middle, ridge + lift, -0.3));
                    [foot, peak, peak + v(0.0, depth, 0.0), foot + v(0.0, depth, 0.0)]
                };
                model.prism(&slope(0.0, 0.2), v(0.0, 0.0, 0.4), WHITE);
                model.prism(&slope(0.2, 0.12), v(0.0, 0.0, DEPTH_M), tiles);
            }
            window(model, v(middle, eaves + 0.35, 0.0), [0.35, 1.1], None);
        }
        Roof::Steps => {
            model.prism(&gable(0.4), v(0.0, 0.0, DEPTH_M - 0.4), tiles);
            for step in (0..5_u8).map(f32::from) {
                let (inset, top) = (step * width * 0.105, eaves + (step + 1.0) * width * 0.135);
                model.block([inset, width - inset], [top - width * 0.135, top], [0.0, 0.4], wall);
                for start in [inset - 0.06, width - inset - width * 0.12 + 0.06] {
                    model.block(
                        [start, start + width * 0.12],
                        [top, top + 0.1],
                        [-0.07, 0.45],
                        WHITE,
                    );
                }
            }
            window(model, v(middle, eaves + 0.45, 0.0), [0.35, 1.2], None);
        }
        Roof::Dormers => {
            let end = [v(0.0, eaves, -0.3), v(0.0, eaves, DEPTH_M), v(0.0, eaves + 3.8, 3.6)];
            model.prism(&end, v(width, 0.0, 0.0), tiles);
            model.block([0.0, width], [eaves - 0.25, eaves], [-0.25, 0.0], WHITE);
            for x in [0.28 * width, 0.72 * width] {
                model.block([x - 0.5, x + 0.5], [eaves, eaves + 1.7], [0.3, 3.0], WHITE);
                let hood = [
                    v(x - 0.68, eaves + 1.7, 0.1),
                    v(x + 0.68, eaves + 1.7, 0.1),
                    v(x, eaves + 2.2, 0.1),
                ];
                model.prism(&hood, v(0.0, 0.0, 3.0), tiles);
                window(model, v(x, eaves + 0.7, 0.3), [0.32, 0.85], None);
            }
        }
    }
    let (x, top) = (model.between(0.15, 0.7) * width, ridge + model.between(0.6, 1.3));
    model.block(
        [x, x + 0.7],
        [eaves, top],
        [2.6, 3.2],
        Material::Masonry(v(0.36, 0.15, 0.1), 0.12),
    );
    model.block([x + 0.2, x + 0.5], [top, top + 0.3], [2.75, 3.05], IRON);
}

/// A bell tower with a copper dome, about its own axis.
pub(crate) fn tower(model: &mut Model) {
    let (stone, copper) =
        (Material::Masonry(v(0.62, 0.52, 0.4), 0.5), Material::Plaster(v(0.14, 0.42, 0.33)));
    model.block([-3.2, 3.2], [0.0, 29.0], [-3.2, 3.2], stone);
    for y in [11.0, 17.5, 23.5, 29.0] {
        model.block([-3.55, 3.55], [y, y + 0.45], [-3.55, 3.55], WHITE);
    }
    for (x, y) in [(-1.7, 24.6), (0.0, 24.6), (1.7, 24.6), (0.0, 12.5)] {
        model.block([x - 0.5, x + 0.5], [y, y + 2.7], [-3.25, 0.0], IRON);
        model.rod(v(x, y + 2.7, -3.24), v(x, y + 2.7, 0.0), 0.52, IRON);
    }
    let dial = v(0.0, 20.7, -3.3);
    let rim = |radius: f32, z: f32| {
        (0..32_u8)
            .map(move |step| (f32::from(step) * 11.25).to_radians().sin_cos())
            .map(move |(s, c)| dial + v(s * radius, c * radius, z))
    };
    model.face(&rim(1.9, 0.0).collect::<Vec<_>>(), IRON);
    model.face(&rim(1.65, -0.05).collect::<Vec<_>>(), WHITE);
    for hand in [v(-0.6, -0.75, -0.1), v(1.2, 0.75, -0.1)] {
        model.rod(dial + v(0.0, 0.0, -0.1), dial + hand, 0.1, IRON);
    }
    let dome = [
        (3.3, 0.0),
        (2.6, 0.7),
        (3.0, 1.7),
        (2.9, 2.7),
        (2.1, 3.8),
        (0.9, 4.7),
        (0.8, 6.0),
        (1.1, 6.3),
        (0.3, 7.4),
        (0.03, 10.0),
    ];
    model.lathe(v(0.0, 29.4, 0.0), &dome, 20, copper);
}
