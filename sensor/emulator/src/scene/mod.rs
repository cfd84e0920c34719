//! What the sensor looks at.

mod built_in;
mod display;
mod stage;
mod still;
mod video;

use std::{
    fs::File,
    io::{BufRead, BufReader},
    path::{Path, PathBuf},
};

use built_in::Mover;
pub(crate) use stage::Stage;
use still::Still;
use video::Video;

/// Of linear BT.709 red, green and blue.
pub(crate) const LUMINANCE: [f32; 3] = [0.2126, 0.7152, 0.0722];

/// Scaled to cover the array, cropped at the centre, and lit by its median.
pub struct Scene(Content);

enum Content {
    Still(Still, Option<Mover>),
    Video(Box<Video>),
}

#[derive(Debug, thiserror::Error)]
#[error(
    "cannot use {path:?} as a scene: {reason}; give an OpenEXR, Radiance HDR, PNG, JPEG or 8-bit Y4M file"
)]
pub struct SceneError {
    path: PathBuf,
    reason: String,
}

impl Scene {
    /// A sunlit canal seen from the shade of an arcade, with a boat going by.
    pub fn built_in() -> Self {
        let (backdrop, boat) = built_in::load();
        Self(Content::Still(backdrop, Some(boat)))
    }

    /// Reads a picture, or opens a video that then plays in a loop. Content decides, not name.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, SceneError> {
        let path = path.as_ref();
        read(path).map(Self).map_err(|reason| SceneError { path: path.to_owned(), reason })
    }

    /// One linear BT.709 colour.
    pub fn uniform(colour: [f32; 3]) -> Self {
        Self::from_fn(1, 1, |_, _| colour)
    }

    /// A picture given pixel by pixel, in linear BT.709.
    pub fn from_fn(width: usize, height: usize, colour: impl Fn(usize, usize) -> [f32; 3]) -> Self {
        Self(Content::Still(Still::from_fn(width.max(1), height.max(1), colour), None))
    }
}

fn read(path: &Path) -> Result<Content, String> {
    // Opening a pipe would wait for ever.
    if !path.metadata().map_err(|error| error.to_string())?.is_file() {
        return Err("it is not a file".into());
    }
    let mut file = BufReader::new(File::open(path).map_err(|error| error.to_string())?);
    if file.fill_buf().map_err(|error| error.to_string())?.starts_with(video::SIGNATURE) {
        Video::open(file).map(Box::new).map(Content::Video)
    } else {
        Ok(Content::Still(Still::decode(file).map_err(|error| error.to_string())?, None))
    }
}
