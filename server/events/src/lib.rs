//! What happens at the camera: one bus, its journal, and the outlets that pass events on.
#![doc(hidden)]

mod bus;
mod event;
mod journal;
mod keeper;
mod kind;
mod mqtt;
pub mod outbound;
mod outlet_settings;
mod outlets;
mod report;
mod trust;
mod webhooks;

pub use self::{
    bus::{Events, Follower},
    event::Event,
    keeper::keep_journal,
    kind::EventKind,
    mqtt::run_mqtt,
    outlet_settings::{
        Choices, MqttSettings, OutletSettings, RemoteSettings, Webhook, WebhookSettings,
    },
    outlets::{Outlets, OutletsStatus},
    webhooks::run_webhooks,
};
