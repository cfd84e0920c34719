//! A camera that lives in memory.

use std::net::IpAddr;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use parking_lot::Mutex;
use tapetum_onvif::*;

pub(crate) const PASSWORD: &str = "correct horse";

pub(crate) struct MemoryCamera {
    pub(crate) configuration: Mutex<Configuration>,
    pub(crate) revoked: Arc<AtomicBool>,
    pub(crate) consumer_is_down: AtomicBool,
    /// Each attempt to push: whether it arrived, and the envelope.
    pub(crate) pushes: Mutex<Vec<(bool, String)>>,
}

fn adjustable<T>(value: T, min: T, max: T) -> Adjustable<T> {
    Adjustable { value, range: min..=max }
}

impl Default for MemoryCamera {
    fn default() -> Self {
        let encoder = |stream, width, height| Encoder {
            stream,
            size: Size { width, height },
            sizes: vec![Size { width, height }, Size { width: 320, height: 180 }],
            fps: adjustable(30, 1, 30),
            bitrate_kbps: adjustable(1000, 64, 20_000),
            keyframe_interval_frames: adjustable(60, 1, 300),
            constant_bitrate: true,
            profile: H264Profile::Main,
        };
        let profile = |stream: Stream| Profile {
            token: stream.name().into(),
            name: stream.name().into(),
            source: true,
            encoder: Some(stream),
            metadata: false,
        };
        let configuration = Configuration {
            name: "Gate".into(),
            location: String::new(),
            time_zone: "JST-9".into(),
            preferences: Preferences {
                discoverable: true,
                scopes: Vec::new(),
                clock_window_s: 300,
                placeholder_profiles: false,
                profiles: vec![profile(Stream::Main), profile(Stream::Sub)],
                labels: Default::default(),
                metadata_topics: Some(String::new()),
            },
            source: Source {
                size: Size { width: 1920, height: 1080 },
                fps: 30,
                rotation_degrees: Some(0),
            },
            encoders: vec![encoder(Stream::Main, 1920, 1080), encoder(Stream::Sub, 640, 360)],
            imaging: Imaging {
                brightness: Some(adjustable(50.0, 0.0, 100.0)),
                ..Imaging::default()
            },
            overlay: Overlay {
                shows_name: true,
                shows_clock: true,
                date_order: DateOrder::YearFirst,
                twelve_hour: false,
                text: String::new(),
                position: Position { x: 0.0, y: 0.0 },
            },
            masks: Vec::new(),
            mask_limits: MaskLimits { masks: 2, points: 8 },
        };
        Self {
            configuration: Mutex::new(configuration),
            revoked: Arc::default(),
            consumer_is_down: AtomicBool::new(false),
            pushes: Mutex::default(),
        }
    }
}

impl MemoryCamera {
    /// Each role has an account of the same name.
    pub(crate) fn caller(&self, name: &str, peer: IpAddr) -> Option<Caller> {
        let user = self.users().into_iter().find(|user| user.name == name)?;
        let revoked = self.revoked.clone();
        Some(Caller { user, peer, is_revoked: Arc::new(move || revoked.load(Ordering::SeqCst)) })
    }
}

impl Camera for MemoryCamera {
    fn identity(&self) -> Identity {
        let [manufacturer, model, firmware_version, uuid] =
            ["Maker", "Model 1", "1.0", "7"].map(String::from);
        Identity { manufacturer, model, firmware_version, uuid }
    }

    fn network(&self) -> Network {
        let interface =
            Interface { name: "eth0".into(), mac: "02:00:00:00:00:07".into(), addresses: vec![] };
        Network { interfaces: vec![interface], ..Network::default() }
    }

    fn ports(&self) -> Ports {
        Ports {
            http: 8080,
            https: None,
            rtsp: 8554,
            public_rtsp: 554,
            public_rtsp_is_secure: false,
            multicast: false,
        }
    }

    fn clock_is_synchronised(&self) -> bool {
        false
    }

    fn configuration(&self) -> Configuration {
        self.configuration.lock().clone()
    }

    fn apply<'a>(&'a self, _: &'a Caller, change: Change) -> Pending<'a, Result<(), Fault>> {
        Box::pin(async move {
            tokio::task::yield_now().await;
            if let Change::Configure { after, .. } = change {
                *self.configuration.lock() = *after;
            }
            Ok(())
        })
    }

    fn stream_path(&self, video: Option<Stream>, metadata: bool) -> String {
        format!("/{}{}", video.map_or("", Stream::name), if metadata { "+metadata" } else { "" })
    }

    fn snapshot_path(&self, stream: Stream) -> String {
        format!("/{}.jpg", stream.name())
    }

    fn request_keyframe(&self, _: Stream) {}

    fn log_in<'a>(
        &'a self,
        peer: IpAddr,
        user: &'a str,
        proves: &'a (dyn Fn(&str) -> bool + Sync),
    ) -> Pending<'a, Result<Caller, Fault>> {
        let caller = self.caller(user, peer).filter(|_| proves(PASSWORD));
        Box::pin(async { caller.ok_or_else(|| Fault::not_authorized("wrong password")) })
    }

    fn users(&self) -> Vec<User> {
        [("viewer", Role::Viewer), ("operator", Role::Operator), ("admin", Role::Admin)]
            .map(|(name, role)| User { name: name.into(), role })
            .into()
    }

    fn notify<'a>(&'a self, _: &'a str, envelope: String) -> Pending<'a, Result<(), String>> {
        let arrived = !self.consumer_is_down.load(Ordering::SeqCst);
        self.pushes.lock().push((arrived, envelope));
        Box::pin(async move { if arrived { Ok(()) } else { Err("refused".into()) } })
    }
}
