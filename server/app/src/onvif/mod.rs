//! ONVIF on this camera: what its services see and change, discovery and events.

mod camera;
mod group;
mod imaging;
mod patch;
mod time_zone;
mod users;
mod view;

use std::sync::Arc;

use tapetum_base::vital;
use tapetum_clock::Clock;
use tapetum_events::{EventKind, Events};
use tapetum_onvif::{Condition, Onvif};
use tapetum_rtsp::MetadataFeed;
use tapetum_settings::Settings;
use tokio::sync::{mpsc, watch};

pub(crate) use self::{
    camera::OnvifCamera,
    users::{OnvifAccounts, caller},
};
use crate::network;

const MAX_WAITING_DOCUMENTS: usize = 4;

pub(crate) fn start(camera: OnvifCamera, events: Events, clock: Clock) -> Arc<Onvif> {
    let camera = Arc::new(camera);
    let services = Arc::new(Onvif::with_clock(camera.clone(), clock.clone()));
    vital::spawn(relay_changes(services.clone(), events, camera.settings.watch()));
    let (endpoints, mut stop) = (camera.endpoints, camera.shutdown.signal());
    vital::spawn(async move {
        let links = || network::links(&endpoints);
        tapetum_onvif::run_discovery_with_clock(camera, clock, links, stop.raised()).await;
    });
    services
}

pub(crate) fn metadata_feed(services: Arc<Onvif>) -> MetadataFeed {
    Arc::new(move || {
        let (viewer, documents) = mpsc::channel(MAX_WAITING_DOCUMENTS);
        let mut stream = services.metadata_stream();
        tokio::spawn(
            async move { while viewer.send(stream.next_document().await).await.is_ok() {} },
        );
        documents
    })
}

async fn relay_changes(
    services: Arc<Onvif>,
    events: Events,
    mut settings: watch::Receiver<Arc<Settings>>,
) {
    let (mut active, mut events) = events.follow();
    loop {
        for kind in EventKind::ALL {
            if let Some(condition) = kind.onvif_condition() {
                services.set_condition(condition, active.contains(kind));
            }
        }
        services.set_condition(Condition::Tamper, active.iter().any(|kind| kind.is_tamper()));
        tokio::select! {
            event = events.next() => event.apply_to(&mut active),
            _ = settings.changed() => services.configuration_changed(),
        }
    }
}
