//! Announces the panel by multicast DNS, as `tapetum-ID.local`.

use std::{net::SocketAddr, sync::Arc, time::Duration};

use mdns_sd::{IfKind, ServiceDaemon, ServiceInfo};
use tapetum_base::{CameraId, shutdown::StopSignal};
use tapetum_settings::Settings;
use tokio::sync::watch;

use crate::network::Endpoints;

/// A DNS label holds 63 bytes, and the id follows the name.
const MAX_NAME_BYTES: usize = 50;
const GOODBYE_DEADLINE: Duration = Duration::from_secs(1);

pub(crate) async fn run(
    endpoints: Endpoints,
    camera_id: CameraId,
    mut settings: watch::Receiver<Arc<Settings>>,
    mut stop: StopSignal,
) {
    let (scheme, server) = endpoints.announced_server();
    // The responder would listen on every interface, and nobody else could reach the panel.
    if server.ip().is_loopback() {
        return;
    }

    while !stop.is_raised() {
        let before = settings.borrow_and_update().clone();
        let announced = before
            .onvif
            .mdns
            .then(|| announce(scheme, server, &before.device.name, camera_id.short_id()));
        if let Some(Err(error)) = &announced {
            tracing::warn!("cannot announce the panel by mDNS: {error}");
        }
        tokio::select! {
            () = stop.raised() => {}
            _ = settings.wait_for(|now| {
                now.onvif.mdns != before.onvif.mdns || now.device.name != before.device.name
            }) => {}
        }
        if let Some(Ok((daemon, service))) = announced {
            if let Ok(done) = daemon.unregister(&service) {
                let _ = tokio::time::timeout(GOODBYE_DEADLINE, done.recv_async()).await;
            }
            let _ = daemon.shutdown();
        }
    }
}

/// Returns the responder and the service's full name.
fn announce(
    scheme: &str,
    server: SocketAddr,
    name: &str,
    id: &str,
) -> mdns_sd::Result<(ServiceDaemon, String)> {
    let service = ServiceInfo::new(
        &format!("_{scheme}._tcp.local."),
        &format!("{} ({id})", &name[..name.floor_char_boundary(MAX_NAME_BYTES)]),
        &format!("tapetum-{id}.local."),
        (),
        server.port(),
        &[("path", "/")][..],
    )?;
    let full_name = service.get_fullname().to_owned();
    let daemon = ServiceDaemon::new()?;
    daemon.disable_interface(IfKind::All)?;
    daemon.enable_interface(match server.ip() {
        address if !address.is_unspecified() => IfKind::Addr(address),
        address if address.is_ipv4() => IfKind::IPv4,
        _ => IfKind::All,
    })?;
    daemon.register(service.enable_addr_auto())?;
    Ok((daemon, full_name))
}
