//! What MQTT and webhooks share: the message, and a report of how delivery goes.

use std::sync::Arc;

use parking_lot::Mutex;
use serde::Serialize;
use utoipa::ToSchema;

use super::Event;
use crate::app::App;

/// The event, and which camera it is from.
pub(super) fn message(app: &App, event: &Event) -> String {
    let mut message = serde_json::json!(event);
    let name = &app.settings.snapshot().device.name;
    message["camera"] = serde_json::json!({"id": app.identity.short_id(), "name": name});
    message.to_string()
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, ToSchema)]
pub(crate) struct DeliveryStatus {
    /// The broker is connected, or the webhook took its latest event.
    working: bool,
    /// Why the latest attempt failed. Null if it did not, or if there has been none.
    error: Option<String>,
}

/// One outlet's status; clones share it.
#[derive(Clone, Default)]
pub(super) struct Report(Arc<Mutex<DeliveryStatus>>);

impl Report {
    /// Only a change is logged, so an outage takes two lines however long it lasts.
    pub(super) fn note(&self, outlet: &str, outcome: Result<(), String>) {
        let status = DeliveryStatus { working: outcome.is_ok(), error: outcome.err() };
        let before = std::mem::replace(&mut *self.0.lock(), status.clone());
        match status.error {
            _ if status == before => {}
            Some(error) => tracing::warn!("cannot deliver to {outlet}: {error}"),
            None => tracing::info!("delivering to {outlet}"),
        }
    }
}

#[derive(Default)]
pub(crate) struct Outlets {
    pub(super) mqtt: Mutex<Option<Report>>,
    pub(super) webhooks: Mutex<Vec<Report>>,
}

#[derive(Serialize, ToSchema)]
pub(crate) struct OutletsStatus {
    /// Null while MQTT is off.
    mqtt: Option<DeliveryStatus>,
    /// In the order of `webhooks.targets`.
    webhooks: Vec<DeliveryStatus>,
}

impl Outlets {
    pub(crate) fn status(&self) -> OutletsStatus {
        let read = |report: &Report| report.0.lock().clone();
        OutletsStatus {
            mqtt: self.mqtt.lock().as_ref().map(read),
            webhooks: self.webhooks.lock().iter().map(read).collect(),
        }
    }
}
