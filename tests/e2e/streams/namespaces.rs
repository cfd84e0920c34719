//! A camera and its viewers on two ends of a virtual cable.

use std::{fs, process::Command};

use serde_json::json;

use super::{browser, tools::*};
use crate::support::{Camera, fails, succeeds, wait_until};

/// Two network namespaces, which last as long as their holders.
struct Cable {
    camera: Host,
    viewer: Host,
    _holders: [Background; 2],
}

/// Starts a process in a new namespace, and gives the way into it.
fn hold(command: &mut Command) -> (Background, Host) {
    let holder = Background::start(command.args(["--net", "sleep", "600"]));
    let pid = holder.pid().to_string();
    wait_until("a namespace", || {
        fs::read_to_string(format!("/proc/{pid}/comm")).unwrap() == "sleep\n"
    });
    let enter = ["nsenter", "--user", "--net", "--preserve-credentials", "--target", &pid];
    (holder, Host(enter.map(Into::into).into()))
}

impl Cable {
    fn new() -> Self {
        let (first, camera) = hold(Command::new("unshare").arg("--map-root-user"));
        let (second, viewer) = hold(Command::new(&camera.0[0]).args(&camera.0[1..]).arg("unshare"));
        shell(
            &camera,
            &format!("ip link add name eth0 type veth peer name eth0 netns {}", second.pid()),
        );
        for (host, number) in [(&camera, 1), (&viewer, 2)] {
            // Packets cross one by one, as on a wire.
            shell(host, "ip link set lo up; ip link set eth0 gso_max_segs 1 up");
            shell(
                host,
                &format!(
                    "ip address add 10.0.0.{number}/24 dev eth0; ip route add default dev eth0"
                ),
            );
        }
        Self { camera, viewer, _holders: [first, second] }
    }

    fn start_camera(&self, config: &str) -> Camera {
        let builder = Camera::small().wrapper(&self.camera.0).config(config);
        let builder = builder.settings(json!({"streams": {"main": {"bitrate_kbps": 1000}}}));
        builder.args(["--rtsp", "10.0.0.1:8554", "--http", "10.0.0.1:8080"]).launch()
    }

    /// Drops every fiftieth packet on its way to the viewer.
    fn lose_two_percent(&self) {
        let rules = "add table inet loss; add chain inet loss in { type filter hook input priority 0; }; \
            add rule inet loss in iifname eth0 numgen inc mod 50 == 25 counter drop";
        succeeds(self.viewer.command("nft").arg(rules));
    }
}

fn shell(host: &Host, script: &str) {
    succeeds(host.command("sh").args(["-ec", script]));
}

#[test]
fn multicast_reaches_every_player_that_has_it() {
    let cable = Cable::new();
    let camera = cable.start_camera("[rtsp.multicast]");
    let url = camera.url("rtsp", "/main");
    cable.viewer.ffmpeg(&format!("-rtsp_transport udp_multicast -i {url}"), SMALL);
    cable.viewer.gstreamer(&url, "protocols=udp-mcast", SMALL);
    cable.viewer.live555(&camera.url("rtsp", "/sub"), "multicast", SMALL);
}

#[test]
fn with_two_percent_loss_tcp_and_webrtc_are_flawless_and_udp_carries_on() {
    let cable = Cable::new();
    let camera = cable.start_camera("");
    let (url, viewer) = (camera.url("rtsp", "/main"), &cable.viewer);
    cable.lose_two_percent();
    viewer.ffmpeg(&format!("-rtsp_transport tcp -i {url}"), SMALL);
    viewer.retina(&url, "tcp", SMALL);

    let mut ffmpeg = viewer.ffmpeg_command(&format!("-rtsp_transport udp -i {url}"), 90);
    assert_advancing(&succeeds(&mut ffmpeg));
    assert!(fails(&mut viewer.probe(&url, "udp")).contains("packets were lost"));

    let seen = browser::run(viewer, &camera, "lossy");
    assert!(
        seen["retransmissionRequests"].as_u64() > Some(0) && seen["frames"].as_u64() >= Some(90),
        "{seen}"
    );
}
