//! The command line's say in `[source]`.

use std::path::PathBuf;

use tapetum_frame::RawFormat;
use tapetum_source::config::{SourceConfig, Text, Uri};

/// The flags that override `[source]`.
#[derive(clap::Args)]
#[group(id = "source_flags")]
pub(crate) struct SourceFlags {
    /// emulator:ar0230 (or ar0130, ar0141), v4l2:/dev/video0, file:PATH or gst:PIPELINE
    #[arg(long, value_name = "SOURCE")]
    source: Option<Uri>,
    /// What the emulator looks at: OpenEXR, Radiance HDR, PNG, JPEG or Y4M
    #[arg(long, value_name = "FILE")]
    scene: Option<PathBuf>,
    /// The sensor's bus, such as /dev/i2c-1
    #[arg(long, value_name = "DEVICE")]
    i2c: Option<PathBuf>,
    /// The frames of a file source, as in 1920x1080:grbg12
    #[arg(long, value_name = "FORMAT")]
    raw_format: Option<RawFormat>,
    /// The code of no light
    #[arg(long, value_name = "N")]
    black_level: Option<f32>,
}

impl SourceFlags {
    pub(crate) fn apply(self, config: &mut SourceConfig) {
        if let Some(uri) = self.source {
            // Keys for one kind of source must not stand in the way of trying another.
            if std::mem::discriminant(&uri) != std::mem::discriminant(&config.uri()) {
                *config = SourceConfig::default();
            }
            config.uri = Some(Text(uri));
        }
        config.scene = self.scene.or(config.scene.take());
        config.i2c = self.i2c.or(config.i2c.take());
        config.raw_format = self.raw_format.map(Text).or(config.raw_format);
        config.black_level = self.black_level.or(config.black_level);
    }
}
