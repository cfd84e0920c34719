//! What a server offers to every conversation.

use std::{
    net::{Ipv4Addr, SocketAddr},
    sync::Arc,
};

use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use super::{
    message::{Reply, Status},
    target::{Target, TrackNumber},
};
use crate::{Limits, Multicast, Options};

pub(crate) struct Terms {
    pub limits: Limits,
    pub udp: bool,
    pub multicast: Option<Multicast>,
    listings: Vec<TrackListing>,
    /// Only ever tried, never waited for.
    session_places: Arc<Semaphore>,
}

/// A presentation's name, and its tracks in rising order.
pub(crate) struct TrackListing {
    pub name: String,
    pub tracks: Vec<TrackNumber>,
}

impl Terms {
    pub(crate) fn new(options: &Options, listings: Vec<TrackListing>) -> Self {
        Self {
            limits: options.limits,
            udp: options.udp,
            multicast: options.multicast,
            listings,
            session_places: Arc::new(Semaphore::new(options.limits.sessions)),
        }
    }

    /// The place in the list of the presentation that a request names.
    pub(super) fn find(&self, target: &Target) -> Result<usize, Reply> {
        let all = &self.listings;
        all.iter().position(|listing| listing.name == target.presentation).ok_or_else(|| {
            let paths: Vec<_> = all.iter().map(|known| format!("/{}", known.name)).collect();
            Status::NOT_FOUND.because(format!("no such stream; use {}", paths.join(" or ")))
        })
    }

    pub(super) fn listing(&self, presentation: usize) -> &TrackListing {
        &self.listings[presentation]
    }

    pub(super) fn take_session_place(&self) -> Option<OwnedSemaphorePermit> {
        self.session_places.clone().try_acquire_owned().ok()
    }

    /// A track's addresses for RTP and RTCP. Every track has ports of its own, since a receiver
    /// bound to a port hears every group that its host has joined.
    pub(super) fn group(
        &self,
        multicast: Multicast,
        presentation: usize,
        track: TrackNumber,
    ) -> Result<[SocketAddr; 2], Reply> {
        let first_group = u32::from(multicast.first_group);
        let group = Ipv4Addr::from(first_group.wrapping_add(presentation as u32));
        // Further tracks come after the first two of every presentation, which so keep their ports.
        let pair = match track.index() {
            index @ (0 | 1) => presentation * 2 + index,
            index => self.listings.len() * index + presentation,
        };
        let rtcp_port = u16::try_from(usize::from(multicast.first_port) + pair * 2 + 1)
            .map_err(|_| Status::UNAVAILABLE.because("the multicast ports run past 65535"))?;
        Ok([rtcp_port - 1, rtcp_port].map(|port| (group, port).into()))
    }
}
