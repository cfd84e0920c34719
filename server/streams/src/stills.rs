//! JPEG pictures, for snapshots and MJPEG. Equal requests share one encoding, and encodings run
//! one at a time, so these viewers can never take more than one core.

use std::{
    collections::VecDeque,
    sync::Arc,
    time::{Duration, Instant},
};

use bytes::Bytes;
use futures_util::stream;
use prometheus_client::{metrics::counter::Counter, registry::Registry};
use tapetum_base::blocking;
use tapetum_clock::Clock;
use tapetum_frame::{Picture, Pooled};
use tapetum_media::{JpegEncoder, SizeRequest};
use tokio::{
    sync::{Mutex, watch},
    time::{sleep, timeout},
};

use super::FIRST_PICTURE_TIMEOUT;

pub const MJPEG_BOUNDARY: &str = "tapetum-picture";
const CACHED_PICTURES: usize = 4;

#[derive(Clone, Copy, PartialEq)]
pub struct JpegRequest {
    pub size: SizeRequest,
    pub quality: u8,
}

#[derive(Clone)]
struct Latest {
    picture: Arc<Pooled<Picture>>,
    captured: Instant,
}

#[derive(Default)]
struct Workshop {
    encoder: JpegEncoder,
    cache: VecDeque<(Instant, JpegRequest, Bytes)>,
}

/// Cheap to clone.
#[derive(Clone)]
pub struct Stills {
    latest: watch::Sender<Option<Latest>>,
    workshop: Arc<Mutex<Workshop>>,
    encoded: Counter,
    clock: Clock,
    started: Instant,
}

impl Stills {
    pub(super) fn new(clock: Clock, registry: &mut Registry) -> Self {
        let encoded = Counter::default();
        registry.register(
            "jpeg_frames",
            "Pictures encoded for snapshots and MJPEG",
            encoded.clone(),
        );
        let started = clock.now();
        Self { latest: watch::Sender::default(), workshop: Arc::default(), encoded, clock, started }
    }

    pub(super) fn publish(&self, picture: Arc<Pooled<Picture>>, captured: Instant) {
        self.latest.send_replace(Some(Latest { picture, captured }));
    }

    pub(super) fn is_watched(&self) -> bool {
        self.latest.receiver_count() > 0
    }

    /// A picture begun after this call, so that it shows every change of settings made before.
    /// Gives nothing if none comes.
    pub async fn snapshot(&self, request: JpegRequest) -> Option<Bytes> {
        let (asked, mut pictures) = (self.clock.now(), self.latest.subscribe());
        // The first may have been under way. The second cannot have been, whatever its stamp.
        for _ in 0..2 {
            timeout(FIRST_PICTURE_TIMEOUT, pictures.changed()).await.ok()?.ok()?;
            if pictures.borrow().as_ref()?.captured >= asked {
                break;
            }
        }
        drop(pictures);
        self.encode_latest(request).await
    }

    /// The parts of a `multipart/x-mixed-replace` body. A slow viewer just gets fewer.
    pub fn mjpeg(
        &self,
        request: JpegRequest,
        fps: u32,
    ) -> impl futures_util::Stream<Item = Vec<u8>> + use<> {
        let period = Duration::from_secs(1) / fps;
        let start = (self.clone(), self.latest.subscribe());
        stream::unfold(start, move |(stills, mut pictures)| async move {
            // All viewers keep one beat, so that they meet on the same pictures.
            let into_beat = stills.clock.since(stills.started).as_nanos() % period.as_nanos();
            sleep(period - Duration::from_nanos(into_beat as u64)).await;
            pictures.changed().await.ok()?;
            let jpeg = stills.encode_latest(request).await?;
            let head = format!(
                "--{MJPEG_BOUNDARY}\r\nContent-Type: image/jpeg\r\nContent-Length: {}\r\n\r\n",
                jpeg.len()
            );
            Some(([head.as_bytes(), &jpeg, b"\r\n"].concat(), (stills, pictures)))
        })
    }

    async fn encode_latest(&self, request: JpegRequest) -> Option<Bytes> {
        // No picture is held while waiting, or a long queue would hold many.
        let wanted = self.latest.borrow().as_ref()?.captured;
        let mut workshop = self.workshop.clone().lock_owned().await;
        let mut cached = workshop.cache.iter().rev();
        if let Some((.., jpeg)) = cached.find(|(time, made, _)| *time >= wanted && *made == request)
        {
            return Some(jpeg.clone());
        }
        let Latest { picture, captured } = self.latest.borrow().clone()?;
        self.encoded.inc();
        blocking::run(move || {
            let jpeg =
                Bytes::from(workshop.encoder.encode(&picture, request.size, request.quality)?);
            if workshop.cache.len() == CACHED_PICTURES {
                workshop.cache.pop_front();
            }
            workshop.cache.push_back((captured, request, jpeg.clone()));
            Some(jpeg)
        })
        .await
    }
}
