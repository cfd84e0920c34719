//! A stream as one endless fragmented MP4 file.

use std::sync::Arc;

use futures_util::{StreamExt, stream};
use tapetum_media::{AccessUnit, Audience, Mp4Muxer, Stream, Subscription};

use super::FIRST_PICTURE_TIMEOUT;

pub struct LiveMp4 {
    pictures: Subscription,
    muxer: Mp4Muxer,
    /// Waits for the next picture, which tells how long it lasts. A guess that fell short would
    /// be a gap, after which browsers discard everything up to a keyframe.
    held: Arc<AccessUnit>,
}

impl LiveMp4 {
    /// Gives nothing if no picture comes.
    pub async fn open(stream: &Stream) -> Option<Self> {
        let mut pictures = stream.subscribe(Audience::Mp4);
        let held = tokio::time::timeout(FIRST_PICTURE_TIMEOUT, pictures.next()).await.ok()?;
        Some(Self { pictures, muxer: Mp4Muxer::new(held.captured), held })
    }

    /// As Media Source Extensions want it.
    pub fn content_type(&self) -> String {
        format!("video/mp4; codecs=\"{}\"", self.held.parameters.codec())
    }

    pub fn into_chunks(self) -> impl futures_util::Stream<Item = Vec<u8>> {
        let header = Mp4Muxer::header(&self.held.parameters);
        let fragments =
            stream::unfold(self, async |mut live| Some((live.next_chunk().await, live)));
        stream::iter([header]).chain(fragments)
    }

    async fn next_chunk(&mut self) -> Vec<u8> {
        let next = self.pictures.next().await;
        let mut chunk = self.muxer.fragment(std::slice::from_ref(&self.held), next.captured);
        if next.parameters != self.held.parameters {
            chunk.extend(Mp4Muxer::header(&next.parameters));
        }
        self.held = next;
        chunk
    }
}
