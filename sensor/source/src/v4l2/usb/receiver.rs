//! Raw frames under the label of a picture format, in a fixed list of sizes.

use std::time::Duration;

use anyhow::{Context, ensure};
use tapetum_capture::{PixelFormat, Stream, VideoNode};
use tapetum_frame::RawFormat;

use crate::{
    driven::{Capture, Receiver},
    v4l2::receiver::whole_frame,
};

/// Firmware loads its tables after the request to stream has returned, and then sends frames.
const FIRST_FRAME: Duration = Duration::from_secs(2);
/// Asked for in order to get the most bandwidth. The rate itself is set in the sensor.
const ANY_FPS: u32 = 240;

/// The stream outlives a change of the sensor's set-up, since each start undoes that set-up.
pub(super) struct UsbReceiver {
    stream: Option<Stream>,
    node: VideoNode,
    /// Two bytes a pixel, which hold one sample, or two of eight bits.
    label: PixelFormat,
    samples_per_pixel: u32,
    format: Option<RawFormat>,
}

impl UsbReceiver {
    /// Streams at the size that the module is set to, so that its firmware starts the sensor.
    pub(super) fn open(
        node: VideoNode,
        label: Option<PixelFormat>,
        bits: u8,
    ) -> anyhow::Result<Self> {
        let present = node.format()?;
        let usual = node.pixel_formats().contains(&PixelFormat::YUYV).then_some(PixelFormat::YUYV);
        let label = label.or(usual).unwrap_or(present.pixels);
        let samples_per_pixel = if bits == 8 { 2 } else { 1 };
        let mut receiver = Self { stream: None, node, label, samples_per_pixel, format: None };
        receiver.restart([present.width, present.height])?;
        Ok(receiver)
    }

    /// In samples.
    pub(super) fn sizes(&self) -> Vec<[u32; 2]> {
        let sizes = self.node.sizes(self.label).into_iter();
        sizes.map(|[width, height]| [width * self.samples_per_pixel, height]).collect()
    }

    fn restart(&mut self, [width, height]: [u32; 2]) -> anyhow::Result<()> {
        self.stream = None;
        let taken = self.node.set_format(self.label, width, height)?;
        ensure!(
            taken.stride == taken.width as usize * 2,
            "{}: {} does not have two bytes a pixel, so it cannot carry raw frames; choose \
             another source.pixel_format",
            self.node.path().display(),
            self.label
        );
        self.node.set_frame_rate(ANY_FPS);
        self.stream.insert(self.node.stream()?).next(FIRST_FRAME)?;
        Ok(())
    }
}

impl Receiver for UsbReceiver {
    fn start(&mut self, wanted: RawFormat) -> anyhow::Result<bool> {
        let sizes = self.sizes();
        ensure!(
            sizes.contains(&[wanted.width, wanted.height]),
            "{} sends frames of {} only, where the sensor would send {wanted}; set sensor.window \
             or source.size to match, counting four more rows with source.embedded_rows",
            self.node.path().display(),
            list_sizes(&sizes)
        );
        let (size, now) =
            ([wanted.width / self.samples_per_pixel, wanted.height], self.node.format()?);
        if self.stream.is_none() || size != [now.width, now.height] {
            self.restart(size)?;
        }
        self.format = Some(wanted);
        Ok(false)
    }

    fn next(&mut self, timeout: Duration) -> anyhow::Result<Option<Capture<'_>>> {
        let (stream, format) =
            self.stream.as_mut().zip(self.format).context("capture has not started")?;
        whole_frame(stream, format, format.row_bytes(), timeout)
    }
}

pub(super) fn list_sizes(sizes: &[[u32; 2]]) -> String {
    sizes.iter().map(|[width, height]| format!("{width}x{height}")).collect::<Vec<_>>().join(", ")
}
