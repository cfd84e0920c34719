//! The canal, its far bank, and the arcade that the camera hangs in.

use std::f32::consts::PI;

use crate::{
    boats,
    houses::{self, LEAF, Roof::*},
    materials::{IRON, Material, OAK, STONE, WHITE},
    model::Model,
    vector::{Vector, v},
};

/// To the arcade's outer face.
pub(crate) const ARCADE_DEPTH_M: f32 = 5.0;
pub(crate) const LANTERN: Vector = v(-2.17, 3.95, 4.1);
const QUAY_HEIGHT_M: f32 = 1.1;
const QUAY_EDGE_M: f32 = 36.0;
const HOUSE_FRONT_M: f32 = 41.0;
/// The banks of the side canal.
const INLET_M: [f32; 2] = [4.5, 12.5];

const fn plaster(red: f32, green: f32, blue: f32) -> Material {
    Material::Plaster(v(red, green, blue))
}

const BRICK: Material = Material::Masonry(v(0.4, 0.14, 0.085), 0.11);
const HOUSES: [(f32, u8, Material, houses::Roof); 9] = [
    (5.2, 4, plaster(0.68, 0.68, 0.66), Dormers),
    (5.0, 3, plaster(0.74, 0.44, 0.08), Gable),
    (5.1, 4, BRICK, Steps),
    (5.4, 3, plaster(0.16, 0.33, 0.52), Dormers),
    (5.0, 3, plaster(0.72, 0.72, 0.7), Gable),
    (5.2, 3, plaster(0.62, 0.17, 0.1), Dormers),
    (5.0, 3, plaster(0.3, 0.46, 0.36), Steps),
    (5.3, 4, plaster(0.74, 0.62, 0.4), Gable),
    (5.2, 3, plaster(0.66, 0.35, 0.28), Dormers),
];

/// `pier_edge` is where the arcade's opening begins.
pub(crate) fn build(model: &mut Model, pier_edge: f32) {
    model.face(
        &[v(-90.0, 0.0, -9.0), v(90.0, 0.0, -9.0), v(90.0, 0.0, 170.0), v(-90.0, 0.0, 170.0)],
        Material::Water,
    );
    arcade(model, pier_edge);
    for bank in [[-60.0, INLET_M[0]], [INLET_M[1], 60.0]] {
        model.block(bank, [-0.5, QUAY_HEIGHT_M], [QUAY_EDGE_M, 170.0], STONE);
        model.block(
            bank,
            [QUAY_HEIGHT_M - 0.15, QUAY_HEIGHT_M + 0.03],
            [QUAY_EDGE_M - 0.08, QUAY_EDGE_M + 0.5],
            plaster(0.6, 0.6, 0.58),
        );
    }
    bridge(model);
    street(model, v(-28.4, QUAY_HEIGHT_M, HOUSE_FRONT_M), 0.0, 0..6);
    street(model, v(14.5, QUAY_HEIGHT_M, HOUSE_FRONT_M), 0.0, 6..10);
    street(model, v(3.2, QUAY_HEIGHT_M, 49.5), 90.0, 1..11);
    street(model, v(14.5, QUAY_HEIGHT_M, 101.0), -90.0, 3..13);
    street(model, v(2.0, QUAY_HEIGHT_M, 104.0), 0.0, 7..11);
    model.go_to(v(19.5, 0.0, 112.0), 0.0);
    houses::tower(model);
    furnish(model);
    for (x, length, colour) in [(-12.0, 7.0, v(0.03, 0.1, 0.28)), (18.0, 6.0, v(0.04, 0.22, 0.14))]
    {
        model.go_to(v(x, 0.0, QUAY_EDGE_M - 1.5), 0.0);
        boats::sailing_boat(model, length, colour);
    }
    model.go_to(v(-1.5, 0.0, QUAY_EDGE_M - 1.0), 176.0);
    boats::hull(model, 4.0, 0.45, v(0.7, 0.45, 0.05));
}

