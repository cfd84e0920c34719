//! Raw frames to I420 pictures and statistics.
//!
//! [`Isp::measure`] reads a quarter of a frame's rows. That is enough for exposure control and
//! for motion detection, and all that a frame costs while nobody watches.
//! [`Measured::develop`] then makes the picture, with a look chosen for that very frame.

mod band;
mod curve;
mod demosaic_only;
mod error;
mod fixed_point;
mod input;
mod kernels;
mod lanes;
mod noise;
mod plan;
mod reader;
#[cfg(test)]
mod reference;
mod rgb_ir;
mod rotate;
mod rows;
mod shading;
mod speed;
mod statistics;
mod style;
mod thumbnail;
mod tone;
mod workers;

use tapetum_frame::{Look, Picture, RawFrame, Rotation, Shading, Statistics, Transfer};

use band::{Band, Development, Stages};
use demosaic_only::DemosaicOnly;
pub use error::IspError;
use input::Input;
use lanes::Simd;
use noise::NoiseMeter;
use plan::{Findings, Plan};
pub use rgb_ir::RgbIr;
use rgb_ir::{Converted, Converter};
pub use rotate::rotate;
use shading::ShadingMap;
pub use speed::speed_warning;
pub use style::Style;
use thumbnail::Thumbnail;
use tone::ToneMapper;
use workers::{Queue, Workers};

/// With fewer pixels than this for each, threads cost more than they save.
const LEAST_PIXELS_PER_THREAD: usize = 4096;

/// The image pipeline of one camera. It remembers earlier frames, for denoise and tone mapping.
pub struct Isp {
    workers: Workers,
    shading: Option<Shading>,
    converter: Option<Converter>,
    state: Option<State>,
}

/// All that depends on the frames' format and encoding.
struct State {
    input: Input,
    shading: Option<ShadingMap>,
    thumbnail: Thumbnail,
    statistics: Statistics,
    noise: NoiseMeter,
    tone: ToneMapper,
    bands: Vec<Band>,
    /// One for each thread.
    stages: Vec<Stages>,
    /// Frames measured since the last that was developed.
    age: u32,
    /// Whether that development left its roots in the bands.
    kept_history: bool,
    upright: Picture,
    upright_preview: Picture,
}

/// A frame whose statistics are known.
pub struct Measured<'a> {
    workers: &'a Workers,
    state: &'a mut State,
    frame: RawFrame<'a>,
    visible_share: Option<f32>,
}

impl Isp {
    /// The picture does not depend on the number of threads.
    pub fn new(threads: usize) -> Self {
        Self {
            workers: Workers::new(Simd::best(), threads),
            shading: None,
            converter: None,
            state: None,
        }
    }

    /// `avx2`, `neon`, or `portable` on a processor that has neither.
    pub fn instruction_set(&self) -> &'static str {
        self.workers.simd.name()
    }

    pub fn set_shading(&mut self, shading: Option<Shading>) {
        if shading != self.shading {
            self.shading = shading;
            self.state = None;
        }
    }

    pub fn measure<'a>(&'a mut self, frame: &RawFrame<'a>) -> Result<Measured<'a>, IspError> {
        let state = State::for_frame(&mut self.state, frame, self.shading.as_ref(), &self.workers)?;
        check_length(frame)?;
        Ok(state.measure(&self.workers, *frame))
    }

    /// For a frame with infrared pixels, whatever mosaic its format names. It is first converted
    /// to Bayer or monochrome, which reads every row.
    pub fn measure_rgb_ir(
        &mut self,
        frame: &RawFrame,
        rgb_ir: &RgbIr,
    ) -> Result<Measured<'_>, IspError> {
        let converter = match self.converter.take().filter(|converter| converter.takes(frame)) {
            Some(converter) => converter,
            None => Converter::new(Input::new(frame)?, self.workers.count()),
        };
        let (converter, workers) = (self.converter.insert(converter), &self.workers);
        check_length(frame)?;
        let Converted { frame, sampled_green, visible_share } =
            converter.convert(workers, frame, rgb_ir);
        let state = State::for_frame(&mut self.state, &frame, self.shading.as_ref(), workers)?;
        state.input.sampled_green = sampled_green;
        Ok(Measured { visible_share, ..state.measure(workers, frame) })
    }

    /// The live demosaic alone, scaled linearly to 8-bit RGB.
    pub fn demosaic(&self, frame: &RawFrame) -> Result<Vec<[u8; 3]>, IspError> {
        let input = Input::new(frame)?;
        check_length(frame)?;
        let mut pixels = vec![[0; 3]; 4 * input.quads * input.quad_rows];
        self.workers.simd.run(DemosaicOnly { input: &input, frame, pixels: &mut pixels });
        Ok(pixels)
    }
}

fn check_length(frame: &RawFrame) -> Result<(), IspError> {
    let short =
        || IspError::ShortFrame { bytes: frame.data.len(), format: frame.format.to_string() };
    frame.is_complete().then_some(()).ok_or_else(short)
}

