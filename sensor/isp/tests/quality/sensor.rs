//! A model sensor: light in, raw frames out.

use tapetum_frame::{Encoding, Knee, Look, Picture, RawFormat, RawFrame, Transfer};
use tapetum_isp::{Isp, Style};

const FULL_WELL_ELECTRONS: f32 = 18_000.0;
const READ_NOISE_ELECTRONS: f32 = 2.5;
const KNEES: [(u16, u32); 5] = [(0, 0), (1024, 1024), (2560, 4096), (3456, 32768), (3967, 65472)];

pub(crate) struct Sensor {
    pub(crate) format: RawFormat,
    pub(crate) encoding: Encoding,
    pub(crate) isp: Isp,
    /// Without a gain there is no noise.
    pub(crate) gain: Option<f32>,
    random: fastrand::Rng,
}

impl Sensor {
    pub(crate) fn new(format: &str) -> Self {
        let format: RawFormat = format.parse().unwrap();
        let black_level = f32::from(format.max_code() / 24);
        let encoding = Encoding { transfer: Transfer::Linear, black_level };
        Self { format, encoding, isp: Isp::new(1), gain: None, random: fastrand::Rng::with_seed(7) }
    }

    pub(crate) fn companded(format: &str) -> Self {
        let knees = KNEES.map(|(code, linear)| Knee { code, linear }).to_vec();
        let encoding = Encoding { transfer: Transfer::Companded(knees), black_level: 168.0 };
        Self { encoding, ..Self::new(format) }
    }

    /// `light` gives red, green and blue at a pixel, as shares of full scale.
    pub(crate) fn expose(&mut self, light: impl Fn(usize, usize) -> [f32; 3]) -> Vec<u8> {
        let mut data = Vec::new();
        for y in 0..self.format.height as usize {
            for x in 0..self.format.width as usize {
                let level = self.with_noise(light(x, y)[self.format.mosaic.channel_at(x, y)]);
                let code = self.code(level.min(1.0)).round() as u16;
                data.extend(&code.to_le_bytes()[..self.format.bits.div_ceil(8).into()]);
            }
        }
        data
    }

    pub(crate) fn develop(&mut self, data: &[u8], look: &Look, style: &Style) -> Picture {
        let mut picture = Picture::default();
        let frame = frame(self.format, &self.encoding, data);
        self.isp.measure(&frame).unwrap().develop(look, style, &mut picture);
        picture
    }

    pub(crate) fn shoot(
        &mut self,
        look: &Look,
        style: &Style,
        light: impl Fn(usize, usize) -> [f32; 3],
    ) -> Picture {
        let data = self.expose(light);
        self.develop(&data, look, style)
    }

    fn with_noise(&mut self, level: f32) -> f32 {
        let Some(gain) = self.gain else { return level };
        let electrons = FULL_WELL_ELECTRONS / gain;
        let normal = (0..6).map(|_| self.random.f32() - 0.5).sum::<f32>() * 2_f32.sqrt();
        level + normal * (level * electrons + READ_NOISE_ELECTRONS.powi(2)).sqrt() / electrons
    }

    fn code(&self, level: f32) -> f32 {
        let black = self.encoding.black_level;
        let Transfer::Companded(_) = self.encoding.transfer else {
            return black + level * (f32::from(self.format.max_code()) - black);
        };
        let knees = KNEES.map(|(code, linear)| (f32::from(code), linear as f32));
        let linear = black + level * (knees[4].1 - black);
        let pair = knees.windows(2).find(|pair| linear <= pair[1].1).unwrap();
        pair[0].0 + (linear - pair[0].1) / (pair[1].1 - pair[0].1) * (pair[1].0 - pair[0].0)
    }
}

pub(crate) fn frame<'a>(format: RawFormat, encoding: &'a Encoding, data: &'a [u8]) -> RawFrame<'a> {
    RawFrame { format, encoding, stride: format.row_bytes(), data }
}

pub(crate) fn luma(picture: &Picture, x: usize, y: usize) -> f32 {
    picture.planes()[0][y * picture.width() + x].into()
}

pub(crate) fn yuv(picture: &Picture, x: usize, y: usize) -> [f32; 3] {
    let ([_, u, v], quad) = (picture.planes(), y / 2 * picture.width() / 2 + x / 2);
    [luma(picture, x, y), u[quad].into(), v[quad].into()]
}
