use std::{
    net::SocketAddr,
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering::Relaxed},
    },
    time::{Duration, Instant},
};

use tapetum_frame::{Picture, Pool};
use tapetum_media::{Backend, Stream, StreamMetrics, StreamSettings};
use tapetum_rtsp::*;
use tokio::{net::TcpListener, runtime::Runtime, sync::mpsc};

use crate::client::{PATIENCE, RtspClient};

/// A server with the stream `/main`, which shows noise, and `/main+metadata`.
pub(crate) struct Rig {
    pub runtime: Runtime,
    pub server: Server,
    pub stream: Stream,
    pub address: SocketAddr,
    /// Between pictures.
    pub period_ms: Arc<AtomicU64>,
}

/// Lets everyone in but those who call themselves strangers.
struct OpenDoor;

impl Authenticator for OpenDoor {
    fn authenticate<'a>(&'a self, attempt: Attempt<'a>) -> BoxFuture<'a, Verdict> {
        Box::pin(async move {
            match attempt.authorization {
                Some("stranger") => Verdict::Challenged("Digest realm=\"test\"".into()),
                _ => Verdict::Granted { revoked: Box::pin(std::future::pending()) },
            }
        })
    }
}

/// Too long for one packet.
pub(crate) fn document() -> String {
    format!("<tt:MetadataStream>{}</tt:MetadataStream>", "<tt:Event/>".repeat(200))
}

impl Rig {
    pub(crate) fn new() -> Self {
        Self::with(|_| {})
    }

    pub(crate) fn with(adjust: impl FnOnce(&mut Options)) -> Self {
        let rig = Self::without_pictures(adjust);
        rig.start_pictures();
        rig
    }

    pub(crate) fn without_pictures(adjust: impl FnOnce(&mut Options)) -> Self {
        Self::build(adjust, |server| server)
    }

    pub(crate) fn build(
        adjust: impl FnOnce(&mut Options),
        extend: impl FnOnce(ServerBuilder) -> ServerBuilder,
    ) -> Self {
        let metrics = StreamMetrics::default();
        let stream =
            Stream::start("main", StreamSettings::default(), Backend::default(), &metrics).unwrap();
        let feed: MetadataFeed = Arc::new(|| {
            let (sender, receiver) = mpsc::channel(1);
            sender.try_send(document()).unwrap();
            receiver
        });
        let presentations =
            [("main", None), ("main+metadata", Some(feed))].map(|(name, metadata)| Presentation {
                name: name.into(),
                video: Some(stream.clone()),
                metadata,
            });
        let mut options = Options::new(presentations.into());
        adjust(&mut options);
        let server = extend(Server::builder(options)).build(OpenDoor);
        let runtime = Runtime::new().unwrap();
        let listener = runtime.block_on(TcpListener::bind("127.0.0.1:0")).unwrap();
        let (address, acceptor) = (listener.local_addr().unwrap(), server.clone());
        runtime.spawn(async move {
            while let Ok((socket, peer)) = listener.accept().await {
                tune_socket(&socket);
                let (server, link) =
                    (acceptor.clone(), Link { peer, local: address, secure: false });
                tokio::spawn(async move { server.serve(socket, link).await });
            }
        });
        Self { runtime, server, stream, address, period_ms: Arc::new(20.into()) }
    }

    pub(crate) fn start_pictures(&self) {
        let (stream, period_ms) = (self.stream.clone(), self.period_ms.clone());
        let mut random = fastrand::Rng::with_seed(1);
        self.runtime.spawn(async move {
            loop {
                let mut picture = Pool::<Picture>::default().take();
                picture.reshape(160, 96);
                random.fill(picture.planes_mut()[0]);
                stream.publish(&Arc::new(picture), Instant::now());
                tokio::time::sleep(Duration::from_millis(period_ms.load(Relaxed))).await;
            }
        });
    }

    pub(crate) fn client(&self) -> RtspClient {
        RtspClient::connect(self.address)
    }

    #[track_caller]
    pub(crate) fn wait_for_viewers(&self, count: usize) {
        let start = Instant::now();
        while self.stream.status().viewers != count {
            assert!(start.elapsed() < PATIENCE, "{:?}", self.stream.status());
            std::thread::sleep(Duration::from_millis(10));
        }
    }
}
