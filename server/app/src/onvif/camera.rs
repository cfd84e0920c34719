//! The running camera, as the ONVIF services ask for it.

use std::{net::IpAddr, path::Path, sync::Arc, time::Duration};

use axum::http::header;
use tapetum_base::{CameraId, shutdown::Shutdown};
use tapetum_events::outbound;
use tapetum_onvif::{
    Caller, Change, Configuration, Fault, Identity, Network, Pending, Ports, Response, Stream, User,
};
use tapetum_pipeline::Monitor;
use tapetum_settings::{SettingsError, SettingsStore};
use tapetum_source::SourceHandle;
use tapetum_streams::Streams;

use super::{OnvifAccounts, patch, users, view};
use crate::network::{self, Endpoints};

/// Time for the reply to leave.
const RESTART_DELAY: Duration = Duration::from_millis(500);

/// What time services leave while they run. The system call that would tell is denied to the
/// packaged service.
const SIGNS_OF_A_TIME_SERVICE: [&str; 3] =
    ["/run/systemd/timesync", "/run/chrony", "/run/ntpd.pid"];

pub(crate) struct OnvifCamera {
    pub(crate) camera_id: CameraId,
    pub(crate) endpoints: Endpoints,
    pub(crate) multicast: bool,
    pub(crate) settings: Arc<SettingsStore>,
    pub(crate) accounts: OnvifAccounts,
    pub(crate) source: SourceHandle,
    pub(crate) monitor: Arc<Monitor>,
    pub(crate) streams: Arc<Streams>,
    pub(crate) shutdown: Shutdown,
}

impl tapetum_onvif::Camera for OnvifCamera {
    fn identity(&self) -> Identity {
        Identity {
            manufacturer: "Tapetum".into(),
            model: self.source.model().map_or("Camera".into(), |model| model.to_string()),
            firmware_version: env!("CARGO_PKG_VERSION").into(),
            uuid: self.camera_id.uuid.clone(),
        }
    }

    fn network(&self) -> Network {
        network::describe(&self.endpoints)
    }

    fn ports(&self) -> Ports {
        let addresses = self.endpoints;
        let secure = addresses.rtsps.filter(|_| addresses.refuse_plain_text);
        Ports {
            http: addresses.http.port(),
            https: addresses.https.map(|address| address.port()),
            rtsp: addresses.rtsp.port(),
            public_rtsp: match self.settings.snapshot().onvif.public_rtsp_port {
                0 => secure.unwrap_or(addresses.rtsp).port(),
                mapped => mapped,
            },
            public_rtsp_is_secure: secure.is_some(),
            multicast: self.multicast,
        }
    }

    fn clock_is_synchronised(&self) -> bool {
        SIGNS_OF_A_TIME_SERVICE.iter().any(|path| Path::new(path).exists())
    }

    fn configuration(&self) -> Configuration {
        view::configuration(&self.settings, self.monitor.picture_size())
    }

    fn apply<'a>(&'a self, caller: &'a Caller, change: Change) -> Pending<'a, Result<(), Fault>> {
        let actor = users::actor(caller);
        Box::pin(async move {
            match change {
                Change::Configure { before, after } => {
                    let patch = patch::between(&before, &after);
                    self.settings.patch(&actor, patch, None).await.map(drop).map_err(to_fault)
                }
                Change::ResetSettings => {
                    self.settings.reset(&actor).await.map(drop).map_err(to_fault)
                }
                Change::PutUsers(wanted) => users::put(self.accounts.clone(), actor, wanted).await,
                Change::DeleteUsers(names) => {
                    users::delete(self.accounts.clone(), actor, names).await
                }
                Change::Restart => {
                    self.accounts.audit.record(&actor, "restarted the camera".into());
                    let shutdown = self.shutdown.clone();
                    tokio::spawn(async move {
                        tokio::time::sleep(RESTART_DELAY).await;
                        shutdown.request_restart();
                    });
                    Ok(())
                }
            }
        })
    }

    fn stream_path(&self, video: Option<Stream>, metadata: bool) -> String {
        let tracks = video.map(Stream::name).into_iter().chain(metadata.then_some("metadata"));
        format!("/{}", tracks.collect::<Vec<_>>().join("+"))
    }

    fn snapshot_path(&self, stream: Stream) -> String {
        let settings = self.settings.snapshot();
        let width = view::stream_settings(&settings, stream).width;
        format!(
            "/api/v1/snapshot.jpg{}",
            width.map_or(String::new(), |width| format!("?width={width}"))
        )
    }

    fn request_keyframe(&self, stream: Stream) {
        if let Some(stream) = self.streams.get(stream.name()) {
            stream.request_keyframe();
        }
    }

    fn log_in<'a>(
        &'a self,
        peer: IpAddr,
        user: &'a str,
        proves: &'a (dyn Fn(&str) -> bool + Sync),
    ) -> Pending<'a, Result<Caller, Fault>> {
        Box::pin(async move {
            let grant = self.accounts.login.with_secret(peer, user, proves).await;
            grant.map(users::caller).map_err(|refusal| Fault::not_authorized(&refusal.to_string()))
        })
    }

    fn users(&self) -> Vec<User> {
        users::list(&self.accounts.accounts)
    }

    fn notify<'a>(&'a self, url: &'a str, envelope: String) -> Pending<'a, Result<(), String>> {
        let headers = [(header::CONTENT_TYPE, Response::CONTENT_TYPE)];
        Box::pin(async move { outbound::succeeded(outbound::post(url, &headers, envelope).await) })
    }
}

fn to_fault(error: SettingsError) -> Fault {
    match error {
        SettingsError::Invalid(_) => Fault::refused(error.to_string()),
        SettingsError::Forbidden { .. } => Fault::not_authorized(&error.to_string()),
        SettingsError::Outdated | SettingsError::Save(_) => Fault::failed(error.to_string()),
    }
}
