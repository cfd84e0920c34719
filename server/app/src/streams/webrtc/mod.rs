//! WebRTC viewers. The camera runs ICE-lite: it offers the address that the browser has already
//! reached it at, and only ever answers.

mod viewer;

use std::{collections::HashMap, io, net::SocketAddr, sync::Arc, time::Instant};

use parking_lot::Mutex;
use str0m::{Candidate, Rtc, change::SdpOffer, rtp::Extension};
use tapetum_media::Stream;
use tokio::net::UdpSocket;
use tokio_util::sync::CancellationToken;

use self::viewer::Viewer;
use crate::{
    config::{PortRange, webrtc::WebRtcConfig},
    random,
};

/// Any number that the standard extensions leave free; the offer's own numbering wins.
const PLAYOUT_DELAY_EXTENSION: u8 = 6;

#[derive(Debug, thiserror::Error)]
pub(crate) enum OfferError {
    #[error("the body is not a usable SDP offer: {0}")]
    Unreadable(String),
    #[error(
        "the offer does not receive H.264 in packetization mode 1; use the MP4 or MJPEG stream"
    )]
    NoH264,
    #[error("WebRTC is not possible now: {0}; use the MP4 stream")]
    Unavailable(String),
}

pub(crate) struct Answer {
    pub(crate) session: String,
    pub(crate) sdp: String,
}

#[derive(Default)]
pub(crate) struct Sessions(Arc<Mutex<HashMap<String, CancellationToken>>>);

impl Sessions {
    /// Starts a session that lasts at most until `limit` resolves.
    pub(crate) async fn accept(
        &self,
        config: &WebRtcConfig,
        local: SocketAddr,
        stream: &Stream,
        offer: &str,
        limit: impl Future<Output = ()> + Send + 'static,
    ) -> Result<Answer, OfferError> {
        let offer = SdpOffer::from_sdp_string(offer).map_err(unreadable)?;
        let socket = bind(local, config.udp_ports).await.map_err(unavailable)?;
        let bound = socket.local_addr().map_err(unavailable)?;
        let addresses = [Some(bound.ip()), config.public_address].into_iter().flatten();
        let (rtc, sdp) = negotiate(offer, addresses.map(|ip| SocketAddr::new(ip, bound.port())))?;

        let (session, ended) = (random::token::<16>(), CancellationToken::new());
        self.0.lock().insert(session.clone(), ended.clone());
        let (sessions, name) = (self.0.clone(), session.clone());
        let viewer = Viewer::new(rtc, socket, bound, stream.clone());
        tokio::spawn(async move {
            if let Err(error) = viewer.run(ended.run_until_cancelled(limit)).await {
                tracing::debug!("a WebRTC session ended: {error}");
            }
            sessions.lock().remove(&name);
        });
        Ok(Answer { session, sdp })
    }

    /// Returns false if there is no such session.
    pub(crate) fn end(&self, session: &str) -> bool {
        self.0.lock().remove(session).inspect(CancellationToken::cancel).is_some()
    }
}

fn negotiate(
    offer: SdpOffer,
    addresses: impl Iterator<Item = SocketAddr>,
) -> Result<(Rtc, String), OfferError> {
    let mut config = Rtc::builder()
        .set_ice_lite(true)
        .clear_codecs()
        .set_extension(PLAYOUT_DELAY_EXTENSION, Extension::PlayoutDelay);
    for (index, profile) in viewer::PROFILES.into_iter().enumerate() {
        let payload_type = 96 + 2 * index as u8;
        config.codec_config().add_h264(
            payload_type.into(),
            Some((payload_type + 1).into()),
            true,
            profile,
        );
    }
    let mut rtc = config.build(Instant::now());
    for address in addresses {
        rtc.add_local_candidate(Candidate::host(address, "udp").map_err(unavailable)?);
    }
    let answer = rtc.sdp_api().accept_offer(offer).map_err(unreadable)?.to_sdp_string();
    let sends_h264 = |section: &str| {
        section.contains("H264/90000")
            && ["a=sendonly", "a=sendrecv"].iter().any(|a| section.contains(a))
    };
    if !answer.split("\nm=").any(sends_h264) {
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
