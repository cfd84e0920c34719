//! One sender for each group and interface, running while anyone plays it.

use std::{
    collections::HashMap,
    io,
    net::{IpAddr, SocketAddr},
    sync::{Arc, Weak},
};

use parking_lot::Mutex;
use tapetum_clock::Clock;
use tapetum_media::Track;

use crate::{
    sender::{Route, Started, TrackSender},
    task::Task,
    udp::UdpPair,
};

pub(crate) struct Group {
    sender: Arc<TrackSender>,
    task: Mutex<Weak<Task>>,
}

impl Group {
    pub(crate) fn ssrc(&self) -> u32 {
        self.sender.ssrc()
    }

    pub(crate) fn join(&self) -> Started {
        let mut running = self.task.lock();
        if let Some(task) = running.upgrade() {
            return Started { task, position: self.sender.welcome() };
        }
        let started = self.sender.start();
        *running = Arc::downgrade(&started.task);
        started
    }
}

#[derive(Default)]
pub(crate) struct Groups(Mutex<HashMap<(IpAddr, SocketAddr), Weak<Group>>>);

impl Groups {
    /// The group with these addresses for RTP and RTCP, sent to from the address `local`.
    pub(crate) fn get(
        &self,
        addresses: [SocketAddr; 2],
        ttl: u8,
        local: SocketAddr,
        track: Arc<dyn Track>,
        clock: &Clock,
    ) -> io::Result<Arc<Group>> {
        let key = (local.ip(), addresses[0]);
        let mut groups = self.0.lock();
        groups.retain(|_, group| group.strong_count() > 0);
        if let Some(group) = groups.get(&key).and_then(Weak::upgrade) {
            return Ok(group);
        }
        let sockets = UdpPair::bind(local, None, addresses, clock.clone())?;
        sockets.enable_multicast(ttl)?;
        let sender = TrackSender::new(track, Route::Udp(Arc::new(sockets)), clock.clone());
        let group = Arc::new(Group { sender, task: Mutex::default() });
        groups.insert(key, Arc::downgrade(&group));
        Ok(group)
    }
}
