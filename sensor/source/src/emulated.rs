//! The emulator in the place of sensor and receiver.

use std::time::Duration;

use anyhow::{anyhow, bail};
use tapetum_chip::{Board, Model};
use tapetum_emulator::{Chip, Emulator, Filters, KNEES_14_BIT, NoFrame, Rig, Scene};
use tapetum_frame::{Mosaic, RawFormat};

use super::{
    BadBuffer,
    driven::{Capture, Receiver},
};
use crate::config::SourceConfig;

/// The emulator's board, with the facts that it settles for itself.
pub(crate) fn board(model: Model) -> Board {
    Board {
        hot_calibration_c: (model == Model::Ar0230).then_some(70.0),
        knees_14_bit: Some(KNEES_14_BIT.to_vec()),
        ..Board::default()
    }
}

pub(super) fn build(
    model: Model,
    config: &SourceConfig,
    board: &Board,
) -> anyhow::Result<Emulator> {
    anyhow::ensure!(board.data_lines.is_none(), "source.data_lines is not for the emulator");
    let scene = config.scene.as_deref().map_or_else(|| Ok(Scene::built_in()), Scene::open)?;
    let chip = match model {
        Model::Ar0230 => Chip::Ar0230,
        Model::Ar0130 => Chip::Ar0130,
        Model::Ar0141 => Chip::Ar0141,
    };
    let filters = match board.mosaic {
        _ if config.is_rgb_ir() => Filters::RgbIr,
        Mosaic::Mono => Filters::Mono,
        _ => Filters::Bayer,
    };
    let rig = Rig { extclk_hz: board.extclk_hz, filters, ..Rig::default() };
    Ok(Emulator::new(chip, scene, rig))
}

pub(super) struct EmulatedReceiver {
    emulator: Emulator,
    frame: tapetum_emulator::Frame,
    size: (u32, u32),
}

impl EmulatedReceiver {
    pub(super) fn new(emulator: Emulator) -> Self {
        Self { emulator, frame: Default::default(), size: (0, 0) }
    }
}

impl Receiver for EmulatedReceiver {
    fn start(&mut self, format: RawFormat) -> anyhow::Result<bool> {
        self.size = (format.width, format.height);
        Ok(false)
    }

    fn next(&mut self, timeout: Duration) -> anyhow::Result<Option<Capture<'_>>> {
        match self.emulator.wait(&mut self.frame, timeout) {
            Ok(()) => {}
            Err(NoFrame::Timeout | NoFrame::Standby) => return Ok(None),
            Err(cause) => return Err(anyhow!(cause)),
        }
        let (frame, (width, height)) = (&self.frame, self.size);
        let stride = width as usize * 2;
        if frame.corrupt {
            bail!(BadBuffer::flagged());
        }
        if frame.width != width || frame.bytes().len() < stride * height as usize {
            bail!(BadBuffer(format!("frames arrive smaller than {width}x{height}")));
        }
        let (sequence, captured) = (frame.sequence, frame.captured);
        Ok(Some(Capture { data: frame.bytes(), stride, sequence, captured }))
    }
}
