//! From the configuration to a source, as often as recovery needs one.

use anyhow::anyhow;
use prometheus_client::metrics::counter::Counter;
use tapetum_chip::Board;
use tapetum_emulator::Emulator;

use super::{
    Driven, SharedBus, Source, board, emulated, emulated::EmulatedReceiver, file::FileSource,
    pins::Pins, v4l2,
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

/// A source that gives frames once it has been given the settings.
pub(crate) enum Opened {
    Driven(Box<Driven>),
    Other(Box<dyn Source>),
}

impl Opener {
    /// Fails on bad input, which no retry would mend. Devices are not touched.
    pub(crate) fn new(config: &SourceConfig) -> anyhow::Result<Self> {
        let presets = board::presets(&config.presets)?;
        let (emulator, board) = match config.uri() {
            Uri::Emulator(model) => {
                let board = board::configured(config, Board { presets, ..emulated::board(model) });
                tapetum_chip::max_fps(model, &board, &Default::default())
                    .map_err(|refusal| anyhow!("[source] does not suit the emulator: {refusal}"))?;
                (Some(emulated::build(model, config, &board)?), board)
            }
            _ => (None, board::configured(config, Board { presets, ..board::physical() })),
        };
        if let Uri::File(path) = config.uri() {
            FileSource::open(&path, config, &board)?;
        }
        if let Uri::Gst(_pipeline) = config.uri() {
            #[cfg(feature = "gstreamer")]
            tapetum_media::GstCapture::new(&_pipeline)?;
            #[cfg(not(feature = "gstreamer"))]
            anyhow::bail!("this build has no GStreamer; build it with --features gstreamer");
        }
        Ok(Self { config: config.clone(), board, emulator, i2c_errors: Counter::default() })
    }

    /// Takes on changes to `config`.
    pub(crate) fn reload(&mut self) {
        self.board = board::configured(&self.config, self.board.clone());
    }

    /// For logs and status. A pipeline may hold a password, so it is left out.
    pub(crate) fn name(&self) -> String {
        match self.config.uri() {
            Uri::Gst(_) => "gst".to_owned(),
            uri => uri.to_string(),
        }
    }

    pub(crate) fn open(&self) -> anyhow::Result<Opened> {
        let pins = Pins::open(&self.config, self.emulator.as_ref())?;
        let mut opened = self.open_device()?;
        if let Opened::Driven(driven) = &mut opened {
            driven.fit_to_board(&self.config, pins);
        }
        Ok(opened)
    }

    fn open_device(&self) -> anyhow::Result<Opened> {
        if let Some(emulator) = &self.emulator {
            let bus = SharedBus::new(emulator.clone(), self.i2c_errors.clone());
            let receiver = Box::new(EmulatedReceiver::new(emulator.clone()));
            return Ok(Opened::Driven(Box::new(Driven::open(bus, receiver, self.board.clone())?)));
        }
        Ok(Opened::Other(match self.config.uri() {
            Uri::V4l2(name) => return v4l2::open(&name, self),
            Uri::File(path) => Box::new(FileSource::open(&path, &self.config, &self.board)?),
            #[cfg(feature = "gstreamer")]
            Uri::Gst(pipeline) => Box::new(super::gst::GstSource::open(&pipeline)?),
            _ => unreachable!("`new` builds the emulator, and refuses what this build lacks"),
        }))
    }
}

impl Opened {
    pub(super) fn into_source(self) -> Box<dyn Source> {
        match self {
            Self::Driven(driven) => driven,
            Self::Other(source) => source,
        }
    }
}
