//! Moves one track to one destination.

use std::{
    io,
    sync::Arc,
    time::{Instant, SystemTime},
};

use parking_lot::Mutex;
use tapetum_media::{Audience, Stream, Subscription};
use tokio::{sync::mpsc, task::AbortHandle};

use crate::{
    MetadataFeed, Presentation,
    rtp::{Packet, Packetiser, interleave},
    server::random,
    target::Track,
    udp::UdpPair,
    writer::Writer,
};

/// Just under 64 KiB, which is also all that is held for a viewer who stalls.
const PACKETS_PER_WRITE: usize = 47;

/// A task that ends when this is dropped.
pub(crate) struct Task(AbortHandle);

impl Task {
    pub(crate) fn spawn<T: Send + 'static>(work: impl Future<Output = T> + Send + 'static) -> Self {
        Self(tokio::spawn(work).abort_handle())
    }
}

impl Drop for Task {
    fn drop(&mut self) {
        self.0.abort();
    }
}

#[derive(Clone)]
pub(crate) enum Content {
    Video(Stream),
    Metadata(MetadataFeed),
}

impl Content {
    pub(crate) fn of(presentation: &Presentation, track: Track) -> Option<Self> {
        match track {
            Track::Video => presentation.video.clone().map(Self::Video),
            Track::Metadata => presentation.metadata.clone().map(Self::Metadata),
        }
    }

    pub(crate) fn track(&self) -> Track {
        match self {
            Self::Video(_) => Track::Video,
            Self::Metadata(_) => Track::Metadata,
        }
    }
}

#[derive(Clone)]
pub(crate) enum Route {
    /// RTP on this channel and RTCP on the next.
    Interleaved(Writer, u8),
    Udp(Arc<UdpPair>),
}

#[derive(Clone)]
pub(crate) struct Delivery {
    pub content: Content,
    pub route: Route,
    pub packetiser: Arc<Mutex<Packetiser>>,
}

/// A started delivery, and the sequence number and time that `RTP-Info` gives for it.
pub(crate) struct Started {
    pub task: Arc<Task>,
    pub position: (u16, u32),
}

impl Delivery {
    pub(crate) fn new(content: Content, route: Route) -> Self {
        let (ssrc, sequence) = (u32::from_ne_bytes(random()), u16::from_ne_bytes(random()));
        // Some clients read `RTP-Info` as signed, so time starts in the lower half.
        let timestamp = u32::from_ne_bytes(random()) / 2;
        let packetiser = Packetiser::new(content.track(), ssrc, sequence / 2 + 1, timestamp);
        Self { content, route, packetiser: Arc::new(Mutex::new(packetiser)) }
    }

    pub(crate) fn start(&self) -> Started {
        let mut packetiser = self.packetiser.lock();
        packetiser.restart(Instant::now());
        let task = match &self.content {
            Content::Video(stream) => {
                Task::spawn(self.clone().send_video(stream.subscribe(Audience::Rtsp)))
            }
            Content::Metadata(feed) => Task::spawn(self.clone().send_metadata(feed())),
        };
        Started { task: Arc::new(task), position: packetiser.position() }
    }

    async fn send_video(self, mut pictures: Subscription) -> io::Result<()> {
        loop {
            let unit = pictures.next().await;
            let packets = self.packetiser.lock().picture(&unit);
            self.send(packets).await?;
            pictures.sent(&unit);
        }
    }

    async fn send_metadata(self, mut documents: mpsc::Receiver<String>) -> io::Result<()> {
        while let Some(xml) = documents.recv().await {
            let packets = self.packetiser.lock().document(&xml, Instant::now());
            self.send(packets).await?;
        }
        Ok(())
    }

    /// Sends the packets, and after them a sender report if one is due.
    async fn send(&self, packets: Vec<Packet<'_>>) -> io::Result<()> {
        let report = self.packetiser.lock().report(Instant::now(), SystemTime::now());
        match &self.route {
            Route::Interleaved(writer, channel) => {
                let mut output = writer.lock().await;
                for batch in packets.chunks(PACKETS_PER_WRITE) {
                    output.write(&interleave(*channel, batch.iter().map(Packet::datagram))).await?;
                }
                if let Some(report) = &report {
                    output.write(&interleave(channel + 1, [[report, &[][..]]].into_iter())).await?;
                }
                Ok(())
            }
            Route::Udp(sockets) => {
                sockets.send(&packets).await;
                if let Some(report) = &report {
                    sockets.send_report(report).await;
                }
                Ok(())
            }
        }
    }
}
