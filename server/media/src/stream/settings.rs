//! What a stream is asked to be.

use std::time::Duration;

use crate::{Backend, Profile, Rate, RateControl, SizeRequest, encoder::Format};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct StreamSettings {
    pub size: SizeRequest,
    /// The rate that the source is set to.
    pub source_fps: f32,
    /// Pictures beyond this rate are left out evenly.
    pub max_fps: Option<f32>,
    pub profile: Profile,
    pub rate: Rate,
    pub keyframe_interval: Duration,
}

impl StreamSettings {
    /// The nominal frame rate.
    pub fn fps(&self) -> f32 {
        self.max_fps.map_or(self.source_fps, |max| max.min(self.source_fps))
    }

    /// The backend that a stream with these settings would use for pictures of the given size.
    /// This runs the same trial as the stream, and may take some seconds.
    pub fn try_backend(&self, backend: &Backend, width: usize, height: usize) -> Backend {
        backend.tried_at(self.format(width, height), self.rate)
    }

    fn format(&self, source_width: usize, source_height: usize) -> Format {
        let (width, height) = self.size.resolve(source_width, source_height);
        Format { width, height, fps: self.fps(), profile: self.profile }
    }
}

impl Default for StreamSettings {
    fn default() -> Self {
        Self {
            size: SizeRequest::default(),
            source_fps: 30.0,
            max_fps: None,
            profile: Profile::Main,
            rate: Rate { control: RateControl::Constant, bitrate_kbps: 4000, quality: 70 },
            keyframe_interval: Duration::from_secs(2),
        }
    }
}
