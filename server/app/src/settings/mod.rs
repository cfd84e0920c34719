//! What users change while the camera runs: one document, made of sections.

mod document;
mod limits;
mod secrets;
mod store;
mod validation;

pub(crate) mod day_night;
pub(crate) mod device;
pub(crate) mod exposure;
pub(crate) mod motion;
pub(crate) mod mqtt;
pub(crate) mod onvif;
pub(crate) mod overlay;
pub(crate) mod picture;
pub(crate) mod polygons;
pub(crate) mod privacy;
pub(crate) mod recording;
pub(crate) mod sensor;
pub(crate) mod streams;
pub(crate) mod tamper;
pub(crate) mod webhooks;
pub(crate) mod white_balance;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

pub(crate) use self::{
    document::Invalid,
    limits::{Capabilities, Limits},
    store::{FORMAT_VERSION, SettingsError, SettingsStore},
};
use crate::source::Abilities;

/// One part of the document. Give it `#[serde(default, deny_unknown_fields)]`.
pub(crate) trait Section {
    /// States the range or choices of each field. The store enforces them and
    /// `/api/v1/capabilities` publishes them.
    fn describe(&self, context: &Context<'_>, limits: &mut Limits<'_>);

    /// Rules that a range cannot express.
    fn check(&self, _context: &Context<'_>) -> Result<(), Invalid> {
        Ok(())
    }

    /// Adjusts this section to a change in another, as part of the same change.
    fn follow(&mut self, _before: &Settings, _after: &Context<'_>) {}
}

pub(crate) struct Context<'a> {
    pub(crate) settings: &'a Settings,
    pub(crate) source: &'a Abilities,
}

macro_rules! sections {
    ($($name:ident: $section:ty,)*) => {
        #[derive(Clone, Debug, Default, Deserialize, PartialEq, Serialize, ToSchema)]
        #[serde(default, deny_unknown_fields)]
        pub(crate) struct Settings {
            $(pub(crate) $name: $section,)*
        }

        impl Settings {
            fn sections(&self) -> Vec<(&'static str, &dyn Section)> {
                vec![$((stringify!($name), &self.$name),)*]
            }

            fn sections_mut(&mut self) -> Vec<&mut dyn Section> {
                vec![$(&mut self.$name,)*]
            }
        }
    };
}

sections! {
    device: device::DeviceSettings,
    streams: streams::StreamsSettings,
    sensor: sensor::SensorSettings,
    exposure: exposure::ExposureSettings,
    white_balance: white_balance::WhiteBalanceSettings,
    day_night: day_night::DayNightSettings,
    picture: picture::PictureSettings,
    overlay: overlay::OverlaySettings,
    privacy: privacy::PrivacySettings,
    motion: motion::MotionSettings,
    tamper: tamper::TamperSettings,
    recording: recording::RecordingSettings,
    mqtt: mqtt::MqttSettings,
    webhooks: webhooks::WebhookSettings,
    onvif: onvif::OnvifSettings,
    onvif_media: onvif::OnvifMediaSettings,
}
