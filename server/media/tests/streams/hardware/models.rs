//! Stand-ins for the boards' encoder elements, under their real names. x264 does the encoding;
//! the properties and faults are those in each element's source code and bug reports.

use std::{
    sync::{
        Arc, Once,
        atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst},
        mpsc,
    },
    thread,
    time::{Duration, Instant},
};

use gstreamer::{self as gst, PadProbeReturn, PadProbeType, prelude::*};
use gstreamer_video::{DownstreamForceKeyUnitEvent, ForceKeyUnitEvent};
use parking_lot::Mutex;

use super::element::{Parts, Quirks, on_picture, register_model};

pub(super) fn register() {
    static ONCE: Once = Once::new();
    ONCE.call_once(|| {
        gst::init().unwrap();
        register_model!(Rockchip);
        register_model!(Jetson);
        register_model!(RaspberryPi);
    });
}

/// Takes its profile from a property, whatever the caps ask for, and announces it with a capital.
struct Rockchip;

impl Quirks for Rockchip {
    const NAME: &str = "mpph264enc";
    const PROPERTIES: &[(&str, &str)] = &[
        ("profile", "high"),
        ("level", "4"),
        ("rc-mode", "cbr"),
        ("bps", "0"),
        ("bps-max", "0"),
        ("gop", "-1"),
    ];
    const INPUT: &str = "video/x-raw,width=[96,8192],height=[64,8192]";

    fn start(parts: &Parts) {
        let profile = parts.property("profile");
        parts.fix_output(&profile, Some(&parts.property("level")));
        parts.announce_profile(profile[..1].to_uppercase() + &profile[1..]);
    }
}

/// Takes its profile from a property, and makes a keyframe for a signal but not for the event.
struct Jetson;

impl Quirks for Jetson {
    const NAME: &str = "nvv4l2h264enc";
    const PROPERTIES: &[(&str, &str)] = &[
        ("profile", "Baseline"),
        ("control-rate", "1"),
        ("bitrate", "4000000"),
        ("peak-bitrate", "0"),
        ("iframeinterval", "30"),
        ("idrinterval", "256"),
    ];
    const SIGNALS: &[&str] = &["force-IDR"];

    fn start(parts: &Parts) {
        parts.fix_output(&parts.property("profile").to_lowercase(), None);
        parts.input.add_probe(PadProbeType::EVENT_DOWNSTREAM, |_, info| {
            match info.event().is_some_and(|event| ForceKeyUnitEvent::is(event)) {
                true => PadProbeReturn::Handled,
                false => PadProbeReturn::Ok,
            }
        });
        let signalled = Arc::new(AtomicBool::new(false));
        let flag = signalled.clone();
        parts.bin.connect("force-IDR", false, move |_| {
            flag.store(true, SeqCst);
            None
        });
        let x264 = parts.x264.clone();
        on_picture(&parts.input, move || {
            if signalled.swap(false, SeqCst) {
                let request = DownstreamForceKeyUnitEvent::builder().build();
                x264.static_pad("sink").unwrap().send_event(request);
            }
        });
    }
}

/// Needs a level in the caps, refuses High at a constant bitrate, hangs for good with Main at a
/// constant bitrate and 1080p, and takes one and a half frame times over each picture.
struct RaspberryPi;

const PI_DEVICE: &str = "bcm2835-codec-encode";
const PI_LATENCY: Duration = Duration::from_millis(50);
/// How often an element that gave the Pi's own device name has hung.
pub(super) static PI_HANGS: AtomicUsize = AtomicUsize::new(0);
/// With `stepped=true`, the pictures that have gone in.
pub(super) static PI_PICTURES_TAKEN: AtomicUsize = AtomicUsize::new(0);
/// With `stepped=true`, each message here lets one picture out.
pub(super) static PI_STEPS: Mutex<Option<mpsc::Receiver<()>>> = Mutex::new(None);

impl Quirks for RaspberryPi {
    const NAME: &str = "v4l2h264enc";
    const PROPERTIES: &[(&str, &str)] =
        &[("extra-controls", ""), ("device-name", PI_DEVICE), ("stepped", "false")];

    fn start(parts: &Parts) {
        let constant = parts.property("extra-controls").contains("video_bitrate_mode=1");
        let stepped = parts.property("stepped") == "true";
        let is_pi = parts.property("device-name") == PI_DEVICE;
        let (entered, entry_times) = mpsc::channel();
        on_picture(&parts.input, move || {
            PI_PICTURES_TAKEN.fetch_add(stepped.into(), SeqCst);
            entered.send(Instant::now()).unwrap();
        });
        let (entry_times, output) = (Mutex::new(entry_times), parts.output.clone());
        let x264 = parts.x264.clone();
        on_picture(&parts.output, move || {
            let (asked, made) = (output.peer_query_caps(None), output.current_caps().unwrap());
            let made = made.structure(0).unwrap();
            let profile: &str = made.get("profile").unwrap();
            if !asked.structure(0).unwrap().has_field("level") || constant && profile == "high" {
                gst::element_error!(x264, gst::ResourceError::Failed, ["Failed to process frame."]);
            } else if constant && profile == "main" && made.get::<i32>("height").unwrap() > 720 {
                PI_HANGS.fetch_add(is_pi.into(), SeqCst);
                loop {
                    thread::park();
                }
            }
            let due = entry_times.lock().recv().unwrap() + PI_LATENCY;
            thread::sleep(due.saturating_duration_since(Instant::now()));
            if stepped && let Some(steps) = &*PI_STEPS.lock() {
                // The test's end lets the rest out.
                let _ = steps.recv();
            }
        });
    }
}
