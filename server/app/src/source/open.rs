//! From the configuration to a source, as often as recovery needs one.

use anyhow::bail;
use prometheus_client::metrics::counter::Counter;
use tapetum_chip::Board;
use tapetum_emulator::Emulator;

use super::{
    SharedBus, Source, board,
    driven::Driven,
    emulated::{self, EmulatedReceiver},
    file::FileSource,
};
use crate::config::source::{SourceConfig, Uri};

/// Holds what outlives a fault.
#[derive(Clone)]
pub(crate) struct Opener {
    pub(crate) config: SourceConfig,
    pub(crate) board: Board,
    pub(crate) emulator: Option<Emulator>,
    pub(super) i2c_errors: Counter,
}

impl Opener {
    /// Fails on bad input, which no retry would mend. Devices are not touched.
    pub(crate) fn new(config: &SourceConfig) -> anyhow::Result<Self> {
        let (emulator, board) = match config.uri() {
            Uri::Emulator(model) => {
                let (emulator, board) = emulated::build(model, config)?;
                tapetum_chip::max_fps(model, &board, &Default::default())
                    .map_err(|refusal| anyhow::anyhow!("source.{refusal}"))?;
                (Some(emulator), board)
            }
            _ => (None, board::configured(config, board::physical())?),
        };
        if let Uri::File(path) = config.uri() {
            FileSource::open(&path, config, &board)?;
        }
        if let Uri::Gst(_pipeline) = config.uri() {
            #[cfg(feature = "gstreamer")]
            tapetum_media::GstCapture::new(&_pipeline)?;
            #[cfg(not(feature = "gstreamer"))]
            bail!("this build has no GStreamer; build it with --features gstreamer");
        }
        Ok(Self { config: config.clone(), board, emulator, i2c_errors: Counter::default() })
    }

    /// The source gives frames once it has been given the settings.
    pub(super) fn open(&self) -> anyhow::Result<Box<dyn Source>> {
        match self.config.uri() {
            Uri::Emulator(_) => Ok(Box::new(self.open_driven()?)),
            Uri::File(path) => Ok(Box::new(FileSource::open(&path, &self.config, &self.board)?)),
            Uri::V4l2(_) => bail!("this build cannot capture from V4L2"),
            #[cfg(feature = "gstreamer")]
            Uri::Gst(pipeline) => Ok(Box::new(super::gst::GstSource::open(&pipeline)?)),
            #[cfg(not(feature = "gstreamer"))]
            Uri::Gst(_) => unreachable!("refused when the opener was made"),
        }
    }

    pub(crate) fn open_driven(&self) -> anyhow::Result<Driven> {
        let Some(emulator) = &self.emulator else { bail!("this source has no sensor to drive") };
        let bus = SharedBus::new(emulator.clone(), self.i2c_errors.clone());
        Driven::open(bus, Box::new(EmulatedReceiver::new(emulator.clone())), self.board.clone())
    }
}
