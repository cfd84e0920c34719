//! What a source is opened from, checked once and kept across its faults.

use anyhow::anyhow;
use prometheus_client::metrics::counter::Counter;
use tapetum_chip::Board;
use tapetum_clock::Clock;
use tapetum_emulator::Emulator;

use super::{Driven, Source, board, emulated, file::FileSource};
use crate::config::{SourceConfig, Uri};

/// Checks a GStreamer pipeline, and gives a source that starts it once it is set up.
pub type OpenGst = fn(&str) -> anyhow::Result<Box<dyn Source>>;

/// Holds what outlives a fault.
#[derive(Clone)]
pub struct Opener {
    pub config: SourceConfig,
    pub board: Board,
    pub emulator: Option<Emulator>,
    pub(super) i2c_errors: Counter,
    pub(crate) clock: Clock,
    pub(crate) open_gst: OpenGst,
}

/// A source that gives frames once it has been given the settings.
pub enum Opened {
    Driven(Box<Driven>),
    Other(Box<dyn Source>),
}

impl Opener {
    /// Fails on bad input, which no retry would mend. Devices are not touched.
    pub fn new(config: &SourceConfig, clock: Clock, open_gst: OpenGst) -> anyhow::Result<Self> {
        let presets = board::presets(&config.presets)?;
        let (emulator, board) = match config.uri() {
            Uri::Emulator(model) => {
                let board = board::configured(config, Board { presets, ..emulated::board(model) });
                tapetum_chip::max_fps(model, &board, &Default::default())
                    .map_err(|refusal| anyhow!("[source] does not suit the emulator: {refusal}"))?;
                (Some(emulated::build(model, config, &board)?.on_clock(clock.clone())), board)
            }
            _ => (None, board::configured(config, Board { presets, ..board::physical() })),
        };
        if let Uri::File(path) = config.uri() {
            FileSource::open(&path, config, &board, clock.clone())?;
        }
        if let Uri::Gst(pipeline) = config.uri() {
            open_gst(&pipeline)?;
        }
        Ok(Self {
            config: config.clone(),
            board,
            emulator,
            i2c_errors: Counter::default(),
            clock,
            open_gst,
        })
    }

    /// Takes on changes to `config`.
    pub fn reload(&mut self) {
        self.board = board::configured(&self.config, self.board.clone());
    }

    /// For logs and status. A pipeline may hold a password, so it is left out.
    pub fn name(&self) -> String {
        match self.config.uri() {
            Uri::Gst(_) => "gst".to_owned(),
            uri => uri.to_string(),
        }
    }
}

impl Opened {
    pub fn into_source(self) -> Box<dyn Source> {
        match self {
            Self::Driven(driven) => driven,
            Self::Other(source) => source,
        }
    }
}
