//! Draws the emulator's built-in scene by tracing rays through a generated town.
//!
//! `cargo run -p tapetum-emulator --example canal -- sensor/emulator/src/scene/built_in`
//! takes a few minutes and gives the same pictures every time. A second argument, such as 3,
//! divides the size for a quick look.

mod boats;
mod film;
mod geometry;
mod houses;
#[path = "../../src/scene/built_in/layout.rs"]
mod layout;
mod light;
mod materials;
mod model;
mod town;
mod vector;

use std::{env, error::Error, fs::File, path::PathBuf};

use image::{RgbImage, RgbaImage, codecs::jpeg::JpegEncoder};

use film::{Camera, Film};
use geometry::World;
use model::Model;
use vector::Vector;

const SIZE: [usize; 2] = [1938, 1090];
const BOAT_COLUMNS: [usize; 2] = [640, 1290];

fn main() -> Result<(), Box<dyn Error>> {
    let folder = PathBuf::from(env::args().nth(1).ok_or("name the folder to write to")?);
    let step = env::args().nth(2).map_or(Ok(1), |text| text.parse::<usize>())?.max(1);
    let camera =
        Camera { height_m: 3.4, focal_pixels: 1560.0, centre: [SIZE[0] as f32 / 2.0, 655.0] };
    let mut model = Model::default();
    town::build(&mut model, camera.across_at(layout::ARCADE_EDGE, town::ARCADE_DEPTH_M));

    let film = Film::expose(
        &World::new(model.triangles.clone()),
        &camera,
        [0, SIZE[0]],
        [0, SIZE[1]],
        step,
        false,
    );
    let backdrop =
        RgbImage::from_fn(film.width(), film.height(), |x, y| encode(film.at(x, y).0).into());
    JpegEncoder::new_with_quality(File::create(folder.join("canal.jpg"))?, 90)
        .encode_image(&backdrop)?;

    boats::launch(&mut model);
    let film = Film::expose(
        &World::new(model.triangles),
        &camera,
        BOAT_COLUMNS,
        [layout::BOAT_TOP, SIZE[1]],
        step,
        true,
    );
    let boat = RgbaImage::from_fn(film.width(), film.height(), |x, y| {
        let (light, cover) = film.at(x, y);
        let [red, green, blue] = encode(light);
        [red, green, blue, (255.0 * cover) as u8].into()
    });
    Ok(boat.save(folder.join("boat.png"))?)
}

fn encode(light: Vector) -> [u8; 3] {
    static LIGHTS: std::sync::LazyLock<Vec<f32>> =
        std::sync::LazyLock::new(|| (1..=255).map(layout::light_of_code).collect());
    light.0.map(|light| LIGHTS.partition_point(|step| *step <= light) as u8)
}
