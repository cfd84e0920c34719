//! `tapetum probe`: plays any RTSP stream with retina, a client that we did not write.

mod report;

use std::{
    sync::Arc,
    time::{Duration, Instant},
};

use anyhow::{Context, anyhow, bail, ensure};
use futures_util::StreamExt;
use percent_encoding::percent_decode_str;
use retina::{
    client::{
        Credentials, Demuxed, PlayOptions, Session, SessionGroup, SessionOptions, SetupOptions,
    },
    codec::{CodecItem, ParametersRef},
};
use tapetum_clock::Clock;
use tokio::time::timeout;
use url::Url;

use self::report::{Frame, Report};

const CONNECT_TIMEOUT: Duration = Duration::from_secs(15);
/// Recorders give up after about this long without a picture.
const STALL_TIMEOUT: Duration = Duration::from_secs(5);
const TEARDOWN_TIMEOUT: Duration = Duration::from_secs(1);

#[derive(clap::Args)]
pub(crate) struct Args {
    /// As in rtsp://USER:PASSWORD@HOST:8554/main
    url: String,
    #[arg(long, value_enum, default_value = "tcp")]
    transport: Transport,
    /// How long to watch after the first picture
    #[arg(long, default_value_t = 5, value_parser = clap::value_parser!(u32).range(1..=86_400))]
    seconds: u32,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Transport {
    Tcp,
    Udp,
}

pub(crate) fn run(args: Args) -> anyhow::Result<()> {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    let report = runtime.block_on(probe(&args))?;
    print!("{report}");
    let faults = report.faults();
    ensure!(faults.is_empty(), "the stream is not healthy: {}", faults.join("; "));
    println!("The stream is healthy.");
    Ok(())
}

async fn probe(args: &Args) -> anyhow::Result<Report> {
    let (url, credentials) = split_login(&args.url)?;
    let (started, group) = (Clock::system().now(), Arc::new(SessionGroup::default()));
    let options = SessionOptions::default().creds(credentials).session_group(group.clone());
    let session = timeout(CONNECT_TIMEOUT, play(url.clone(), options, args.transport)).await;
    let session =
        session.unwrap_or_else(|_| Err(anyhow!("no answer in {} s", CONNECT_TIMEOUT.as_secs())));
    let session = session.with_context(|| format!("cannot play {url}"))?;
    let report = watch(session, started, Duration::from_secs(args.seconds.into())).await;
    // The verdict does not depend on the goodbye.
    let _ = timeout(TEARDOWN_TIMEOUT, group.await_teardown()).await;
    Ok(report)
}

/// Gives an address that is safe to print.
fn split_login(text: &str) -> anyhow::Result<(Url, Option<Credentials>)> {
    const FORM: &str = "write it as rtsp://USER:PASSWORD@HOST:PORT/PATH, \
        with any of / ? # @ in the password percent-encoded";
    let mut url =
        Url::parse(text).map_err(|error| anyhow!("the address is faulty ({error}); {FORM}"))?;
    ensure!(url.scheme() != "rtsps", "probe cannot use TLS; give the plain rtsp:// address");
    let decode = |part: &str| percent_decode_str(part).decode_utf8_lossy().into_owned();
    let (username, password) = (decode(url.username()), decode(url.password().unwrap_or_default()));
    let removed = url.set_username("").and(url.set_password(None)).is_ok();
    ensure!(
        url.scheme() == "rtsp" && removed && !url.as_str().contains('@'),
        "the address is faulty; {FORM}"
    );
    Ok((url, (!username.is_empty()).then_some(Credentials { username, password })))
}

async fn play(url: Url, options: SessionOptions, transport: Transport) -> anyhow::Result<Demuxed> {
    let mut session = Session::describe(url, options).await.map_err(explain)?;
    let Some(video) = session.streams().iter().position(|stream| stream.media() == "video") else {
        bail!("it has no video track");
    };
    let transport = match transport {
        Transport::Tcp => retina::client::Transport::Tcp(Default::default()),
        Transport::Udp => retina::client::Transport::Udp(Default::default()),
    };
    session.setup(video, SetupOptions::default().transport(transport)).await.map_err(explain)?;
    Ok(session.play(PlayOptions::default()).await?.demuxed()?)
}

fn explain(error: retina::Error) -> anyhow::Error {
    match error.status_code() {
        Some(401) => anyhow!("the login is missing or wrong; put USER:PASSWORD@ before the host"),
        Some(404) => anyhow!("there is no such stream; Tapetum's are /main and /sub"),
        Some(461) => anyhow!("the server refuses this transport; try another --transport"),
        _ => anyhow!("{error}"),
    }
}

async fn watch(mut session: Demuxed, started: Instant, duration: Duration) -> Report {
    let mut report = Report::default();
    while report.watched() < duration {
        match timeout(STALL_TIMEOUT, next_frame(&mut session, started)).await {
            Ok(Ok(frame)) => report.add(frame),
            Ok(Err(error)) => report.interruption = Some(error.to_string()),
            Err(_) => {
                report.interruption = Some(format!("no picture for {} s", STALL_TIMEOUT.as_secs()))
            }
        }
        if report.interruption.is_some() {
            break;
        }
    }
    report.format = session.streams().iter().find_map(|stream| match stream.parameters()? {
        ParametersRef::Video(video) => {
            Some((video.rfc6381_codec().to_owned(), video.pixel_dimensions()))
        }
        _ => None,
    });
    report
}

async fn next_frame(session: &mut Demuxed, started: Instant) -> anyhow::Result<Frame> {
    loop {
        if let CodecItem::VideoFrame(frame) =
            session.next().await.context("the server hung up")??
        {
            return Ok(Frame {
                arrived: Clock::system().since(started),
                time_s: frame.timestamp().elapsed_secs(),
                bytes: frame.data().len(),
                keyframe: frame.is_random_access_point(),
                lost_packets: frame.loss(),
            });
        }
    }
}
