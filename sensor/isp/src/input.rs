//! What follows from a frame's format and encoding.

use tapetum_frame::{Encoding, RawFormat, RawFrame};

use crate::{IspError, fixed_point::ROOT_WHITE, reader::Expansion};

/// Sensors often saturate a few codes short of the top.
const CLIPPED_SHARE: f32 = 0.98;

pub(crate) struct Input {
    pub(crate) format: RawFormat,
    pub(crate) encoding: Encoding,
    pub(crate) expansion: Expansion,
    /// The expanded level of no light.
    pub(crate) black: f32,
    /// Quads in a row, and rows of quads.
    pub(crate) quads: usize,
    pub(crate) quad_rows: usize,
    /// The channel that each site samples.
    pub(crate) channels: [usize; 4],
    /// The sites of red and of blue, unless the sensor is monochrome.
    pub(crate) colour_sites: Option<[usize; 2]>,
    /// The site whose single pixels stand for the frame's noise, sharpness and histogram.
    pub(crate) sampled_green: usize,
}

impl Input {
    pub(crate) fn new(frame: &RawFrame) -> Result<Self, IspError> {
        let (format, encoding) = (frame.format, frame.encoding.clone());
        format.validate()?;
        let expansion = Expansion::new(format, &encoding.transfer).ok_or(IspError::Companding)?;
        let limit = f32::from(expansion.white) / expansion.scale / 2.0;
        if !(0.0..=limit).contains(&encoding.black_level) {
            return Err(IspError::BlackLevel { level: encoding.black_level, limit });
        }
        let black = encoding.black_level * expansion.scale;
        let (quads, quad_rows) = (format.width as usize / 2, format.height as usize / 2);
        let channels = [0, 1, 2, 3].map(|site| format.mosaic.channel_at(site % 2, site / 2));
        let colour_sites =
            channels.iter().position(|&channel| channel == 0).map(|red| [red, 3 - red]);
        let sampled_green = usize::from(channels[0] != 1);
        Ok(Self {
            format,
            encoding,
            expansion,
            black,
            quads,
            quad_rows,
            channels,
            colour_sites,
            sampled_green,
        })
    }

    pub(crate) fn describes(&self, frame: &RawFrame) -> bool {
        self.format == frame.format && self.encoding == *frame.encoding
    }

    /// Levels from black to white.
    pub(crate) fn range(&self) -> f32 {
        f32::from(self.expansion.white) - self.black
    }

    /// The least level that counts as clipped.
    pub(crate) fn clipped_level(&self) -> u16 {
        (self.black + CLIPPED_SHARE * self.range()) as u16
    }

    /// The factor under the square root that takes white to [`ROOT_WHITE`].
    pub(crate) fn root_scale(&self) -> f32 {
        let top = f32::from(self.expansion.white) - self.black.round();
        (f32::from(ROOT_WHITE) + 0.5).powi(2) / top
    }
}
