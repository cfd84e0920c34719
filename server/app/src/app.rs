//! The parts of a running camera, shared by every route and service.

use std::{
    net::SocketAddr,
    sync::{Arc, OnceLock},
    time::Instant,
};

use parking_lot::Mutex;
use prometheus_client::registry::Registry;

use crate::{
    accounts::{Accounts, Login, Sessions},
    audit::Audit,
    camera,
    config::Config,
    events::{Events, Outlets},
    health::Health,
    identity::Identity,
    recording, scene,
    settings::SettingsStore,
    shutdown::Shutdown,
    source,
    state::StateDir,
    streams::Streams,
    tls::Tls,
};

/// Where the camera really listens, with ephemeral ports resolved.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Addresses {
    pub(crate) http: SocketAddr,
    pub(crate) https: Option<SocketAddr>,
    pub(crate) rtsp: SocketAddr,
    pub(crate) rtsps: Option<SocketAddr>,
}

pub(crate) struct App {
    pub(crate) config: Config,
    pub(crate) state: StateDir,
    pub(crate) addresses: Addresses,
    pub(crate) identity: Identity,
    pub(crate) started: Instant,
    pub(crate) audit: Arc<Audit>,
    pub(crate) accounts: Arc<Accounts>,
    pub(crate) login: Arc<Login>,
    pub(crate) sessions: Sessions,
    pub(crate) settings: Arc<SettingsStore>,
    pub(crate) source: source::Handle,
    pub(crate) camera: camera::Shared,
    pub(crate) tls: Tls,
    pub(crate) health: Health,
    pub(crate) events: Events,
    pub(crate) outlets: Outlets,
    pub(crate) onvif: OnceLock<tapetum_onvif::Onvif>,
    pub(crate) recording: recording::SharedStatus,
    pub(crate) streams: Streams,
    pub(crate) scene: scene::Shared,
    pub(crate) metrics: Mutex<Registry>,
    pub(crate) shutdown: Shutdown,
}

impl App {
    pub(crate) fn new(
        config: Config,
        state: StateDir,
        addresses: Addresses,
    ) -> anyhow::Result<Self> {
        let mut metrics = Registry::with_prefix("tapetum");
        let audit = Arc::new(Audit::new(&state));
        let settings = Arc::new(SettingsStore::open(&state, audit.clone())?);
        let accounts = Arc::new(Accounts::open(&state)?);
        let login = Arc::new(Login::new(accounts.clone(), &mut metrics));
        let health = Health::new(&mut metrics);
        Ok(Self {
            source: source::Handle::new(&config.source, &mut metrics)?,
            camera: camera::Shared::new(&mut metrics),
            identity: Identity::load(&state)?,
            tls: Tls::load(&state)?,
            events: Events::restore(&state),
            streams: Streams::new(&config, &settings, &mut metrics)?,
            outlets: Outlets::default(),
            onvif: OnceLock::new(),
            recording: Mutex::default(),
            started: Instant::now(),
            sessions: Sessions::load(&state, accounts.clone())?,
            scene: scene::Shared::default(),
            shutdown: Shutdown::default(),
            addresses,
            audit,
            accounts,
            login,
            settings,
            health,
            metrics: Mutex::new(metrics),
            config,
            state,
        })
    }
}
