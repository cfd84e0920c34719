//! The sockets and tasks behind the tracks that a connection has set up.

use std::{io, net::SocketAddr, sync::Arc};

use tokio::sync::Notify;

use crate::{
    multicast::Group,
    protocol::{
        output::{Destination, OpenedOutlet, OutletId, OutletPlan},
        rtp::RtpPosition,
    },
    resources::Resources,
    sender::{Route, Started, TrackSender},
    task::Task,
    udp::UdpPair,
    writer::SharedWriter,
};

pub(crate) struct TrackOutlets<'a> {
    resources: &'a Resources,
    local: SocketAddr,
    writer: SharedWriter,
    heard_report: Arc<Notify>,
    open: Vec<Outlet>,
}

struct Outlet {
    id: OutletId,
    supply: Supply,
    /// Empty unless playing.
    tasks: Vec<Arc<Task>>,
}

enum Supply {
    Own { sender: Arc<TrackSender>, _report_listener: Option<Task> },
    Multicast(Arc<Group>),
}

impl<'a> TrackOutlets<'a> {
    pub(crate) fn new(resources: &'a Resources, local: SocketAddr, writer: SharedWriter) -> Self {
        Self { resources, local, writer, heard_report: Arc::default(), open: Vec::new() }
    }

    pub(crate) fn open(&mut self, plan: OutletPlan) -> io::Result<OpenedOutlet> {
        let Resources { catalogue, udp_ports, groups, clock, .. } = self.resources;
        let track = catalogue.track(plan.presentation, plan.track);
        let mut local_port = None;
        let supply = match plan.destination {
            Destination::Interleaved(channel) => {
                let route = Route::Interleaved(self.writer.clone(), channel);
                let sender = TrackSender::new(track, route, clock.clone());
                Supply::Own { sender, _report_listener: None }
            }
            Destination::Udp(client) => {
                let sockets = UdpPair::bind(self.local, udp_ports.clone(), client, clock.clone())?;
                let sockets = Arc::new(sockets);
                local_port = Some(sockets.local_port());
                let listener = self.listen_for_reports(sockets.clone());
                let sender = TrackSender::new(track, Route::Udp(sockets), clock.clone());
                Supply::Own { sender, _report_listener: Some(listener) }
            }
            Destination::Multicast { group, ttl } => {
                Supply::Multicast(groups.get(group, ttl, self.local, track, clock)?)
            }
        };
        let ssrc = match &supply {
            Supply::Own { sender, .. } => sender.ssrc(),
            Supply::Multicast(group) => group.ssrc(),
        };
        self.open.push(Outlet { id: plan.id, supply, tasks: Vec::new() });
        Ok(OpenedOutlet { ssrc, local_port })
    }

    /// `watchdog` runs for as long as the outlet plays.
    pub(crate) fn start(&mut self, id: OutletId, watchdog: Arc<Task>) -> RtpPosition {
        let outlet = self.find(id);
        let Started { task, position } = match &outlet.supply {
            Supply::Own { sender, .. } => sender.start(),
            Supply::Multicast(group) => group.join(),
        };
        outlet.tasks = vec![task, watchdog];
        position
    }

    pub(crate) fn stop(&mut self, id: OutletId) {
        self.find(id).tasks.clear();
    }

    pub(crate) fn close(&mut self, id: OutletId) {
        self.open.retain(|outlet| outlet.id != id);
    }

    /// Resolves when the client sends RTCP over UDP.
    pub(crate) async fn heard_report(&self) {
        self.heard_report.notified().await;
    }

    fn find(&mut self, id: OutletId) -> &mut Outlet {
        let found = self.open.iter_mut().find(|outlet| outlet.id == id);
        found.expect("a conversation names only outlets that it has opened")
    }

    fn listen_for_reports(&self, sockets: Arc<UdpPair>) -> Task {
        let heard = self.heard_report.clone();
        Task::spawn(async move {
            loop {
                sockets.heard_from_client().await;
                heard.notify_one();
            }
        })
    }
}
