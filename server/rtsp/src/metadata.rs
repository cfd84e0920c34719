//! A feed of ONVIF metadata documents, as a track.

use std::{future::ready, sync::Arc};

use futures_util::{StreamExt, stream::poll_fn};
use tapetum_clock::Clock;
use tapetum_media::{
    Audience, Codec, OnvifMetadata, PlainSample, Sample, Samples, Track, TrackDescription,
    TrackKind,
};

use crate::{BoxFuture, MetadataFeed};

pub(crate) struct MetadataTrack {
    feed: MetadataFeed,
    codec: Arc<dyn Codec>,
    clock: Clock,
}

impl MetadataTrack {
    pub(crate) fn new(feed: MetadataFeed, clock: Clock) -> Self {
        Self { feed, codec: Arc::new(OnvifMetadata::default()), clock }
    }
}

impl Track for MetadataTrack {
    fn kind(&self) -> TrackKind {
        self.codec.kind()
    }

    fn describe(&self) -> BoxFuture<'_, TrackDescription> {
        Box::pin(ready(TrackDescription::new(self.codec.clone())))
    }

    fn samples(&self, _: Audience) -> Samples {
        let (mut documents, codec, clock) = ((self.feed)(), self.codec.clone(), self.clock.clone());
        let stamp = move |xml: String| -> Arc<dyn Sample> {
            Arc::new(PlainSample::keyframe(codec.clone(), xml, clock.now()))
        };
        Box::pin(poll_fn(move |context| documents.poll_recv(context)).map(stamp))
    }
}