fn street(model: &mut Model, mut start: Vector, degrees: f32, numbers: std::ops::Range<usize>) {
    let (sine, cosine) = degrees.to_radians().sin_cos();
    for (width, storeys, wall, roof) in numbers.map(|number| HOUSES[number % HOUSES.len()]) {
        let setback = model.between(0.0, 0.3);
        model.go_to(start + v(-sine, 0.0, cosine) * setback, degrees);
        houses::house(model, width, storeys, wall, roof);
        start = start + v(cosine, 0.0, sine) * width;
    }
}

fn bridge(model: &mut Model) {
    let station = |step: u8| {
        let (sine, cosine) = (f32::from(step) * PI / 24.0).sin_cos();
        let x = (INLET_M[0] + INLET_M[1]) / 2.0 - cosine * (INLET_M[1] - INLET_M[0]) / 2.0;
        [2.1 * sine, QUAY_HEIGHT_M + 0.1 + 1.45 * sine * sine].map(|y| v(x, y, QUAY_EDGE_M + 0.3))
    };
    let (rail, proud) = (v(0.0, 0.95, 0.0), v(0.0, 0.0, -0.06));
    for ([arch, deck], [next_arch, next_deck]) in
        (0..24).map(|step| (station(step), station(step + 1)))
    {
        model.prism(&[arch, next_arch, next_deck, deck], v(0.0, 0.0, 3.0), BRICK);
        model.rod(arch + proud, next_arch + proud, 0.16, plaster(0.7, 0.7, 0.67));
        model.rod(deck, next_deck, 0.08, WHITE);
        model.rod(deck + rail, next_deck + rail, 0.035, IRON);
        for post in [deck, deck.mix(next_deck, 0.5)] {
            model.rod(post, post + rail, 0.018, IRON);
        }
    }
}

/// Trees, lamps, parasols and mooring posts.
fn furnish(model: &mut Model) {
    model.go_to(v(0.0, QUAY_HEIGHT_M, QUAY_EDGE_M), 0.0);
    for (foot, size) in [
        (v(-17.0, 0.0, 1.6), 1.0),
        (v(2.6, 0.0, 1.6), 0.85),
        (v(22.6, 0.0, 1.4), 1.1),
        (v(13.2, 0.0, 26.0), 1.3),
    ] {
        let (fork, bark) = (foot + v(0.1, 2.6 * size, 0.0), Material::Paint(v(0.1, 0.075, 0.05)));
        model.rod(foot, fork, 0.14 * size, bark);
        for _ in 0..34 {
            let bough = fork + (v(0.0, 2.1, 0.0) + model.anywhere() * v(2.2, 2.1, 1.8)) * size;
            model.rod(fork, bough, 0.03, bark);
            model.foliage(bough, v(0.8, 0.55, 0.8) * size, 330, 0.11 * size, LEAF);
        }
    }
    for x in [-9.0, -2.4, 13.4] {
        lamp(model, v(x, 3.2, 0.8), 1.0, Material::Glass(v(0.5, 0.48, 0.4)));
        model.lathe(v(x, 0.0, 0.8), &[(0.13, 0.0), (0.1, 0.8), (0.05, 1.0), (0.04, 3.0)], 8, IRON);
    }
    for x in [-7.0, -4.4, 16.6] {
        model.lathe(
            v(x, 0.0, 2.0),
            &[(1.2, 1.85), (1.2, 2.0), (0.02, 2.6)],
            8,
            Material::Paint(v(0.8, 0.76, 0.66)),
        );
        model.lathe(
            v(x, 0.0, 2.0),
            &[(0.03, 0.0), (0.03, 0.7), (0.5, 0.7), (0.5, 0.75), (0.03, 0.75), (0.03, 2.0)],
            10,
            OAK,
        );
    }
    for x in [-16.5, -7.4, -4.0, 1.4, 14.0, 22.0] {
        model.lathe(v(x, -1.2, -0.35), &[(0.11, 0.0), (0.11, 1.6)], 10, OAK);
        model.lathe(v(x, 0.4, -0.35), &[(0.115, 0.0), (0.115, 0.22), (0.01, 0.3)], 10, WHITE);
    }
}

