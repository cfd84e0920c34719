//! A stream as one endless fragmented MP4 file.

use std::sync::Arc;

use futures_util::{StreamExt, stream};
use tapetum_media::{Audience, Sample, Stream, Subscription, TrackMuxer, TrackRun};

use super::FIRST_PICTURE_TIMEOUT;

pub struct LiveMp4 {
    pictures: Subscription,
    muxer: TrackMuxer,
    /// Waits for the next picture, which tells how long it lasts. A guess that fell short would
    /// be a gap, after which browsers discard everything up to a keyframe.
    held: Arc<dyn Sample>,
}

impl LiveMp4 {
    /// Gives nothing if no picture comes.
    pub async fn open(stream: &Stream) -> Option<Self> {
        let mut pictures = stream.subscribe(Audience::Mp4);
        let held =
            tokio::time::timeout(FIRST_PICTURE_TIMEOUT, pictures.next_sample()).await.ok()?;
        Some(Self { pictures, muxer: TrackMuxer::new(held.captured()), held })
    }

    /// As Media Source Extensions want it.
    pub fn content_type(&self) -> String {
        let name = self.held.codec().rfc6381_name().unwrap_or_default();
        format!("video/mp4; codecs=\"{name}\"")
    }

    /// The chunks end only at a codec that MP4 cannot hold.
    pub fn into_chunks(self) -> impl futures_util::Stream<Item = Vec<u8>> {
        let first = header(&*self.held);
        let live = first.is_some().then_some(self);
        let fragments = stream::unfold(live, async |mut live| {
            let chunk = live.as_mut()?.next_chunk().await?;
            Some((chunk, live))
        });
        stream::iter(first).chain(fragments)
    }

    async fn next_chunk(&mut self) -> Option<Vec<u8>> {
        let next = self.pictures.next_sample().await;
        let run = TrackRun::new(std::slice::from_ref(&self.held), next.captured());
        let mut chunk = self.muxer.fragment(&[run]);
        if next.codec() != self.held.codec() {
            chunk.extend(header(&*next)?);
        }
        self.held = next;
        Some(chunk)
    }
}

fn header(picture: &dyn Sample) -> Option<Vec<u8>> {
    match TrackMuxer::header(&[picture.codec()]) {
        Ok(header) => Some(header),
        Err(error) => {
            tracing::warn!("an MP4 stream ended: {error}");
            None
        }
    }
}
