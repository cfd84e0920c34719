//! `onvif`: how recorders find the camera, and what they have set up on it.

use serde::{Deserialize, Serialize};
use tapetum_base::{Invalid, Role};
use tapetum_recording::StreamName;
use utoipa::ToSchema;

use super::{Context, Limits, Section};

#[derive(Clone, Debug, Deserialize, PartialEq, Serialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
pub struct OnvifSettings {
    /// Answer WS-Discovery, by which recorders find cameras.
    pub discovery: bool,
    /// Announce the panel by mDNS.
    pub mdns: bool,
    /// Seconds by which a recorder's clock may differ from the camera's. 0 accepts any time.
    pub clock_window_s: u32,
    /// The RTSP port that recorders are sent to, if a router maps it. 0 is the real one.
    pub public_rtsp_port: u16,
    /// For Synology: pretend to create a profile for a caller who did not log in.
    pub placeholder_profiles: bool,
    /// Discovery scopes besides the fixed ones, the name and the location.
    pub scopes: Vec<String>,
}

/// Written by recorders. It is a section of its own because operators may change it.
#[derive(Clone, Debug, Deserialize, PartialEq, Serialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
pub struct OnvifMediaSettings {
    /// Media profiles, the best first.
    pub profiles: Vec<OnvifProfile>,
    /// Names that recorders gave to configurations.
    pub labels: Vec<OnvifLabel>,
    /// Send events in the RTSP metadata track.
    pub metadata_events: bool,
    /// The topic expression that selects those events; empty for all.
    pub metadata_topics: String,
}

#[derive(Clone, Debug, Default, Deserialize, PartialEq, Serialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
pub struct OnvifProfile {
    pub token: String,
    pub name: String,
    /// Holds the video source configuration.
    pub source: bool,
    pub stream: Option<StreamName>,
    /// Its RTSP address includes the metadata track.
    pub metadata: bool,
}

#[derive(Clone, Debug, Default, Deserialize, PartialEq, Serialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
pub struct OnvifLabel {
    pub token: String,
    pub name: String,
}

impl Default for OnvifSettings {
    fn default() -> Self {
        Self {
            discovery: true,
            mdns: true,
            clock_window_s: 300,
            public_rtsp_port: 0,
            placeholder_profiles: false,
            scopes: Vec::new(),
        }
    }
}

impl Default for OnvifMediaSettings {
    fn default() -> Self {
        let profile = |token: &str, name: &str, stream| OnvifProfile {
            token: token.into(),
            name: name.into(),
            source: true,
            stream: Some(stream),
            metadata: false,
        };
        Self {
            profiles: vec![
                profile("main", "Main", StreamName::Main),
                profile("sub", "Sub", StreamName::Sub),
            ],
            labels: Vec::new(),
            metadata_events: true,
            metadata_topics: String::new(),
        }
    }
}

impl Section for OnvifSettings {
    fn describe(&self, _: &Context<'_>, limits: &mut Limits<'_>) {
        limits.roles(Role::Viewer, Role::Admin);
        for name in ["discovery", "mdns", "placeholder_profiles"] {
            limits.switch(name);
        }
        limits.range("clock_window_s", 0..=86_400);
        limits.range("public_rtsp_port", 0..=u16::MAX);
        limits.items("scopes", 0..=16);
        limits.text("scopes[]", 128);
    }

    fn check(&self, _: &Context<'_>) -> Result<(), Invalid> {
        let is_uri = |scope: &&String| scope.contains(':') && !scope.contains(char::is_whitespace);
        self.scopes.iter().find(|scope| !is_uri(scope)).map_or(Ok(()), |scope| {
            Err(Invalid::new("onvif.scopes", scope, "must be URIs, with spaces written as %20"))
        })
    }
}

impl Section for OnvifMediaSettings {
    fn describe(&self, _: &Context<'_>, limits: &mut Limits<'_>) {
        limits.items("profiles", 2..=tapetum_onvif::Profile::MAX_COUNT);
        limits.items("labels", 0..=8);
        for name in ["profiles[].token", "profiles[].name", "labels[].token", "labels[].name"] {
            limits.text(name, 64);
        }
        for name in ["profiles[].source", "profiles[].metadata", "metadata_events"] {
            limits.switch(name);
        }
        limits.choices("profiles[].stream", [StreamName::Main, StreamName::Sub]);
        limits.text("metadata_topics", 2048);
    }

    fn check(&self, _: &Context<'_>) -> Result<(), Invalid> {
        let tokens: std::collections::BTreeSet<_> =
            self.profiles.iter().map(|profile| profile.token.as_str()).collect();
        if tokens.len() < self.profiles.len()
            || tokens.contains("")
            || !(tokens.contains("main") && tokens.contains("sub"))
        {
            let rule = "must each have a token of their own, with `main` and `sub` among them";
            return Err(Invalid::without_value("onvif_media.profiles", rule));
        }
        Ok(())
    }
}