fn lamp(model: &mut Model, centre: Vector, size: f32, glass: Material) {
    let scaled = |profile: &[(f32, f32)]| {
        profile.iter().map(|(r, h)| (r * size, h * size)).collect::<Vec<_>>()
    };
    model.lathe(centre, &scaled(&[(0.13, -0.22), (0.22, 0.2)]), 6, glass);
    model.lathe(centre, &scaled(&[(0.01, 0.2), (0.29, 0.2), (0.08, 0.38), (0.02, 0.5)]), 6, IRON);
    model.lathe(
        centre,
        &scaled(&[(0.01, -0.34), (0.05, -0.27), (0.15, -0.24), (0.15, -0.21)]),
        6,
        IRON,
    );
    for (sine, cosine) in (0..6_u8).map(|side| ((f32::from(side) + 0.5) * PI / 3.0).sin_cos()) {
        let at =
            |radius: f32, height: f32| centre + v(radius * cosine, height, radius * sine) * size;
        model.rod(at(0.13, -0.22), at(0.22, 0.2), 0.014 * size, IRON);
    }
}

fn arcade(model: &mut Model, pier_edge: f32) {
    let (stone, thickness) = (Material::Masonry(v(0.5, 0.46, 0.4), 0.24), 0.45);
    let (inner, radius, spring) = (ARCADE_DEPTH_M - thickness, 3.3, 3.75);
    model.block([-7.0, pier_edge], [0.0, 8.0], [inner, ARCADE_DEPTH_M], stone);
    let curve = |step: u8| {
        let (sine, cosine) = (f32::from(step) * PI / 64.0).sin_cos();
        v(pier_edge + radius * (1.0 - cosine), spring + 2.35 * sine, inner)
    };
    for (from, to) in (0..64).map(|step| (curve(step), curve(step + 1))) {
        let up = |Vector([x, _, z])| v(x, 8.0, z);
        model.prism(&[from, to, up(to), up(from)], v(0.0, 0.0, thickness), stone);
    }
    model.block([pier_edge + 2.0 * radius, 8.0], [0.0, 8.0], [inner, ARCADE_DEPTH_M], stone);
    for (across, up, depth) in [
        ([-7.0, 8.0], [8.0, 8.3], [-2.0, ARCADE_DEPTH_M]),
        ([-7.0, 8.0], [0.0, 1.0], [-2.0, ARCADE_DEPTH_M]),
        ([-7.0, 8.0], [0.0, 8.0], [-2.3, -2.0]),
        ([-7.3, -7.0], [0.0, 8.0], [-2.0, ARCADE_DEPTH_M]),
        ([8.0, 8.3], [0.0, 8.0], [-2.0, ARCADE_DEPTH_M]),
    ] {
        model.block(across, up, depth, stone);
    }
    lamp(model, LANTERN, 0.55, Material::Glow(v(5.0, 2.7, 0.8)));
    let (hook, plate) = (LANTERN + v(0.0, 0.42, 0.0), v(-2.5, LANTERN.0[1] + 0.42, inner));
    for (from, to) in
        [(LANTERN, hook), (hook, plate), (hook.mix(plate, 0.3), plate - v(0.0, 0.25, 0.0))]
    {
        model.rod(from, to, 0.01, IRON);
    }
    for _ in 0..26 {
        let spray = v(model.between(-2.85, -2.2), 0.0, inner - 0.07);
        let height = 1.9 + model.between(0.0, 1.0) * (-1.9 - spray.0[0]) * 1.7;
        model.foliage(spray + v(0.0, height, 0.0), v(0.11, 0.2, 0.05), 45, 0.035, LEAF * 1.4);
    }
}
