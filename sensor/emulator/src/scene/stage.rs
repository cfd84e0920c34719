//! A scene fitted to an array, and scaled so that its median luminance is one.

use fast_image_resize::{
    FilterType, ResizeAlg, ResizeOptions, Resizer,
    images::{TypedImage, TypedImageRef},
    pixels::{F32, U8},
};

use super::{Content, LUMINANCE, Scene, built_in::Mover, video::Video};

/// The frames of a video that its brightness is judged on.
const FRAMES_METERED: usize = 5;

pub(crate) struct Stage {
    size: (usize, usize),
    scale: f32,
    backdrop: Backdrop,
    mover: Option<Mover>,
}

enum Backdrop {
    Still([Vec<f32>; 3]),
    Video { video: Box<Video>, planes: [Vec<u8>; 3], resizer: Resizer },
}

impl Stage {
    pub(crate) fn new(scene: Scene, size: (usize, usize)) -> Self {
        let pixels = size.0 * size.1;
        let (backdrop, mover, own_size) = match scene.0 {
            Content::Still(still, mover) => {
                let fit = |plane| fit_plane(plane, still.size, size);
                (Backdrop::Still(still.planes.map(fit)), mover, still.size)
            }
            Content::Video(video) => {
                let planes = [0, 128, 128].map(|neutral| vec![neutral; pixels]);
                (Backdrop::Video { video, planes, resizer: Resizer::new() }, None, size)
            }
        };
        let mut stage = Self { size, scale: 1.0, backdrop, mover: None };
        stage.scale = stage.typical_luminance().recip();
        stage.mover = mover.map(|mover| mover.fitted(own_size, size, stage.scale));
        stage
    }

    /// The median, or the mean where most of the scene is black.
    fn typical_luminance(&mut self) -> f32 {
        let frames = match &self.backdrop {
            Backdrop::Still(_) => 1,
            Backdrop::Video { video, .. } => video.frames(),
        };
        let (mut row, mut samples) = ([0; 3].map(|_| vec![0.0; self.size.0]), Vec::new());
        for frame in (0..frames).step_by(frames.div_ceil(FRAMES_METERED)) {
            self.seek(frame);
            for y in (0..self.size.1).step_by(8) {
                self.read_row(y, &mut row);
                let luminance = |x: usize| (0..3).map(|c| row[c][x] * LUMINANCE[c]).sum::<f32>();
                samples.extend((0..self.size.0).step_by(8).map(luminance));
            }
        }
        let (count, sum) = (samples.len(), samples.iter().sum::<f32>());
        let median = *samples.select_nth_unstable_by(count / 2, f32::total_cmp).1;
        [median, sum / count as f32].into_iter().find(|level| *level > 1e-12).unwrap_or(1.0)
    }

    pub(crate) fn video_frame_at(&self, time_s: f64) -> usize {
        match &self.backdrop {
            Backdrop::Still(_) => 0,
            Backdrop::Video { video, .. } => video.frame_at(time_s),
        }
    }

    /// A frame that can no longer be read leaves the last one showing.
    pub(crate) fn seek(&mut self, frame: usize) {
        let Backdrop::Video { video, planes, resizer } = &mut self.backdrop else { return };
        let (mut luma_size, size) = (None, self.size);
        for ((samples, own_size), plane) in video.read(frame).into_iter().flatten().zip(planes) {
            let shape = *luma_size.get_or_insert(own_size);
            let source =
                TypedImageRef::<U8>::from_buffer(own_size.0 as u32, own_size.1 as u32, samples);
            let target = TypedImage::<U8>::from_buffer(size.0 as u32, size.1 as u32, plane);
            let (source, mut target) =
                source.ok().zip(target.ok()).expect("planes have their stated sizes");
            let options = covering(shape, own_size, size);
            resizer
                .resize_typed(&source, &mut target, &options)
                .expect("the crop lies inside the plane");
        }
    }

    /// Linear red, green and blue of the backdrop.
    #[inline(always)]
    pub(crate) fn read_row(&self, y: usize, row: &mut [Vec<f32>; 3]) {
        let span = y * self.size.0..(y + 1) * self.size.0;
        match &self.backdrop {
            Backdrop::Still(planes) => {
                for (row, plane) in row.iter_mut().zip(planes) {
                    row.iter_mut()
                        .zip(&plane[span.clone()])
                        .for_each(|(out, light)| *out = light * self.scale);
                }
            }
            Backdrop::Video { video, planes, .. } => {
                video.convert(planes.each_ref().map(|plane| &plane[span.clone()]), self.scale, row);
            }
        }
    }

    /// Runs of red, green, blue and cover in front of the backdrop, each with its first column.
    pub(crate) fn mover_in_row(
        &self,
        y: usize,
        time_s: f64,
    ) -> impl Iterator<Item = (usize, &[[f32; 4]])> {
        self.mover.iter().flat_map(move |mover| mover.in_row(y, time_s, self.size.0))
    }
}

fn fit_plane(plane: Vec<f32>, from: (usize, usize), to: (usize, usize)) -> Vec<f32> {
    if from == to {
        return plane;
    }
    let pixels = plane.into_iter().map(F32::new).collect();
    let source = TypedImage::from_pixels(from.0 as u32, from.1 as u32, pixels)
        .expect("a plane has its stated size");
    let mut target = TypedImage::<F32>::new(to.0 as u32, to.1 as u32);
    let resized = Resizer::new().resize_typed(&source, &mut target, &covering(from, from, to));
    resized.expect("the crop lies inside the plane");
    target.pixels().iter().map(|pixel| pixel.0).collect()
}

/// Takes from a plane the middle part of a picture of `shape` that has the target's aspect.
/// A filter with negative lobes would ring around lamps, so it is bilinear.
fn covering(shape: (usize, usize), plane: (usize, usize), target: (usize, usize)) -> ResizeOptions {
    let wider = (shape.0 * target.1) as f64 / (shape.1 * target.0) as f64;
    let (across, down) = (wider.recip().min(1.0), wider.min(1.0));
    let (width, height) = (plane.0 as f64, plane.1 as f64);
    ResizeOptions::new().resize_alg(ResizeAlg::Convolution(FilterType::Bilinear)).crop(
        width * (1.0 - across) / 2.0,
        height * (1.0 - down) / 2.0,
        width * across,
        height * down,
    )
}
