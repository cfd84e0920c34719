//! One WebRTC session: the socket and the clock that str0m does without.

use std::{
    future::pending,
    net::SocketAddr,
    pin::pin,
    sync::Arc,
    time::{Duration, Instant},
};

use anyhow::{Context, ensure};
use str0m::{
    Event, IceConnectionState, Input, Output, Rtc,
    media::{Frequency, MediaKind, MediaTime, Mid, Pt},
    net::{Protocol, Receive},
};
use tapetum_clock::Clock;
use tapetum_media::{Audience, Sample, Stream, Subscription, ticks};
use tokio::{net::UdpSocket, time::sleep};

use super::h264;

const CONNECT_TIMEOUT: Duration = Duration::from_secs(15);
/// Browsers check consent at least every six seconds.
const SILENCE_TIMEOUT: Duration = Duration::from_secs(20);
/// The most that a browser should buffer against jitter.
const MAX_PLAYOUT_DELAY_MS: u64 = 300;

pub(super) struct Viewer {
    clock: Clock,
    rtc: Rtc,
    socket: UdpSocket,
    local: SocketAddr,
    stream: Stream,
    video: Option<Mid>,
    /// Once connected.
    pictures: Option<Subscription>,
    /// Chosen at each keyframe, where the codec's parameters can change.
    payload: Option<(Pt, Frequency)>,
    first_capture: Option<Instant>,
    give_up: Instant,
}

impl Viewer {
    pub(super) fn new(
        rtc: Rtc,
        socket: UdpSocket,
        local: SocketAddr,
        stream: Stream,
        clock: Clock,
    ) -> Self {
        let give_up = clock.now() + CONNECT_TIMEOUT;
        // Candidates have no interface scope.
        let local = SocketAddr::new(local.ip(), local.port());
        Self {
            clock,
            rtc,
            socket,
            local,
            stream,
            video: None,
            pictures: None,
            payload: None,
            first_capture: None,
            give_up,
        }
    }

    pub(super) async fn run(mut self, end: impl Future) -> anyhow::Result<()> {
        let (mut end, mut datagram) = (pin!(end), [0; 2000]);
        loop {
            let wake = self.drain().await?.min(self.give_up);
            ensure!(self.clock.now() < self.give_up, "the browser is silent");
            tokio::select! {
                _ = &mut end => break,
                () = sleep(self.clock.until(wake)) => self.rtc.handle_input(Input::Timeout(self.clock.now()))?,
                received = self.socket.recv_from(&mut datagram) => {
                    let (length, source) = received?;
                    self.receive(source, &datagram[..length])?;
                }
                picture = next_picture(&mut self.pictures) => self.write(&*picture)?,
            }
        }
        // This tells the browser at once, where silence would take it seconds to notice.
        self.rtc.close()?;
        self.drain().await.map(drop)
    }

    /// Must follow every input. Gives the time at which str0m wants to be woken.
    async fn drain(&mut self) -> anyhow::Result<Instant> {
        loop {
            ensure!(self.rtc.is_alive(), "it was closed");
            match self.rtc.poll_output()? {
                Output::Timeout(wake) => return Ok(wake),
                // A failure is packet loss, which the protocol deals with.
                Output::Transmit(packet) => {
                    drop(self.socket.send_to(&packet.contents, packet.destination).await);
                }
                Output::Event(event) => self.notice(&event),
            }
        }
    }

    fn notice(&mut self, event: &Event) {
        match event {
            Event::MediaAdded(media)
                if media.kind == MediaKind::Video && media.direction.is_sending() =>
            {
                self.video.get_or_insert(media.mid);
            }
            Event::KeyframeRequest(_) => self.stream.request_keyframe(),
            Event::IceConnectionStateChange(IceConnectionState::Disconnected) | Event::Closed => {
                self.rtc.disconnect();
            }
            _ => {}
        }
        if self.pictures.is_none() && self.video.is_some() && self.rtc.is_connected() {
            self.pictures = Some(self.stream.subscribe(Audience::WebRtc));
        }
    }

    fn receive(&mut self, source: SocketAddr, datagram: &[u8]) -> anyhow::Result<()> {
        let Ok(packet) = Receive::new(Protocol::Udp, source, self.local, datagram) else {
            return Ok(());
        };
        let input = Input::Receive(self.clock.now(), packet);
        if self.rtc.accepts(&input) {
            if self.pictures.is_some() {
                self.give_up = self.clock.now() + SILENCE_TIMEOUT;
            }
            self.rtc.handle_input(input)?;
        }
        Ok(())
    }

    fn write(&mut self, picture: &dyn Sample) -> anyhow::Result<()> {
        let writer = self.video.and_then(|mid| self.rtc.writer(mid)).context("no video track")?;
        let (codec, captured) = (picture.codec(), picture.captured());
        if picture.is_keyframe() {
            let chosen = h264::choose(writer.payload_params(), codec);
            self.payload = chosen.map(|payload| (payload.pt(), payload.spec().clock_rate));
        }
        let (payload_type, clock_rate) =
            self.payload.with_context(|| format!("no format for {}", codec.name()))?;
        let elapsed = captured - *self.first_capture.get_or_insert(captured);
        writer.playout_delay(MediaTime::ZERO, MediaTime::from_millis(MAX_PLAYOUT_DELAY_MS)).write(
            payload_type,
            captured,
            MediaTime::new(ticks(elapsed, clock_rate.get()), clock_rate),
            codec.to_byte_stream(picture.data()),
        )?;
        Ok(())
    }
}

async fn next_picture(pictures: &mut Option<Subscription>) -> Arc<dyn Sample> {
    match pictures {
        Some(pictures) => pictures.next_sample().await,
        None => pending().await,
    }
}
