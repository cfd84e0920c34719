//! How samples lie in a raw frame, and the `1920x1080:grbg12` notation for it.

use std::{fmt, ops::RangeInclusive, str::FromStr};

const SIDE_PIXELS: RangeInclusive<u32> = 16..=8192;

/// The colour filters of the top-left two-by-two block, in reading order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mosaic {
    Rggb,
    Grbg,
    Gbrg,
    Bggr,
    /// No colour filters.
    Mono,
}

impl Mosaic {
    pub const BAYER: [Self; 4] = [Self::Rggb, Self::Grbg, Self::Gbrg, Self::Bggr];

    pub fn name(self) -> &'static str {
        match self {
            Self::Rggb => "rggb",
            Self::Grbg => "grbg",
            Self::Gbrg => "gbrg",
            Self::Bggr => "bggr",
            Self::Mono => "mono",
        }
    }

    /// The channel (0 red, 1 green, 2 blue) sampled at a pixel. Monochrome counts as green.
    pub fn channel_at(self, x: usize, y: usize) -> usize {
        let block = match self {
            Self::Rggb => [0, 1, 1, 2],
            Self::Grbg => [1, 0, 2, 1],
            Self::Gbrg => [1, 2, 0, 1],
            Self::Bggr => [2, 1, 1, 0],
            Self::Mono => [1; 4],
        };
        block[y % 2 * 2 + x % 2]
    }
}

/// Size and sample layout of a raw frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RawFormat {
    pub width: u32,
    pub height: u32,
    pub mosaic: Mosaic,
    /// 8 is a byte a pixel; more is low-aligned little-endian words, unless packed.
    pub bits: u8,
    /// MIPI CSI-2 packing, for 10, 12 and 14 bits.
    pub packed: bool,
}

/// A raw format that cannot be read or cannot exist.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
#[error("raw format {text:?} is not usable: {reason}")]
pub struct FormatError {
    text: String,
    reason: &'static str,
}

impl RawFormat {
    /// Bytes in one row, without padding.
    pub fn row_bytes(&self) -> usize {
        let stored_bits = if self.packed { self.bits } else { self.bits.next_multiple_of(8) };
        (self.width as usize * usize::from(stored_bits)).div_ceil(8)
    }

    /// Bytes in one frame, without padding.
    pub fn frame_bytes(&self) -> usize {
        self.row_bytes() * self.height as usize
    }

    pub fn max_code(&self) -> u16 {
        u16::MAX >> (16 - self.bits.clamp(1, 16))
    }

    pub fn validate(&self) -> Result<(), FormatError> {
        let reason = if !SIDE_PIXELS.contains(&self.width) || !SIDE_PIXELS.contains(&self.height) {
            "width and height must be from 16 to 8192"
        } else if !self.width.is_multiple_of(2) || !self.height.is_multiple_of(2) {
            "width and height must be even"
        } else if !(8..=16).contains(&self.bits) {
            "bits must be from 8 to 16"
        } else if self.packed && ![10, 12, 14].contains(&self.bits) {
            "only 10, 12 and 14 bits can be packed; leave out the final p"
        } else if self.packed && self.bits != 12 && !self.width.is_multiple_of(4) {
            "packed 10- and 14-bit rows need a width that is a multiple of 4"
        } else {
            return Ok(());
        };
        Err(FormatError { text: self.to_string(), reason })
    }
}

impl FromStr for RawFormat {
    type Err = FormatError;

    fn from_str(text: &str) -> Result<Self, FormatError> {
        let format = parse(&text.trim().to_ascii_lowercase()).ok_or_else(|| FormatError {
            text: text.to_owned(),
            reason: "write size, order (rggb, grbg, gbrg, bggr or mono) and bits, \
                     as in 1920x1080:grbg12, with a final p if packed",
        })?;
        format.validate()?;
        Ok(format)
    }
}

fn parse(text: &str) -> Option<RawFormat> {
    let (size, samples) = text.split_once(':')?;
    let (width, height) = size.split_once('x')?;
    let (order, depth) = samples.split_at_checked(4)?;
    let bits = depth.strip_suffix('p');
    Some(RawFormat {
        width: width.parse().ok()?,
        height: height.parse().ok()?,
        mosaic: Mosaic::BAYER.into_iter().chain([Mosaic::Mono]).find(|m| m.name() == order)?,
        bits: bits.unwrap_or(depth).parse().ok()?,
        packed: bits.is_some(),
    })
}

impl fmt::Display for RawFormat {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let packing = if self.packed { "p" } else { "" };
        write!(f, "{}x{}:{}{}{packing}", self.width, self.height, self.mosaic.name(), self.bits)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn notation_round_trips_and_gives_the_frame_size() {
        for (text, bytes) in [
            ("1920x1080:grbg12", 4_147_200),
            ("1920x1080:bggr12p", 3_110_400),
            ("1920x1080:rggb10p", 2_592_000),
            ("2592x1536:grbg8", 3_981_312),
            ("1280x960:mono16", 2_457_600),
        ] {
            let format: RawFormat = text.parse().unwrap();
            assert_eq!((format.to_string().as_str(), format.frame_bytes()), (text, bytes));
        }
    }

    #[test]
    fn refusals_name_the_cause() {
        for (text, cause) in [
            ("1920x1080", "as in 1920x1080:grbg12"),
            ("1920x1080:grbé12", "as in 1920x1080:grbg12"),
            ("1921x1080:grbg12", "even"),
            ("99999x1080:grbg12", "8192"),
            ("1920x1080:grbg17", "8 to 16"),
            ("1920x1080:grbg8p", "can be packed"),
            ("1922x1080:grbg10p", "multiple of 4"),
        ] {
            let message = text.parse::<RawFormat>().unwrap_err().to_string();
            assert!(message.contains(cause), "{message}");
        }
    }
}
