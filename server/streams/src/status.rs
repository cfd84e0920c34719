//! The streams' part of the status.

use serde::Serialize;
use tapetum_media::Stream;
use utoipa::ToSchema;

use super::Streams;

#[derive(Serialize, ToSchema)]
pub struct StreamsStatus {
    main: StreamStatus,
    sub: StreamStatus,
}

#[derive(Serialize, ToSchema)]
struct StreamStatus {
    width: usize,
    height: usize,
    /// Measured over four seconds, like the bitrate. Both are 0 while nobody watches.
    fps: f32,
    bitrate_kbps: u32,
    /// Over RTSP, WebRTC and MP4. A multicast group counts once.
    viewers: usize,
    /// The RFC 6381 name, once the stream has been watched.
    codec: Option<String>,
    /// `openh264` or a GStreamer element.
    encoder: String,
    /// Why OpenH264 is used and not a hardware encoder or the configured one.
    fallback_reason: Option<String>,
    /// What the owner should mend.
    warnings: Vec<String>,
    encoded_frames: u64,
    /// Lost because the encoder was busy or had failed.
    dropped_frames: u64,
}

impl Streams {
    pub fn status(&self) -> StreamsStatus {
        let [main, sub] = self.both().each_ref().map(status_of);
        StreamsStatus { main, sub }
    }
}

fn status_of(stream: &Stream) -> StreamStatus {
    let status = stream.status();
    let overload = status.overloaded.then(|| {
        format!(
            "the encoder manages only {:.0} pictures a second; lower the size or rate",
            status.fps
        )
    });
    let [concession, slow_build] =
        [status.backend.concession(), status.backend.warning()].map(|text| text.map(str::to_owned));
    let warnings = [status.fault, overload, concession, slow_build];
    StreamStatus {
        width: status.width,
        height: status.height,
        fps: (status.fps * 10.0).round() / 10.0,
        bitrate_kbps: status.bitrate_kbps.round() as u32,
        viewers: status.viewers,
        codec: status.codec,
        encoder: status.backend.name().to_owned(),
        fallback_reason: status.backend.fallback_reason().map(str::to_owned),
        warnings: warnings.into_iter().flatten().collect(),
        encoded_frames: status.encoded_frames,
        dropped_frames: status.dropped_frames,
    }
}
