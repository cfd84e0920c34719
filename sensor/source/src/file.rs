//! `file:`, raw frames played in a loop at the set frame rate.

use std::{
    path::Path,
    time::{Duration, Instant},
};

use anyhow::Context;
use tapetum_capture::RawFile;
use tapetum_chip::{Board, Model};
use tapetum_clock::Clock;
use tapetum_frame::{Encoding, FrameFacts, InfraredSite, RawFormat, RawFrame, SensorMode};

use super::{Abilities, Content, Description, Source, SourceFrame};
use crate::{Reach, SourceSetup, config::SourceConfig};

pub(super) struct FileSource {
    file: RawFile,
    format: RawFormat,
    infrared_site: Option<InfraredSite>,
    encoding: Encoding,
    mode: SensorMode,
    period: Duration,
    clock: Clock,
    due: Instant,
    sequence: u64,
}

impl FileSource {
    pub(super) fn open(
        path: &Path,
        config: &SourceConfig,
        board: &Board,
        clock: Clock,
    ) -> anyhow::Result<Self> {
        let format = config.raw_format.context("a file source needs --raw-format")?.0;
        let mode = config.fixed_mode();
        let mut encoding = tapetum_chip::encoding_of(Model::Ar0230, board, mode, format.bits)?;
        // A linear file may come from any sensor, but the other modes are the AR0230's.
        let usual_black = if mode == SensorMode::Linear { 0.0 } else { encoding.black_level };
        encoding.black_level = config.black_level.unwrap_or(usual_black);
        Ok(Self {
            file: RawFile::open(path, format)?,
            format,
            infrared_site: config.is_rgb_ir().then(|| InfraredSite::in_order(format.mosaic)),
            encoding,
            mode,
            period: Duration::from_secs(1) / 30,
            due: clock.now(),
            clock,
            sequence: 0,
        })
    }
}

impl Source for FileSource {
    /// Like a sensor, the file runs on whether or not its frames are taken.
    fn next_frame(&mut self, timeout: Duration) -> anyhow::Result<Option<SourceFrame<'_>>> {
        let wait = self.clock.until(self.due);
        self.clock.sleep(wait.min(timeout));
        if wait > timeout {
            return Ok(None);
        }
        let missed = self.clock.since(self.due).div_duration_f64(self.period) as u32;
        let (sequence, captured) =
            (self.sequence + u64::from(missed), self.due + self.period * missed);
        (self.sequence, self.due) = (sequence + 1, captured + self.period);
        let (format, data) = (self.format, self.file.frame(sequence)?);
        let raw = RawFrame { format, encoding: &self.encoding, stride: format.row_bytes(), data };
        let facts = FrameFacts { sequence, captured, exposure: None };
        Ok(Some(SourceFrame {
            infrared_site: self.infrared_site,
            content: Content::Raw(raw),
            facts,
            mode: self.mode,
            chip_statistics: None,
        }))
    }

    fn describe(&self) -> Description {
        let control = Reach::Raw { settings: vec!["sensor.fps", "sensor.mode"] };
        let abilities = Abilities { control, modes: vec![self.mode], ..Abilities::default() };
        Description { abilities, ..Description::default() }
    }

    fn apply(&mut self, setup: &SourceSetup) -> anyhow::Result<()> {
        self.period = Duration::from_secs(1) / setup.sensor.fps.clamp(1, 1000);
        Ok(())
    }
}
