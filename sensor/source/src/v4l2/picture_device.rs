//! A device that makes its own pictures, as USB modules do.

use std::time::Duration;

use anyhow::Context;
use tapetum_capture::{
    BusFormat, Controls, Converter, Pipeline, PixelFormat, Stream, VideoFormat, VideoNode,
};
use tapetum_frame::FrameFacts;

use super::{
    device_controls::DeviceControls,
    receiver::{sound_buffer, start_stream},
};
use crate::{BadBuffer, Description, Source, SourceFrame, SourceSetup};

const USUAL_SIZE: [u32; 2] = [1920, 1080];
/// Asked for in order to learn the most that a format allows.
const ANY_FPS: u32 = 240;

pub(super) struct PictureDevice {
    running: Option<Running>,
    node: VideoNode,
    pipeline: Option<Pipeline>,
    pixels: Option<PixelFormat>,
    size: [u32; 2],
    controls: DeviceControls,
    converter: Converter,
}

struct Running {
    stream: Stream,
    format: VideoFormat,
    wanted_fps: u32,
    /// `None` where the device keeps its rate to itself.
    fps: Option<f32>,
    max_fps: Option<f32>,
}

impl PictureDevice {
    pub(super) fn open(
        node: VideoNode,
        pipeline: Option<Pipeline>,
        pixels: Option<PixelFormat>,
        size: Option<[u32; 2]>,
    ) -> anyhow::Result<Self> {
        Ok(Self {
            running: None,
            pipeline,
            pixels,
            size: size.unwrap_or(USUAL_SIZE),
            controls: DeviceControls::new(Controls::open(node.path())?),
            converter: Converter::default(),
            node,
        })
    }

    /// The formats to choose among, the best first. A receiver may list more than it can make
    /// of its input, so the one that needs no conversion is the only safe one.
    fn formats(&self, input: Option<BusFormat>) -> Vec<PixelFormat> {
        let offered = self.node.pixel_formats_for(input);
        let unconverted =
            input.and_then(BusFormat::picture).filter(|as_is| offered.contains(as_is));
        match self.pixels.or(unconverted) {
            Some(pixels) => vec![pixels],
            None => PixelFormat::PICTURES.into_iter().filter(|one| offered.contains(one)).collect(),
        }
    }

    /// USB 2 carries 1080p at full rate only as MJPEG, so each format is tried for what it gives.
    fn start(&self, wanted_fps: u32) -> anyhow::Result<Running> {
        let pipeline = self.pipeline.as_ref();
        let size = pipeline.map_or(Ok(self.size), |graph| graph.configure_pictures(self.size))?;
        let ([width, height], input) = (size, pipeline.and_then(Pipeline::output));
        let mut offers = Vec::new();
        for pixels in self.formats(input) {
            offers.push((
                self.node.set_format_for(input, pixels, size)?,
                self.node.set_frame_rate(ANY_FPS),
            ));
        }
        let shortfall = |(format, fps): &&(VideoFormat, Option<f32>)| {
            let slower = fps.map_or(0, |fps| wanted_fps.saturating_sub(fps.round() as u32));
            (
                format.width.abs_diff(width) + format.height.abs_diff(height),
                format.pixels == PixelFormat::GREY,
                slower,
            )
        };
        let (best, _) =
            offers.iter().min_by_key(shortfall).context("the device offers no picture format")?;
        let same_size = offers
            .iter()
            .filter(|(format, _)| (format.width, format.height) == (best.width, best.height));
        let max_fps = same_size.filter_map(|(_, fps)| *fps).reduce(f32::max);
        let format = self.node.set_format_for(input, best.pixels, size)?;
        let fps = self.node.set_frame_rate(wanted_fps);
        Ok(Running {
            stream: start_stream(&self.node, pipeline)?,
            format,
            wanted_fps,
            fps,
            max_fps,
        })
    }
}

impl Source for PictureDevice {
    fn next_frame(&mut self, timeout: Duration) -> anyhow::Result<Option<SourceFrame<'_>>> {
        let running = self.running.as_mut().context("capture has not started")?;
        let Some(buffer) = sound_buffer(&mut running.stream, timeout)? else { return Ok(None) };
        let picture = self.converter.convert(&running.format, buffer.data);
        let facts =
            FrameFacts { sequence: buffer.sequence, captured: buffer.captured, exposure: None };
        Ok(Some(SourceFrame::picture(
            picture.map_err(|cause| BadBuffer(cause.to_string()))?,
            facts,
        )))
    }

    fn describe(&self) -> Description {
        let Some(Running { format, wanted_fps, fps, max_fps, .. }) = &self.running else {
            return Description::default();
        };
        let mut description = Description::pictures(
            self.controls.settings().chain(fps.map(|_| "sensor.fps")).collect(),
        );
        description.abilities.max_fps = max_fps.map(|fps| (fps.round() as u32).max(1));
        description.notes = self.controls.notes();
        if let Some(fps) = fps.filter(|fps| fps.round() as u32 != *wanted_fps) {
            let VideoFormat { pixels, width, height, .. } = format;
            description.notes.push(format!(
                "the device gives {fps:.1} frames a second in {pixels} at {width}x{height}"
            ));
        }
        description
    }

    fn apply(&mut self, setup: &SourceSetup) -> anyhow::Result<()> {
        let fps = setup.sensor.fps.max(1);
        if self.running.as_ref().is_none_or(|running| running.wanted_fps != fps) {
            self.running = None;
            self.running = Some(self.start(fps)?);
        }
        self.controls.apply(setup);
        Ok(())
    }
}
