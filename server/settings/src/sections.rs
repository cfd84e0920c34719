//! The whole document.

use serde::{Deserialize, Serialize};
use tapetum_events::{MqttSettings, WebhookSettings};
use tapetum_media::View;
use tapetum_pipeline::OverlaySettings;
use tapetum_recording::RecordingSettings;
use tapetum_source::{Abilities, SensorSettings};
use utoipa::ToSchema;

use crate::{
    Capabilities, Context, Section, day_night, device, exposure, motion, onvif, picture, privacy,
    streams, tamper, white_balance,
};

macro_rules! sections {
    ($($name:ident: $section:ty,)*) => {
        #[derive(Clone, Debug, Default, Deserialize, PartialEq, Serialize, ToSchema)]
        #[serde(default, deny_unknown_fields)]
        pub struct Settings {
            $(pub $name: $section,)*
        }

        impl Settings {
            pub(crate) fn sections(&self) -> Vec<(&'static str, &dyn Section)> {
                vec![$((stringify!($name), &self.$name),)*]
            }

            pub(crate) fn follow_view(&mut self, before: &Self, from: &View, to: &View) {
                $(self.$name.follow_view(&before.$name, from, to);)*
            }
        }
    };
}

sections! {
    device: device::DeviceSettings,
    streams: streams::StreamsSettings,
    sensor: SensorSettings,
    exposure: exposure::ExposureSettings,
    white_balance: white_balance::WhiteBalanceSettings,
    day_night: day_night::DayNightSettings,
    picture: picture::PictureSettings,
    overlay: OverlaySettings,
    privacy: privacy::PrivacySettings,
    motion: motion::MotionSettings,
    tamper: tamper::TamperSettings,
    recording: RecordingSettings,
    mqtt: MqttSettings,
    webhooks: WebhookSettings,
    onvif: onvif::OnvifSettings,
    onvif_media: onvif::OnvifMediaSettings,
}

impl Settings {
    pub fn view(&self, source: &Abilities) -> View {
        let [left, top, width, height] = self.sensor.view(source).map(f64::from);
        View {
            origin: [left, top],
            size: [width, height],
            mirror: self.sensor.mirror,
            flip: self.sensor.flip,
            rotation: self.picture.rotation(),
        }
    }

    pub fn context<'a>(&self, source: &'a Abilities) -> Context<'a> {
        Context { source, view: self.view(source) }
    }

    pub fn capabilities(&self, source: &Abilities) -> Capabilities {
        let (context, mut capabilities) = (self.context(source), Capabilities::default());
        for (name, section) in self.sections() {
            section.describe(&context, &mut capabilities.begin_section(name));
        }
        capabilities
    }
}
