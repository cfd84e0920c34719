//! One sender for each group and interface, running while anyone plays it.

use std::{
    collections::HashMap,
    io,
    net::{IpAddr, Ipv4Addr, SocketAddr},
    sync::{Arc, Weak},
};

use parking_lot::Mutex;

use crate::{
    Multicast,
    delivery::{Content, Delivery, Route, Started, Task},
    udp::{UdpPair, with_port},
};

pub(crate) struct Group {
    pub address: SocketAddr,
    pub delivery: Delivery,
    sender: Mutex<Weak<Task>>,
}

impl Group {
    pub(crate) fn join(&self) -> Started {
        let mut sender = self.sender.lock();
        let Some(task) = sender.upgrade() else {
            let started = self.delivery.start();
            *sender = Arc::downgrade(&started.task);
            return started;
        };
        if let Content::Video(stream) = &self.delivery.content {
            stream.request_keyframe();
        }
        Started { task, position: self.delivery.packetiser.lock().position() }
    }
}

#[derive(Default)]
pub(crate) struct Groups(Mutex<HashMap<(IpAddr, SocketAddr), Weak<Group>>>);

impl Groups {
    /// The group of a track of the presentation at `index`, sent from the address `local`.
    pub(crate) fn get(
        &self,
        options: Multicast,
        index: usize,
        content: Content,
        local: SocketAddr,
    ) -> io::Result<Arc<Group>> {
        let group = Ipv4Addr::from(u32::from(options.first_group).wrapping_add(index as u32));
        // Ports differ too: a receiver bound to a port hears every group its host has joined.
        let port = usize::from(options.first_port) + index * 4 + content.track() as usize * 2;
        let rtcp_port = u16::try_from(port + 1).map_err(io::Error::other)?;
        let address = SocketAddr::from((group, rtcp_port - 1));

        let mut groups = self.0.lock();
        groups.retain(|_, group| group.strong_count() > 0);
        if let Some(group) = groups.get(&(local.ip(), address)).and_then(Weak::upgrade) {
            return Ok(group);
        }
        let sockets = UdpPair::bind(local, None, [address, with_port(address, rtcp_port)])?;
        sockets.enable_multicast(options.ttl)?;
        let delivery = Delivery::new(content, Route::Udp(Arc::new(sockets)));
        let group = Arc::new(Group { address, delivery, sender: Mutex::default() });
        groups.insert((local.ip(), address), Arc::downgrade(&group));
        Ok(group)
    }
}
