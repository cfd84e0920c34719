//! Moves one track to one destination.

use std::{sync::Arc, time::Instant};

use futures_util::StreamExt;
use parking_lot::Mutex;
use tapetum_clock::Clock;
use tapetum_media::{Audience, Sample, Samples, Track};

use crate::{
    protocol::rtp::{Packet, Packetiser, RtpPosition, interleave},
    random::random,
    task::Task,
    udp::UdpPair,
    writer::{Broken, SharedWriter},
};

/// Just under 64 KiB, which is also all that is held for a viewer who stalls.
const PACKETS_PER_WRITE: usize = 47;

pub(crate) enum Route {
    /// RTP on this channel and RTCP on the next.
    Interleaved(SharedWriter, u8),
    Udp(Arc<UdpPair>),
}

pub(crate) struct TrackSender {
    track: Arc<dyn Track>,
    route: Route,
    packetiser: Mutex<Packetiser>,
    clock: Clock,
}

/// Media flows while anybody holds the task.
pub(crate) struct Started {
    pub task: Arc<Task>,
    pub position: RtpPosition,
}

impl TrackSender {
    pub(crate) fn new(track: Arc<dyn Track>, route: Route, clock: Clock) -> Arc<Self> {
        // All three start at random (RFC 3550 section 5.1). Time starts in the lower half, where
        // it is the same to a client that reads `RTP-Info` as signed.
        let (ssrc, sequence) = (u32::from_ne_bytes(random()), u16::from_ne_bytes(random()));
        let timestamp = u32::from_ne_bytes(random()) / 2;
        let packetiser = Mutex::new(Packetiser::new(ssrc, sequence / 2 + 1, timestamp));
        Arc::new(Self { track, route, packetiser, clock })
    }

    pub(crate) fn ssrc(&self) -> u32 {
        self.packetiser.lock().ssrc()
    }

    pub(crate) fn start(self: &Arc<Self>) -> Started {
        let now = self.clock.now();
        let mut packetiser = self.packetiser.lock();
        packetiser.restart(now);
        let task = Task::spawn(self.clone().run(self.track.samples(Audience::Rtsp), now));
        Started { task: Arc::new(task), position: packetiser.position() }
    }

    /// For a viewer who comes while this is running.
    pub(crate) fn welcome(&self) -> RtpPosition {
        self.track.request_keyframe();
        self.packetiser.lock().position()
    }

    async fn run(self: Arc<Self>, mut samples: Samples, started: Instant) -> Result<(), Broken> {
        while let Some(sample) = samples.next().await {
            self.send(&*sample).await?;
            if sample.captured() >= started {
                self.track.sent(&*sample);
            }
        }
        Ok(())
    }

    fn due_report(&self) -> Option<Vec<u8>> {
        let (mut packetiser, now) = (self.packetiser.lock(), self.clock.now());
        if !packetiser.is_report_due(now) {
            return None;
        }
        packetiser.report(now, self.clock.wall())
    }

    /// Sends a sample's packets, and after them a sender report if one is due.
    async fn send(&self, sample: &dyn Sample) -> Result<(), Broken> {
        let packets = self.packetiser.lock().packets(sample);
        let report = self.due_report();
        match &self.route {
            Route::Interleaved(writer, channel) => {
                let mut writer = writer.lock().await;
                for batch in packets.chunks(PACKETS_PER_WRITE) {
                    writer.write(&interleave(*channel, batch.iter().map(Packet::datagram))).await?;
                }
                if let Some(report) = &report {
                    writer.write(&interleave(channel + 1, [[report, &[][..]]].into_iter())).await?;
                }
            }
            Route::Udp(sockets) => {
                sockets.send(&packets).await;
                if let Some(report) = &report {
                    sockets.send_report(report).await;
                }
            }
        }
        Ok(())
    }
}
