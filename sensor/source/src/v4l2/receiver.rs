//! A V4L2 node that stores raw frames, with the media graph in front of it.

use std::time::Duration;

use anyhow::{Context, bail, ensure};
use tapetum_capture::{Buffer, BusFormat, Pipeline, PixelFormat, Samples, Stream, VideoNode};
use tapetum_frame::{Mosaic, RawFormat};

use super::Power;
use crate::{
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
        let sent = self.configure_graph(wanted)?;
        let pixels = self.pixels.map_or_else(|| self.pixel_format_for(sent), Ok)?;
        let Samples { mosaic, bits, packed } =
            pixels.samples().with_context(|| format!("source.pixel_format {pixels} is not raw"))?;
        if mosaic != sent.mosaic {
            // Receivers refuse a route that names other colours than their node does.
            self.configure_graph(RawFormat { mosaic, ..sent })?;
        }
        let taken = self.node.set_format_for(self.input(), pixels, [sent.width, sent.height])?;
        let mosaic = if self.pixels.is_some() { mosaic } else { sent.mosaic };
        let stored = RawFormat { width: taken.width, height: taken.height, mosaic, bits, packed };
        stored.validate()?;
        // Some drivers leave the stride at zero, for no padding.
        ensure!(
            taken.stride == 0 || taken.stride >= stored.row_bytes(),
            "{} stores {pixels} in rows of {} bytes where {stored} needs {}, so it packs them in \
             a way of its own; turn its compact mode off, or choose another source.pixel_format",
            self.node.path().display(),
            taken.stride,
            stored.row_bytes()
        );
        Ok((stored, taken.stride.max(stored.row_bytes())))
    }

    pub(super) fn stream(&mut self, (format, stride): (RawFormat, usize)) -> anyhow::Result<()> {
        self.running = Some((start_stream(&self.node, self.pipeline.as_ref())?, format, stride));
        Ok(())
    }

    fn configure_graph(&self, wanted: RawFormat) -> anyhow::Result<RawFormat> {
        Ok(self.pipeline.as_ref().map_or(Ok(wanted), |pipeline| pipeline.configure(wanted))?)
    }

    fn input(&self) -> Option<BusFormat> {
        self.pipeline.as_ref()?.output()
    }

    /// A receiver stores samples whatever their colours, so another order serves at need, and
    /// so do wider words.
    fn pixel_format_for(&self, sent: RawFormat) -> anyhow::Result<PixelFormat> {
        let mut offered = self.node.pixel_formats_for(self.input());
        if offered.is_empty() {
            offered = self.node.pixel_formats();
        }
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

    fn stop(&mut self) {
        self.running = None;
    }

    fn next(&mut self, timeout: Duration) -> anyhow::Result<Option<Capture<'_>>> {
        let Some((stream, format, stride)) = &mut self.running else {
            bail!("capture has not started")
        };
        whole_frame(stream, *format, *stride, timeout)
    }
}

/// A graph that somebody else has set up may work, so its absence is named only on failure.
pub(super) fn start_stream(
    node: &VideoNode,
    pipeline: Option<&Pipeline>,
) -> anyhow::Result<Stream> {
    match node.stream() {
        Err(error) if node.needs_graph() && pipeline.is_none() => bail!(
            "{error}. This node needs its media graph set up, and no sensor was found there: load \
             the sensor's driver and overlay, allow access to /dev/media*, or name the first \
             entity as source.media_entity"
        ),
        stream => Ok(stream?),
    }
}

pub(super) fn whole_frame(
    stream: &mut Stream,
    format: RawFormat,
    stride: usize,
    timeout: Duration,
) -> anyhow::Result<Option<Capture<'_>>> {
    let Some(Buffer { data, sequence, captured, .. }) = sound_buffer(stream, timeout)? else {
        return Ok(None);
    };
    let needed = stride * (format.height as usize - 1) + format.row_bytes();
    ensure!(
        data.len() >= needed,
        BadBuffer(format!("frames arrive with fewer than their {needed} bytes"))
    );
    Ok(Some(Capture { data, stride, sequence, captured }))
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

pub fn list_formats(formats: &[PixelFormat]) -> String {
    formats.iter().map(ToString::to_string).collect::<Vec<_>>().join(" ")
}
