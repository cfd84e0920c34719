//! A V4L2 node that stores raw frames, with the media graph in front of it.

use std::time::Duration;

use anyhow::{Context, bail, ensure};
use tapetum_capture::{Buffer, Pipeline, PixelFormat, Stream, VideoNode};
use tapetum_frame::{Mosaic, RawFormat};

use super::{Power, list_formats};
use crate::source::{
    BadBuffer,
    driven::{Capture, Receiver},
};

/// Fields drop in order, so the stream stops before the power does.
pub(super) struct RawReceiver {
    running: Option<(Stream, RawFormat, usize)>,
    node: VideoNode,
    pipeline: Option<Pipeline>,
    pixels: Option<PixelFormat>,
    _power: Power,
}

impl RawReceiver {
    pub(super) fn new(
        node: VideoNode,
        pipeline: Option<Pipeline>,
        pixels: Option<PixelFormat>,
        power: Power,
    ) -> Self {
        Self { running: None, node, pipeline, pixels, _power: power }
    }

    pub(super) fn stop(&mut self) {
        self.running = None;
    }

    /// What the sensor's driver, or else the node, is set to at present.
    pub(super) fn present_format(&self) -> anyhow::Result<RawFormat> {
        if let Some(format) = self.pipeline.as_ref().and_then(Pipeline::sensor_format) {
            return Ok(format);
        }
        let now = self.node.format()?;
        let samples = self.pixels.unwrap_or(now.pixels).samples();
        let (mosaic, bits) =
            samples.map_or((Mosaic::Grbg, 12), |samples| (samples.mosaic, samples.bits));
        Ok(RawFormat { width: now.width, height: now.height, mosaic, bits, packed: false })
    }

    /// Sets up graph and node for the nearest format that they carry, and returns it.
    pub(super) fn prepare(&mut self, wanted: RawFormat) -> anyhow::Result<(RawFormat, usize)> {
        self.stop();
        let sent =
            self.pipeline.as_ref().map_or(Ok(wanted), |pipeline| pipeline.configure(wanted))?;
        let pixels = self.pixels.map_or_else(|| self.pixel_format_for(sent), Ok)?;
        let samples =
            pixels.samples().with_context(|| format!("source.pixel_format {pixels} is not raw"))?;
        let taken = self.node.set_format(pixels, sent.width, sent.height)?;
        let (mosaic, bits, packed) = (samples.mosaic, samples.bits, samples.packed);
        let stored = RawFormat { width: taken.width, height: taken.height, mosaic, bits, packed };
        stored.validate()?;
        Ok((stored, taken.stride.max(stored.row_bytes())))
    }

    pub(super) fn stream(&mut self, (format, stride): (RawFormat, usize)) -> anyhow::Result<()> {
        self.running = Some((self.node.stream()?, format, stride));
        Ok(())
    }

    /// A receiver stores samples whatever their colours, so another order serves at need, and
    /// so do wider words.
    fn pixel_format_for(&self, sent: RawFormat) -> anyhow::Result<PixelFormat> {
        let offered = self.node.pixel_formats();
        let usable = offered.iter().filter_map(|&pixels| Some((pixels, pixels.samples()?)));
        usable
            .filter(|(_, samples)| {
                samples.bits == sent.bits || (samples.bits == 16 && sent.bits > 8)
            })
            .min_by_key(|(_, samples)| {
                (samples.bits, samples.mosaic != sent.mosaic, samples.packed)
            })
            .map(|(pixels, _)| pixels)
            .with_context(|| {
                format!(
                    "{} has no {}-bit raw format (it has {}); if fewer data lines are wired, set \
                     source.data_lines",
                    self.node.path().display(),
                    sent.bits,
                    list_formats(&offered)
                )
            })
    }
}

impl Receiver for RawReceiver {
    fn start(&mut self, wanted: RawFormat) -> anyhow::Result<bool> {
        let (stored, stride) = self.prepare(wanted)?;
        let same_words = if stored.packed || wanted.bits == 8 {
            stored.bits == wanted.bits
        } else {
            stored.bits > 8
        };
        ensure!(
            (stored.width, stored.height) == (wanted.width, wanted.height) && same_words,
            "{} takes {stored} where the sensor sends {wanted}; set sensor.window or source.size to \
             match, counting four more rows with source.embedded_rows",
            self.node.path().display()
        );
        self.stream((stored, stride))?;
        Ok(stored.packed)
    }

    fn next(&mut self, timeout: Duration) -> anyhow::Result<Option<Capture<'_>>> {
        let Some((stream, format, stride)) = &mut self.running else {
            bail!("capture has not started")
        };
        let Some(Buffer { data, sequence, captured, .. }) = sound_buffer(stream, timeout)? else {
            return Ok(None);
        };
        let needed = *stride * (format.height as usize - 1) + format.row_bytes();
        ensure!(
            data.len() >= needed,
            BadBuffer(format!("frames arrive with fewer than their {needed} bytes"))
        );
        Ok(Some(Capture { data, stride: *stride, sequence, captured }))
    }
}

pub(super) fn sound_buffer(
    stream: &mut Stream,
    timeout: Duration,
) -> anyhow::Result<Option<Buffer<'_>>> {
    match stream.next(timeout)? {
        Some(buffer) if buffer.corrupt => bail!(BadBuffer::flagged()),
        buffer => Ok(buffer),
    }
}
