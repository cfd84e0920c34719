//! Builds each part, hands it what it needs, and starts it.

use std::{sync::Arc, time::Duration};

use prometheus_client::registry::Registry;
use tapetum_accounts::{Accounts, Login, SignIns};
use tapetum_base::{
    CameraId, audit::Audit, blocking::Lane, shutdown::Shutdown, state::StateDir, vital,
};
use tapetum_clock::Clock;
use tapetum_events::{Events, Outlets, keep_journal, run_mqtt, run_webhooks};
use tapetum_frame::{FrameFacts, Picture, Pooled};
use tapetum_media::{Backend, EncoderChoice};
use tapetum_pipeline::{
    FramePipeline, Monitor, Outputs, PipelineParts, PipelineSettings, open_gst,
};
use tapetum_recording::{Library, Recorder};
use tapetum_settings::{Settings, SettingsStore, StoreRemote};
use tapetum_source::{Feed, Opener, SourceHandle};
use tapetum_streams::Streams;

use crate::{
    app::App,
    config::Config,
    http::Doorkeeper,
    mdns,
    network::Endpoints,
    onvif::{self, OnvifCamera},
    tls::Tls,
    tuning_file,
};

const MOST_ISP_THREADS: usize = 4;
const THREADS_FOR_RECORDINGS: usize = 4;

/// Fails on input that cannot be used. A source that fails is retried instead.
pub(super) fn start(
    config: &Config,
    state: &StateDir,
    endpoints: Endpoints,
) -> anyhow::Result<App> {
    let (clock, shutdown, mut metrics) =
        (Clock::system(), Shutdown::default(), Registry::with_prefix("tapetum"));
    let audit = Arc::new(Audit::new(state, clock.clone()));
    let source =
        SourceHandle::new(Opener::new(&config.source, clock.clone(), open_gst)?, &mut metrics);
    let settings = Arc::new(SettingsStore::open(state, source.clone(), audit.clone())?);
    let accounts = Arc::new(Accounts::open(state)?);
    let login = Arc::new(Login::new(accounts.clone(), clock.clone(), &mut metrics));
    let sign_ins = SignIns::load(state, accounts.clone())?;
    let (camera_id, tls) = (CameraId::load(state)?, Tls::load(state)?);
    let monitor = Arc::new(Monitor::new(clock.clone(), &mut metrics));
    let streams = start_streams(config, &settings, &clock, &mut metrics)?;
    let events = Events::restore(state, clock.clone());

    vital::spawn(accounts.clone().follow_console_changes());
    vital::spawn(keep_journal(events.clone(), state.clone(), shutdown.signal()));
    vital::spawn(mdns::run(endpoints, camera_id.clone(), settings.watch(), shutdown.signal()));
    let outlets = start_outlets(&events, &camera_id, &settings, &shutdown);
    let onvif_camera = OnvifCamera {
        camera_id,
        endpoints,
        multicast: config.rtsp.multicast.is_some(),
        settings: settings.clone(),
        accounts: onvif::OnvifAccounts {
            accounts: accounts.clone(),
            login: login.clone(),
            audit: audit.clone(),
        },
        source: source.clone(),
        monitor: monitor.clone(),
        streams: streams.clone(),
        shutdown: shutdown.clone(),
    };
    let library = Library::new(config.recording.directory.clone(), state);
    let recorder =
        Recorder::new(library.clone(), streams.both().clone(), events.clone(), clock.clone());
    let app = App {
        onvif: onvif::start(onvif_camera, events.clone(), clock.clone()),
        recording: recorder
            .start(settings.watch_part(|all| all.recording.clone()), shutdown.signal())?,
        doorkeeper: Arc::new(Doorkeeper { login, sign_ins, clock: clock.clone() }),
        started: clock.now(),
        clock,
        endpoints,
        tls,
        audit,
        accounts,
        settings,
        source,
        monitor,
        streams,
        events,
        outlets,
        library,
        recordings_lane: Lane::new(THREADS_FOR_RECORDINGS),
        metrics,
        shutdown,
    };
    start_pipeline(config, &app)?;
    Ok(app)
}

