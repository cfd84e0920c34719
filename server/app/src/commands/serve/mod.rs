//! `tapetum serve`: start every part, then wait for a signal.

mod allocator;
mod listeners;
mod panics;
mod systemd;
mod wiring;

use std::{
    env, net::SocketAddr, os::unix::process::CommandExt, path::PathBuf, process::Command,
    sync::Arc, time::Duration,
};

use anyhow::Context;
use tapetum_accounts::{Accounts, Password};
use tapetum_base::{state::StateDir, vital};
use tokio::signal::unix::{SignalKind, signal};

use self::listeners::Listeners;
use crate::{
    api,
    app::App,
    config::{Config, Location, SourceFlags, parse_address},
    http,
    network::Endpoints,
    onvif, rtsp,
};

const SHUTDOWN_GRACE: Duration = Duration::from_secs(8);
const MAX_DESCRIPTORS: u64 = 8192;

#[derive(clap::Args)]
pub(crate) struct Args {
    #[command(flatten)]
    location: Location,
    #[command(flatten)]
    source: SourceFlags,
    /// A tuning file from `tapetum calibrate`
    #[arg(long, value_name = "FILE")]
    tuning: Option<PathBuf>,
    /// Where the panel, the API and ONVIF listen [default: 127.0.0.1:8080]
    #[arg(long, value_name = "ADDR", value_parser = parse_address)]
    http: Option<SocketAddr>,
    /// Where RTSP listens [default: 127.0.0.1:8554]
    #[arg(long, value_name = "ADDR", value_parser = parse_address)]
    rtsp: Option<SocketAddr>,
    /// Also serve HTTP over TLS here
    #[arg(long, value_name = "ADDR", value_parser = parse_address)]
    https: Option<SocketAddr>,
    /// Also serve RTSP over TLS here
    #[arg(long, value_name = "ADDR", value_parser = parse_address)]
    rtsps: Option<SocketAddr>,
}

impl Args {
    /// The configuration file, overridden by the command line.
    fn into_config(self) -> anyhow::Result<Config> {
        let mut config = self.location.load()?;
        self.source.apply(&mut config.source);
        config.tuning = self.tuning.or(config.tuning);
        config.http.address = self.http.unwrap_or(config.http.address);
        config.http.tls_address = self.https.or(config.http.tls_address);
        config.rtsp.address = self.rtsp.unwrap_or(config.rtsp.address);
        config.rtsp.tls_address = self.rtsps.or(config.rtsp.tls_address);
        config.check()?;
        Ok(config)
    }
}

pub(crate) fn run(args: Args) -> anyhow::Result<()> {
    let config = args.into_config()?;
    allocator::return_large_blocks();
    panics::on_losing_a_thread(|| std::process::abort());
    // The usual 1024 descriptors are fewer than the limits on connections allow.
    if let Err(error) = rlimit::increase_nofile_limit(MAX_DESCRIPTORS) {
        tracing::warn!("cannot raise the limit on open files: {error}");
    }
    let runtime = tokio::runtime::Builder::new_multi_thread()
        .thread_name(panics::NETWORK_THREAD)
        .max_blocking_threads(16)
        .enable_all()
        .build()?;
    let outcome = runtime.block_on(serve(config));
    runtime.shutdown_timeout(Duration::from_secs(1));
    if outcome? == Ending::Restart {
        let error = Command::new(env::current_exe()?).args(env::args_os().skip(1)).exec();
        return Err(error).context("cannot start again");
    }
    Ok(())
}

#[derive(PartialEq)]
enum Ending {
    Stop,
    Restart,
}

async fn serve(config: Config) -> anyhow::Result<Ending> {
    let mut terminate = signal(SignalKind::terminate())?;
    let mut interrupt = signal(SignalKind::interrupt())?;
    let listeners = Listeners::bind(&config)?;
    let state = StateDir::open(&config.state_dir()?)?;
    let _only_user = state.claim()?;
    let endpoints = listeners.endpoints(config.security.refuse_plain_text)?;
    let app = Arc::new(wiring::start(&config, &state, endpoints)?);
    // After all that can fail, which would use up the one showing of the password.
    let first_password = create_first_account(&app.accounts)?;
    accept_clients(&app, &config, listeners);
    print_banner(&endpoints, first_password);
    vital::spawn(systemd::report(app.monitor.health.clone()));

    let ending = tokio::select! {
        _ = terminate.recv() => Ending::Stop,
        _ = interrupt.recv() => Ending::Stop,
        () = app.shutdown.restart_requested() => Ending::Restart,
    };
    tracing::info!("stopping");
    tokio::time::timeout(SHUTDOWN_GRACE, app.shutdown.run())
        .await
        .context("some parts did not stop in time")?;
    Ok(ending)
}

fn accept_clients(app: &Arc<App>, config: &Config, listeners: Listeners) {
    let (login, metadata) = (app.doorkeeper.login.clone(), onvif::metadata_feed(app.onvif.clone()));
    let plain_text_refused = app.endpoints.refuse_plain_text;
    let (streams, clock) = (app.streams.both(), app.clock.clone());
    // One server stands behind every port, so that its limits and tunnels span them.
    let rtsp = rtsp::server(&config.rtsp, streams, &metadata, login, plain_text_refused, clock);
    vital::spawn(rtsp::serve(rtsp.clone(), listeners.rtsp, None));
    if let Some(rtsps) = listeners.rtsps {
        vital::spawn(rtsp::serve(rtsp.clone(), rtsps, Some(app.tls.acceptor())));
    }

    let trusted_proxies = config.http.trusted_proxies.as_slice().into();
    let site = http::Site { router: api::router(app), trusted_proxies, rtsp };
    vital::spawn(http::serve(site.clone(), listeners.http, None));
    if let Some(https) = listeners.https {
        vital::spawn(http::serve(site, https, Some(app.tls.acceptor())));
    }
}

/// Returns the password if it was generated, and so has to be shown.
fn create_first_account(accounts: &Accounts) -> anyhow::Result<Option<String>> {
    if !accounts.is_empty() {
        return Ok(None);
    }
    let given = env::var("TAPETUM_ADMIN_PASSWORD").ok().filter(|text| !text.is_empty());
    let (password, shown) = match given {
        Some(text) => (Password::provisioned(text).context("TAPETUM_ADMIN_PASSWORD")?, None),
        None => Password::generated().map(|(password, text)| (password, Some(text)))?,
    };
    if let Err(error) = accounts.create_first(password) {
        tracing::error!("{error}; the account lasts only until the camera stops");
    }
    Ok(shown)
}

fn print_banner(addresses: &Endpoints, first_password: Option<String>) {
    let mut lines = vec![format!("Tapetum {} is running.", env!("CARGO_PKG_VERSION"))];
    if !addresses.refuse_plain_text {
        lines.push(format!("  Panel     http://{}/", addresses.http));
        lines.push(format!("  RTSP      rtsp://{}/main", addresses.rtsp));
    }
    lines.extend(addresses.https.map(|address| format!("  Panel     https://{address}/")));
    lines.extend(addresses.rtsps.map(|address| format!("  RTSP      rtsps://{address}/main")));
    if let Some(password) = first_password {
        lines.push(format!("  User      {}", Accounts::FIRST_USER));
        lines.push(format!("  Password  {password}"));
        lines.push("The password is shown only once. `tapetum passwd admin` sets another.".into());
    }
    println!("{}", lines.join("\n"));
}
