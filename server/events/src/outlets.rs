//! What MQTT and webhooks share: the events, the message, and reports of how delivery goes.

use parking_lot::Mutex;
use serde::Serialize;
use tapetum_base::CameraId;
use tokio::sync::watch;
use utoipa::ToSchema;

use crate::{
    Event, Events, OutletSettings,
    report::{DeliveryStatus, Report},
};

pub struct Outlets {
    pub events: Events,
    pub camera_id: CameraId,
    pub settings: watch::Receiver<OutletSettings>,
    pub mqtt: Mutex<Option<Report>>,
    pub webhooks: Mutex<Vec<Report>>,
}

#[derive(Serialize, ToSchema)]
pub struct OutletsStatus {
    /// Null while MQTT is off.
    mqtt: Option<DeliveryStatus>,
    /// In the order of `webhooks.targets`.
    webhooks: Vec<DeliveryStatus>,
}

impl OutletsStatus {
    /// Errors name hosts, which only an admin may read.
    pub fn withhold_errors(&mut self) {
        self.mqtt.iter_mut().chain(&mut self.webhooks).for_each(DeliveryStatus::withhold_error);
    }
}

impl Outlets {
    pub fn new(
        events: Events,
        camera_id: CameraId,
        settings: watch::Receiver<OutletSettings>,
    ) -> Self {
        Self { events, camera_id, settings, mqtt: Mutex::default(), webhooks: Mutex::default() }
    }

    pub fn status(&self) -> OutletsStatus {
        OutletsStatus {
            mqtt: self.mqtt.lock().as_ref().map(Report::status),
            webhooks: self.webhooks.lock().iter().map(Report::status).collect(),
        }
    }

    /// The event, and which camera it is from.
    pub fn message(&self, event: &Event) -> String {
        let mut message = serde_json::json!(event);
        let name = &self.settings.borrow().camera_name;
        message["camera"] = serde_json::json!({"id": self.camera_id.short_id(), "name": name});
        message.to_string()
    }
}