impl State {
    fn new(input: Input, shading: Option<&Shading>, threads: usize) -> Self {
        let rows = input.quad_rows;
        let threads = threads.min((4 * input.quads * rows).div_ceil(LEAST_PIXELS_PER_THREAD));
        Self {
            shading: shading.map(|shading| ShadingMap::new(shading, &input)),
            thumbnail: Thumbnail::new(&input, shading, threads),
            statistics: Statistics::default(),
            noise: NoiseMeter::default(),
            tone: ToneMapper::new(&input),
            bands: Band::cover(&input, threads),
            stages: (0..threads).map(|_| Stages::new(&input)).collect(),
            age: u32::MAX,
            kept_history: false,
            upright: Picture::default(),
            upright_preview: Picture::default(),
            input,
        }
    }

    /// The state that is kept, or a new one if the frame is of another kind.
    fn for_frame<'a>(
        kept: &'a mut Option<Self>,
        frame: &RawFrame,
        shading: Option<&Shading>,
        workers: &Workers,
    ) -> Result<&'a mut Self, IspError> {
        let state = match kept.take().filter(|state| state.input.describes(frame)) {
            Some(state) => state,
            None => Self::new(Input::new(frame)?, shading, workers.count()),
        };
        Ok(kept.insert(state))
    }

    fn measure<'a>(&'a mut self, workers: &'a Workers, frame: RawFrame<'a>) -> Measured<'a> {
        self.age = self.age.saturating_add(1);
        self.thumbnail.fill(workers, &self.input, &frame);
        statistics::gather(&self.input, &self.thumbnail, &mut self.statistics);
        Measured { workers, state: self, frame, visible_share: None }
    }

    /// Brings noise and tone up to date, and plans the frame.
    fn plan(&mut self, look: &Look, style: &Style) -> (Plan<'_>, &mut [Band], &mut [Stages]) {
        // A stream at a fraction of the frame rate skips a few frames; an idle camera skips many.
        let recent = self.age <= 8;
        if !recent {
            self.noise.forget();
            self.tone.forget();
        }
        let (input, thumbnail, shading) = (&self.input, &self.thumbnail, self.shading.as_ref());
        let aim = plan::aim(input, look, style, shading);
        let map_tones = aim.strength > 0.0 && input.encoding.transfer != Transfer::ToneMapped;
        let findings = Findings {
            noise: style.follows_noise().then(|| self.noise.update(input, thumbnail)),
            has_history: recent && self.kept_history,
            shading,
            tone: map_tones.then(|| self.tone.update(input, thumbnail, &aim)),
        };
        let plan = Plan::new(input, look, style, &aim, findings);
        self.age = 0;
        self.kept_history = plan.temporal.is_some();
        (plan, &mut self.bands, &mut self.stages)
    }
}

impl Measured<'_> {
    pub fn statistics(&self) -> &Statistics {
        &self.state.statistics
    }

    /// The frame that the picture is made from. Of an RGB-IR frame, this is the converted one.
    pub fn frame(&self) -> RawFrame<'_> {
        self.frame
    }

    /// The share of the light in an RGB-IR frame that is not infrared. `None` for any other
    /// frame, and for one that is all clipped or black.
    pub fn visible_share(&self) -> Option<f32> {
        self.visible_share
    }

    /// Fits the tone mapping to this frame at once, and not over the next few.
    pub fn settle_tone(&mut self) {
        self.state.tone.forget();
    }

    /// A grey picture at most 256 pixels across for detectors, at almost no cost.
    pub fn preview(&mut self, look: &Look, rotation: Rotation, picture: &mut Picture) {
        self.state.thumbnail.draw(look, &mut self.state.upright_preview);
        rotate(&self.state.upright_preview, rotation, picture);
    }

    pub fn develop(&mut self, look: &Look, style: &Style, picture: &mut Picture) {
        if style.rotation == Rotation::None {
            return self.develop_upright(look, style, picture);
        }
        let mut upright = std::mem::take(&mut self.state.upright);
        self.develop_upright(look, style, &mut upright);
        rotate(&upright, style.rotation, picture);
        self.state.upright = upright;
    }

    fn develop_upright(&mut self, look: &Look, style: &Style, picture: &mut Picture) {
        let (plan, bands, stages) = self.state.plan(look, style);
        picture.reshape(2 * plan.input.quads, 2 * plan.input.quad_rows);
        let [mut y, mut u, mut v] = picture.planes_mut();
        let parts = Queue::new(bands.iter_mut().map(|band| {
            let quads = band.rows.len() * plan.input.quads;
            let planes = [(&mut y, 4 * quads), (&mut u, quads), (&mut v, quads)];
            (band, planes.map(|(rest, bytes)| rest.split_off_mut(..bytes).expect("bands fit")))
        }));
        let (plan, frame, parts) = (&plan, &self.frame, &parts);
        self.workers.run_all(stages.iter_mut().map(|stages| Development {
            stages,
            plan,
            frame,
            parts,
        }));
    }
}
