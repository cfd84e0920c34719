//! The parts of a running camera. Only routes and commands see them all.

use std::{sync::Arc, time::Instant};

use parking_lot::Mutex;
use prometheus_client::registry::Registry;
use tapetum_accounts::Accounts;
use tapetum_base::{audit::Audit, blocking::Lane, shutdown::Shutdown};
use tapetum_clock::Clock;
use tapetum_events::{Events, Outlets};
use tapetum_onvif::Onvif;
use tapetum_pipeline::Monitor;
use tapetum_recording::{Library, RecordingStatus};
use tapetum_settings::SettingsStore;
use tapetum_source::SourceHandle;
use tapetum_streams::Streams;

use crate::{http::Doorkeeper, network::Endpoints, tls::Tls};

pub(crate) struct App {
    pub(crate) clock: Clock,
    pub(crate) started: Instant,
    pub(crate) endpoints: Endpoints,
    pub(crate) tls: Tls,
    pub(crate) audit: Arc<Audit>,
    pub(crate) accounts: Arc<Accounts>,
    pub(crate) doorkeeper: Arc<Doorkeeper>,
    pub(crate) settings: Arc<SettingsStore>,
    pub(crate) source: SourceHandle,
    pub(crate) monitor: Arc<Monitor>,
    pub(crate) streams: Arc<Streams>,
    pub(crate) events: Events,
    pub(crate) outlets: Arc<Outlets>,
    pub(crate) onvif: Arc<Onvif>,
    pub(crate) library: Library,
    /// For requests that read the recordings' disk, which may hang.
    pub(crate) recordings_lane: Lane,
    pub(crate) recording: Arc<Mutex<RecordingStatus>>,
    pub(crate) metrics: Registry,
    pub(crate) shutdown: Shutdown,
}
