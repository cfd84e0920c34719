//! The running camera, as the ONVIF services ask for it.

use std::{net::IpAddr, path::Path, sync::Arc, time::Duration};

use axum::http::header;
use tapetum_onvif::{
    Caller, Change, Configuration, Fault, Identity, Network, Pending, Ports, Response, Stream, User,
};

use super::{patch, users, view};
use crate::{app::App, network, outbound, settings::SettingsError};

/// Time for the reply to leave.
const RESTART_DELAY: Duration = Duration::from_millis(500);

/// What time services leave while they run. The system call that would tell is denied to the
/// packaged service.
const SIGNS_OF_A_TIME_SERVICE: [&str; 3] =
    ["/run/systemd/timesync", "/run/chrony", "/run/ntpd.pid"];

pub(super) struct Camera(pub(super) Arc<App>);

impl tapetum_onvif::Camera for Camera {
    fn identity(&self) -> Identity {
        Identity {
            manufacturer: "Tapetum".into(),
            model: self.0.source.model().map_or("Camera".into(), |model| model.to_string()),
            firmware_version: env!("CARGO_PKG_VERSION").into(),
            uuid: self.0.identity.uuid.clone(),
        }
    }

    fn network(&self) -> Network {
        network::describe(&self.0)
    }

    fn ports(&self) -> Ports {
        let (addresses, config) = (self.0.addresses, &self.0.config);
        let secure = addresses.rtsps.filter(|_| config.security.refuse_plain_text);
        Ports {
            http: addresses.http.port(),
            https: addresses.https.map(|address| address.port()),
            rtsp: addresses.rtsp.port(),
            public_rtsp: match self.0.settings.snapshot().onvif.public_rtsp_port {
                0 => secure.unwrap_or(addresses.rtsp).port(),
                mapped => mapped,
            },
            public_rtsp_is_secure: secure.is_some(),
            multicast: config.rtsp.multicast.is_some(),
        }
    }

    fn clock_is_synchronised(&self) -> bool {
        SIGNS_OF_A_TIME_SERVICE.iter().any(|path| Path::new(path).exists())
    }

    fn configuration(&self) -> Configuration {
        view::configuration(&self.0)
    }

    fn apply<'a>(&'a self, caller: &'a Caller, change: Change) -> Pending<'a, Result<(), Fault>> {
        let (app, actor) = (self.0.clone(), users::actor(caller));
        Box::pin(async move {
            match change {
                Change::Configure { before, after } => {
                    let patch = patch::between(&before, &after);
                    app.settings.patch(&actor, patch, None).await.map(drop).map_err(to_fault)
                }
                Change::ResetSettings => {
                    app.settings.reset(&actor).await.map(drop).map_err(to_fault)
                }
                Change::PutUsers(wanted) => users::put(app, actor, wanted).await,
                Change::DeleteUsers(names) => users::delete(app, actor, names).await,
                Change::Restart => {
                    app.audit.record(&actor, "restarted the camera".into());
                    tokio::spawn(async move {
                        tokio::time::sleep(RESTART_DELAY).await;
                        app.shutdown.request_restart();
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
        let settings = self.0.settings.snapshot();
        let width = view::stream_settings(&settings, stream).width;
        format!(
            "/api/v1/snapshot.jpg{}",
            width.map_or(String::new(), |width| format!("?width={width}"))
        )
    }

    fn request_keyframe(&self, stream: Stream) {
        if let Some(stream) = self.0.streams.get(stream.name()) {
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
            let grant = self.0.login.with_secret(peer, user, proves).await;
            grant.map(users::caller).map_err(|refusal| Fault::not_authorized(&refusal.to_string()))
        })
    }

    fn users(&self) -> Vec<User> {
        users::list(&self.0)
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
