//! Streaming into the driver's own buffers.

use std::{
    io,
    sync::Arc,
    time::{Duration, Instant},
};

use crate::{
    device::{Device, Error},
    kernel::{
        abi::*,
        calls::{self, Mapping},
    },
};

/// One with us, one being filled, and two so that a slow turn loses nothing.
const BUFFERS: u32 = 4;
/// A stamp older than this comes from some other clock, whatever its flags say.
const OLDEST_STAMP: Duration = Duration::from_secs(5);

/// A frame, lent until the next one is asked for.
#[derive(Debug)]
pub struct Buffer<'a> {
    pub data: &'a [u8],
    /// Rises strictly, even where the driver's own count repeats or wraps.
    pub sequence: u64,
    pub captured: Instant,
    /// The driver flagged an error in the data.
    pub corrupt: bool,
}

#[derive(Debug)]
pub struct Stream {
    device: Arc<Device>,
    kind: u32,
    mappings: Vec<Mapping>,
    lent: Option<u32>,
    driver_sequence: Option<u32>,
    sequence: u64,
}

impl Stream {
    pub(crate) fn start(device: Arc<Device>, kind: u32) -> Result<Self, Error> {
        let count = device.call(&VIDIOC_REQBUFS, buffers(kind, BUFFERS))?.count;
        let mut stream = Self {
            device,
            kind,
            mappings: Vec::new(),
            lent: None,
            driver_sequence: None,
            sequence: 0,
        };
        for index in 0..count {
            let (_, plane) = stream.call(&VIDIOC_QUERYBUF, index)?;
            let mapping = Mapping::new(&stream.device.file, &plane);
            stream.mappings.push(mapping.map_err(|cause| stream.device.failed("mmap", &cause))?);
            stream.call(&VIDIOC_QBUF, index)?;
        }
        stream.device.call(&VIDIOC_STREAMON, kind)?;
        Ok(stream)
    }

    /// The newest frame, or `None` after the timeout. Older ones go back unread, so that delay
    /// never builds up.
    pub fn next(&mut self, timeout: Duration) -> Result<Option<Buffer<'_>>, Error> {
        self.give_back()?;
        let events = calls::poll(&self.device.file, timeout)
            .map_err(|cause| self.device.failed("poll", &cause))?;
        let mut newest = None;
        for _ in 0..self.mappings.len() {
            let Some((buffer, plane)) = self.dequeue()? else { break };
            self.give_back()?;
            self.lent = Some(buffer.index);
            newest = Some((buffer, plane));
            self.count(buffer.sequence);
        }
        let Some((buffer, plane)) = newest else {
            return match events & (libc::POLLERR | libc::POLLHUP) {
                0 => Ok(None),
                _ => Err(self.device.failed("streaming", &io::Error::from_raw_os_error(libc::EIO))),
            };
        };
        let whole =
            self.mappings.get(buffer.index as usize).map(Mapping::bytes).unwrap_or_default();
        let end = (plane.bytesused as usize).min(whole.len());
        Ok(Some(Buffer {
            data: whole.get(plane.data_offset as usize..end).unwrap_or_default(),
            sequence: self.sequence,
            captured: capture_time(&buffer),
            corrupt: buffer.flags & V4L2_BUF_FLAG_ERROR != 0,
        }))
    }

    fn count(&mut self, driver_sequence: u32) {
        let last = self.driver_sequence.replace(driver_sequence).unwrap_or(driver_sequence);
        self.sequence += (driver_sequence.wrapping_sub(last) as i32).max(1) as u64;
    }

    fn dequeue(&self) -> Result<Option<(v4l2_buffer, v4l2_plane)>, Error> {
        match calls::buffer_call(&self.device.file, &VIDIOC_DQBUF, self.kind, 0) {
            Ok(buffer) => Ok(Some(buffer)),
            Err(cause) if cause.kind() == io::ErrorKind::WouldBlock => Ok(None),
            Err(cause) => Err(self.device.failed(VIDIOC_DQBUF.name, &cause)),
        }
    }

    fn give_back(&mut self) -> Result<(), Error> {
        self.lent.take().map_or(Ok(()), |index| self.call(&VIDIOC_QBUF, index).map(drop))
    }

    fn call(
        &self,
        request: &Request<v4l2_buffer>,
        index: u32,
    ) -> Result<(v4l2_buffer, v4l2_plane), Error> {
        calls::buffer_call(&self.device.file, request, self.kind, index)
            .map_err(|cause| self.device.failed(request.name, &cause))
    }
}

impl Drop for Stream {
    fn drop(&mut self) {
        // These fail on an unplugged device, where closing the node frees everything anyway.
        let _ = self.device.call(&VIDIOC_STREAMOFF, self.kind);
        self.mappings.clear();
        let _ = self.device.call(&VIDIOC_REQBUFS, buffers(self.kind, 0));
    }
}

fn buffers(kind: u32, count: u32) -> v4l2_requestbuffers {
    v4l2_requestbuffers { count, kind, memory: V4L2_MEMORY_MMAP, ..Zeroed::ZERO }
}

/// The kernel's stamp, or the present where that cannot be trusted.
#[expect(clippy::disallowed_methods, reason = "the kernel stamps frames in real time")]
fn capture_time(buffer: &v4l2_buffer) -> Instant {
    let (now, clock) = (Instant::now(), calls::monotonic_time());
    let timeval { tv_sec, tv_usec } = buffer.timestamp;
    let stamp =
        Duration::from_secs(tv_sec as u64).saturating_add(Duration::from_micros(tv_usec as u64));
    let monotonic = buffer.flags & V4L2_BUF_FLAG_TIMESTAMP_MONOTONIC != 0;
    let age = clock.checked_sub(stamp).filter(|&age| monotonic && age < OLDEST_STAMP);
    age.and_then(|age| now.checked_sub(age)).unwrap_or(now)
}