fn start_outlets(
    events: &Events,
    camera_id: &CameraId,
    settings: &Arc<SettingsStore>,
    shutdown: &Shutdown,
) -> Arc<Outlets> {
    let own_settings = settings.watch_part(Settings::for_outlets);
    let outlets = Arc::new(Outlets::new(events.clone(), camera_id.clone(), own_settings));
    let remote = Arc::new(StoreRemote(settings.clone()));
    vital::spawn(run_mqtt(outlets.clone(), remote, shutdown.signal()));
    vital::spawn(run_webhooks(outlets.clone()));
    outlets
}

fn start_streams(
    config: &Config,
    store: &Arc<SettingsStore>,
    clock: &Clock,
    metrics: &mut Registry,
) -> anyhow::Result<Arc<Streams>> {
    let (store, mut changes) = (store.clone(), store.watch());
    let wanted = move || store.snapshot().for_streams(&store.abilities());
    let backend = announced_backend(config);
    let streams =
        Arc::new(Streams::new(&backend, wanted(), config.webrtc.clone(), clock, metrics)?);
    let following = streams.clone();
    vital::spawn(async move {
        loop {
            following.configure(wanted());
            // A source that sets its own rate may change it without a word.
            let _ = tokio::time::timeout(Duration::from_secs(1), changes.changed()).await;
        }
    });
    Ok(streams)
}

fn announced_backend(config: &Config) -> Backend {
    let backend = config.encoder.backend();
    match (backend.fallback_reason(), config.encoder.choice()) {
        (None, _) => tracing::info!("encoding with {}", backend.name()),
        (Some(reason), EncoderChoice::Auto) => tracing::info!("encoding with OpenH264: {reason}"),
        (Some(reason), _) => tracing::warn!("encoding with OpenH264 instead: {reason}"),
    }
    if let Some(warning) = backend.warning() {
        tracing::warn!("{warning}");
    }
    backend
}

fn start_pipeline(config: &Config, app: &App) -> anyhow::Result<()> {
    let tuning = config.tuning.as_deref().map(tuning_file::read).transpose()?;
    // Half the cores, since the encoder has as much to do.
    let threads = std::thread::available_parallelism().map_or(1, |cores| cores.get() / 2);
    let parts = PipelineParts {
        feed: Feed::new(app.source.clone(), &app.settings.snapshot().for_source()),
        source: app.source.clone(),
        tuning,
        isp_threads: threads.min(MOST_ISP_THREADS),
        lights: config.day_night.clone(),
        outputs: Box::new(ToStreams(app.streams.clone())),
        events: app.events.clone(),
        monitor: app.monitor.clone(),
        clock: app.clock.clone(),
    };
    let mut snapshot = pipeline_settings(app.settings.clone());
    FramePipeline::new(parts, snapshot()).spawn(snapshot, app.shutdown.signal())
}

/// Gives the same value until the settings change.
fn pipeline_settings(store: Arc<SettingsStore>) -> impl FnMut() -> Arc<PipelineSettings> {
    let mut known = store.snapshot();
    let mut converted = Arc::new(known.for_pipeline(&store.abilities()));
    move || {
        let latest = store.snapshot();
        if !Arc::ptr_eq(&known, &latest) {
            converted = Arc::new(latest.for_pipeline(&store.abilities()));
            known = latest;
        }
        converted.clone()
    }
}

struct ToStreams(Arc<Streams>);

impl Outputs for ToStreams {
    fn is_watched(&self) -> bool {
        self.0.is_watched()
    }

    fn publish(&self, picture: Arc<Pooled<Picture>>, facts: FrameFacts) {
        self.0.publish(picture, facts);
    }
}
