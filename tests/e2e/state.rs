//! What is stored survives kills, damage, full disks and upgrades.

use std::{fs, process::Command, thread, time::Duration};

use serde_json::json;

use crate::support::{Camera, fails, succeeds};

fn rename(name: &str) -> serde_json::Value {
    json!({"device": {"name": name}})
}

#[test]
fn an_acknowledged_change_survives_a_kill_at_any_moment() {
    let mut camera = Camera::small().launch();
    let mut random = fastrand::Rng::with_seed(1);
    let mut next = 0_u32;
    for _ in 0..8 {
        camera.set(rename(&next.to_string()));
        let client = (*camera).clone();
        let writer = thread::spawn(move || {
            let is_acknowledged = |count: &u32| {
                let reply = client.open(
                    "PATCH",
                    "/api/v1/settings",
                    rename(&count.to_string()).to_string().as_bytes(),
                );
                reply.is_ok_and(|reply| reply.status() == 200)
            };
            (next + 1..).take_while(is_acknowledged).last().unwrap_or(next)
        });
        thread::sleep(Duration::from_micros(random.u64(..150_000)));
        camera.kill();
        let acknowledged = writer.join().unwrap();
        camera.restart();
        let stored: u32 = camera.settings()["device"]["name"].as_str().unwrap().parse().unwrap();
        assert!(
            stored == acknowledged || stored == acknowledged + 1,
            "{stored} after {acknowledged}"
        );
        assert!(!camera.log().contains("damaged"));
        next = stored + 1;
    }
}

#[test]
fn damaged_files_are_kept_aside_and_their_spare_copies_used() {
    let mut camera = Camera::small().launch();
    camera.set(rename("Gate"));
    camera.kill();
    fs::write(camera.path("state/settings.json"), "{\"format_version\": 1, \"sett").unwrap();
    fs::write(camera.path("state/accounts.json"), [0; 512]).unwrap();
    camera.restart();

    assert_eq!(camera.settings()["device"]["name"], "Gate");
    camera.anonymous().get("/api/v1/settings").problem(401);
    let files = fs::read_dir(camera.path("state")).unwrap().map(|entry| entry.unwrap().path());
    let aside: Vec<_> = files.filter(|path| path.to_string_lossy().contains(".damaged-")).collect();
    assert_eq!(aside.len(), 2);
    assert!(aside.iter().any(|path| fs::read(path).unwrap() == [0; 512]));
}

#[test]
fn state_that_cannot_be_trusted_is_refused_untouched() {
    let mut camera = Camera::small().launch();
    camera.kill();
    let (accounts, newer) =
        (camera.path("state/accounts.json"), "{\"format_version\": 2, \"people\": []}");
    fs::write(&accounts, newer).unwrap();
    assert!(fails(&mut camera.command()).contains("format version 2, newer than"));
    assert_eq!(fs::read_to_string(&accounts).unwrap(), newer);

    fs::write(&accounts, "").unwrap();
    fs::write(camera.path("state/accounts.json.spare"), "").unwrap();
    assert!(fails(&mut camera.command()).contains("no good spare copy"));
    assert_eq!(fs::read_to_string(&accounts).unwrap(), "");
}

#[test]
fn two_cameras_cannot_share_a_state_directory() {
    let camera = Camera::small().launch();
    assert!(fails(&mut camera.command()).contains("another camera is using the state directory"));
}

/// The camera's state is on a small disk that only its own mount namespace sees.
#[test]
fn a_full_or_read_only_disk_refuses_changes_and_leaves_video_running() {
    let builder = Camera::small();
    let state = builder.path("state").display().to_string();
    let script = format!(
        "mkdir -p {state} && cp -r {state} {state}.seed && mount -t tmpfs -o size=1m none {state} \
         && cp -r {state}.seed/. {state} && exec \"$@\""
    );
    let camera = builder
        .wrapper(["unshare", "--map-root-user", "--mount", "sh", "-c", &script, "sh"])
        .start();
    let inside = |script: &str| {
        let enter =
            ["--target", &camera.pid().to_string(), "--user", "--mount", "--preserve-credentials"];
        succeeds(Command::new("nsenter").args(enter).args(["sh", "-c", script]));
    };
    camera.set(rename("Gate"));

    for (fault, cause) in [
        (format!("head -c 2M /dev/zero > {state}/filler; true"), "No space left"),
        (format!("rm {state}/filler && mount -o remount,bind,ro {state}"), "Read-only"),
    ] {
        inside(&fault);
        let problem = camera.patch("/api/v1/settings", rename("Yard")).problem(507);
        assert!(problem["detail"].as_str().unwrap().contains(cause), "{problem}");
        assert_eq!(camera.settings()["device"]["name"], "Gate");
        camera.get("/healthz").ok();
        camera.get("/api/v1/snapshot.jpg").ok();
    }
    inside(&format!("mount -o remount,bind,rw {state}"));
    camera.set(rename("Yard"));
}
