//! What is asked of an encoder.

use std::time::Duration;

/// Which encoder the installer asks for.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum EncoderChoice {
    /// A hardware encoder if one works.
    #[default]
    Auto,
    OpenH264,
    /// A GStreamer element, with any properties in `gst-launch` notation.
    Element(String),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Profile {
    /// Constrained Baseline.
    Baseline,
    Main,
    High,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RateControl {
    /// The best picture that the bitrate buys.
    Constant,
    /// Even quality, with the bitrate as a cap.
    Variable,
    /// As `Variable`, but still areas and idle stretches get few bits.
    Smart,
}

/// What an encoder can change between two pictures.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Rate {
    pub control: RateControl,
    pub bitrate_kbps: u32,
    /// From 1 to 100; not used at a constant rate.
    pub quality: u8,
}

impl Rate {
    /// The finest quantiser worth using.
    pub(crate) fn finest_quantiser(&self) -> f32 {
        let for_quality = 41.0 - f32::from(self.quality.min(100)) * 0.3;
        match self.control {
            RateControl::Constant => 12.0,
            RateControl::Variable => for_quality,
            // This costs moving things under 1 dB.
            RateControl::Smart => for_quality + 2.0,
        }
    }
}

/// What an encoder is opened for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Format {
    pub width: usize,
    pub height: usize,
    pub fps: f32,
    pub profile: Profile,
}

impl Format {
    /// The lowest `level_idc` from 3.1 up that holds this format (H.264 table A-1).
    pub(crate) fn level(&self, bitrate_kbps: u32) -> u8 {
        let blocks = self.width.div_ceil(16) * self.height.div_ceil(16);
        let holds = |&(_, frame_blocks, blocks_per_second, kbps): &(u8, usize, f32, u32)| {
            blocks <= frame_blocks
                && blocks as f32 * self.fps <= blocks_per_second
                && bitrate_kbps <= kbps
        };
        let levels = [
            (31, 3600, 108_000.0, 14_000),
            (32, 5120, 216_000.0, 20_000),
            (40, 8192, 245_760.0, 20_000),
            (41, 8192, 245_760.0, 50_000),
            (42, 8704, 522_240.0, 50_000),
            (50, 22_080, 589_824.0, 135_000),
            (51, 36_864, 983_040.0, 240_000),
        ];
        levels.into_iter().find(holds).map_or(52, |(level, ..)| level)
    }
}

/// The time from one picture to the next.
pub(crate) fn frame_period(fps: f32) -> Duration {
    Duration::from_secs_f32(1.0 / fps.max(0.01))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn levels_follow_size_rate_and_bitrate() {
        for (width, height, fps, kbps, level) in [
            (640, 360, 30.0, 500, 31),
            (1280, 720, 60.0, 4000, 32),
            (1920, 1080, 30.0, 4000, 40),
            (1920, 1080, 30.0, 25_000, 41),
            (1920, 1080, 60.0, 4000, 42),
            (2592, 1536, 30.0, 4000, 50),
        ] {
            assert_eq!(Format { width, height, fps, profile: Profile::Main }.level(kbps), level);
        }
    }
}
