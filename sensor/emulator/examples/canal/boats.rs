//! Boats. Each is built about the middle of its waterline, with its bow towards +X.

use crate::{
    houses::window,
    materials::{IRON, Material, OAK, WHITE},
    model::Model,
    vector::{Vector, v},
};

const STATIONS: u8 = 24;

pub(crate) fn hull(model: &mut Model, length: f32, freeboard: f32, colour: Vector) {
    let point = |station: u8, height: f32, side: f32| {
        let along = f32::from(station) / f32::from(STATIONS);
        let beam =
            0.16 * length * (1.0 - along.powi(4)) * (0.7 + along.min(0.3)) * (0.75 + 0.25 * height);
        let sheer = freeboard * (1.0 + 1.6 * (along - 0.35).powi(2));
        v((along - 0.5) * length * (0.88 + 0.12 * height), sheer * height, side * beam)
    };
    let strakes = [
        (0.0, 0.14, IRON),
        (0.14, 0.74, Material::Planks(colour)),
        (0.74, 0.92, WHITE),
        (0.92, 1.0, OAK),
    ];
    for (low, high, material) in strakes {
        model.face(
            &[point(0, low, -1.0), point(0, low, 1.0), point(0, high, 1.0), point(0, high, -1.0)],
            material,
        );
        for (aft, side) in (0..STATIONS).flat_map(|aft| [(aft, -1.0), (aft, 1.0)]) {
            let corners = [(aft, low), (aft + 1, low), (aft + 1, high), (aft, high)];
            model.face(&corners.map(|(station, height)| point(station, height, side)), material);
        }
    }
    for aft in 0..STATIONS {
        let corners = [(aft, -1.0), (aft + 1, -1.0), (aft + 1, 1.0), (aft, 1.0)];
        model.face(&corners.map(|(station, side)| point(station, 0.85, side)), OAK);
    }
}

pub(crate) fn sailing_boat(model: &mut Model, length: f32, colour: Vector) {
    hull(model, length, 0.7, colour);
    let (top, boom) = (v(0.1 * length, 1.25 * length, 0.0), v(-0.42 * length, 1.6, 0.0));
    model.block([-0.25 * length, 0.05 * length], [0.5, 1.05], [-0.5, 0.5], WHITE);
    model.rod(v(0.1 * length, 0.5, 0.0), top, 0.055, OAK);
    model.rod(v(0.1 * length, 1.5, 0.0), boom, 0.12, Material::Paint(v(0.7, 0.65, 0.52)));
    for foot in [v(0.5 * length, 1.15, 0.0), boom, v(0.0, 0.7, -0.8)] {
        model.rod(foot, top, 0.012, IRON);
    }
}

/// The one that crosses the scene.
pub(crate) fn launch(model: &mut Model) {
    model.moves = true;
    model.go_to(v(0.3, 0.0, 21.5), 0.0);
    hull(model, 6.6, 0.68, v(0.58, 0.035, 0.025));
    model.block([-1.9, 0.2], [0.5, 1.45], [-0.68, 0.68], WHITE);
    model.block([0.2, 1.35], [0.5, 2.0], [-0.66, 0.66], OAK);
    model.block([-2.05, 0.2], [1.45, 1.53], [-0.78, 0.78], Material::Paint(v(0.04, 0.13, 0.3)));
    model.block([0.08, 1.55], [2.0, 2.08], [-0.78, 0.78], WHITE);
    for foot in [v(-1.45, 0.92, -0.68), v(-0.8, 0.92, -0.68), v(-0.15, 0.92, -0.68)] {
        window(model, foot, [0.2, 0.38], None);
    }
    window(model, v(0.78, 1.3, -0.66), [0.36, 0.52], None);
    model.lathe(
        v(-0.5, 1.53, 0.0),
        &[(0.19, 0.0), (0.19, 0.55)],
        16,
        Material::Paint(v(0.8, 0.52, 0.04)),
    );
    model.lathe(v(-0.5, 2.08, 0.0), &[(0.2, 0.0), (0.2, 0.16), (0.01, 0.16)], 16, IRON);
    model.rod(v(-3.1, 0.7, 0.0), v(-3.35, 1.9, 0.0), 0.018, WHITE);
    model.face(
        &[v(-3.35, 1.9, 0.0), v(-3.26, 1.5, 0.0), v(-4.0, 1.6, 0.1)],
        Material::Paint(v(0.8, 0.52, 0.04)),
    );
    for x in [-2.2, -0.7, 0.8] {
        model.lathe(
            v(x, 0.18, -1.1),
            &[(0.01, 0.0), (0.08, 0.06), (0.08, 0.32), (0.01, 0.42)],
            10,
            WHITE,
        );
    }
    for (centre, radii) in
        [(v(2.45, 0.02, -0.55), v(0.6, 0.07, 0.2)), (v(-3.6, 0.0, -0.2), v(0.9, 0.04, 0.7))]
    {
        model.foliage(centre, radii, 500, 0.03, v(0.6, 0.7, 0.72));
    }
}
