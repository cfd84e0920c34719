//! WebRTC viewers. The camera runs ICE-lite: it offers the address that the browser has already
//! reached it at, and only ever answers.

mod config;
mod h264;
mod viewer;

use std::{collections::HashMap, io, net::SocketAddr, sync::Arc, time::Instant};

use parking_lot::Mutex;
use str0m::{Candidate, Rtc, change::SdpOffer, rtp::Extension};
use tapetum_base::random;
use tapetum_clock::Clock;
use tapetum_media::Stream;
use tokio::net::UdpSocket;
use tokio_util::sync::CancellationToken;

pub use self::config::WebRtcConfig;
use self::viewer::Viewer;
use crate::PortRange;

/// Any number that the standard extensions leave free; the offer's own numbering wins.
const PLAYOUT_DELAY_EXTENSION: u8 = 6;

#[derive(Debug, thiserror::Error)]
pub enum OfferError {
    #[error("the body is not a usable SDP offer: {0}")]
    Unreadable(String),
    #[error(
        "the offer does not receive H.264 in packetization mode 1; use the MP4 or MJPEG stream"
    )]
    NoH264,
    #[error("WebRTC is not possible now: {0}; use the MP4 stream")]
    Unavailable(String),
}

pub struct Answer {
    pub session: String,
    pub sdp: String,
}

pub struct WebRtcViewers {
    config: WebRtcConfig,
    clock: Clock,
    sessions: Arc<Mutex<HashMap<String, CancellationToken>>>,
}

impl WebRtcViewers {
    pub(crate) fn new(config: WebRtcConfig, clock: Clock) -> Self {
        Self { config, clock, sessions: Arc::default() }
    }

    /// Starts a session that lasts at most until `limit` resolves.
    pub async fn accept(
        &self,
        local: SocketAddr,
        stream: &Stream,
        offer: &str,
        limit: impl Future<Output = ()> + Send + 'static,
    ) -> Result<Answer, OfferError> {
        let offer = SdpOffer::from_sdp_string(offer).map_err(unreadable)?;
        let socket = bind(local, self.config.udp_ports).await.map_err(unavailable)?;
        let bound = socket.local_addr().map_err(unavailable)?;
        let addresses = [Some(bound.ip()), self.config.public_address].into_iter().flatten();
        let addresses = addresses.map(|ip| SocketAddr::new(ip, bound.port()));
        let (rtc, sdp) = negotiate(offer, addresses, self.clock.now())?;

        let (session, ended) = (random::token::<16>(), CancellationToken::new());
        self.sessions.lock().insert(session.clone(), ended.clone());
        let (sessions, name) = (self.sessions.clone(), session.clone());
        let viewer = Viewer::new(rtc, socket, bound, stream.clone(), self.clock.clone());
        tokio::spawn(async move {
            if let Err(error) = viewer.run(ended.run_until_cancelled(limit)).await {
                tracing::debug!("a WebRTC session ended: {error}");
            }
            sessions.lock().remove(&name);
        });
        Ok(Answer { session, sdp })
    }

    /// Returns false if there is no such session.
    pub fn end(&self, session: &str) -> bool {
        let Some(ended) = self.sessions.lock().remove(session) else { return false };
        ended.cancel();
        true
    }
}

fn negotiate(
    offer: SdpOffer,
    addresses: impl Iterator<Item = SocketAddr>,
    now: Instant,
) -> Result<(Rtc, String), OfferError> {
    let mut config = Rtc::builder()
        .set_ice_lite(true)
        .clear_codecs()
        .set_extension(PLAYOUT_DELAY_EXTENSION, Extension::PlayoutDelay);
    h264::enable(config.codec_config());
    let mut rtc = config.build(now);
    for address in addresses {
        rtc.add_local_candidate(Candidate::host(address, "udp").map_err(unavailable)?);
    }
    let answer = rtc.sdp_api().accept_offer(offer).map_err(unreadable)?.to_sdp_string();
    let sends_video = |section: &str| {
        h264::is_agreed(section) && ["a=sendonly", "a=sendrecv"].iter().any(|a| section.contains(a))
    };
    if !answer.split("\nm=").any(sends_video) {
        return Err(OfferError::NoH264);
    }
    Ok((rtc, answer))
}

async fn bind(mut address: SocketAddr, ports: Option<PortRange>) -> io::Result<UdpSocket> {
    for port in ports.map_or(0..=0, PortRange::ports) {
        address.set_port(port);
        match UdpSocket::bind(address).await {
            Err(error) if error.kind() == io::ErrorKind::AddrInUse => {}
            outcome => return outcome,
        }
    }
    Err(io::Error::other("every port in webrtc.udp_ports is in use"))
}

/// The parser's messages can run to many lines.
fn unreadable(error: impl ToString) -> OfferError {
    let text = error.to_string().replace('\n', " ");
    OfferError::Unreadable(text.chars().take(200).collect())
}

fn unavailable(error: impl ToString) -> OfferError {
    OfferError::Unavailable(error.to_string())
}
