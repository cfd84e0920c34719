//! Recordings: made, served, and whole after whatever stops them.

use std::{fs, path::Path, process::Command, time::Duration};

use jiff::Timestamp;
use serde_json::{Value, json};

use super::set_night;
use crate::support::{Camera, succeeds, wait_for, wait_until};

/// The number of pictures in a file that FFmpeg must decode without a complaint.
pub(super) fn decode(path: &Path) -> usize {
    let mut ffmpeg = Command::new("ffmpeg");
    ffmpeg.args(["-v", "error", "-xerror", "-i"]).arg(path);
    let output = ffmpeg
        .args(["-fps_mode", "passthrough", "-enc_time_base", "-1", "-f", "framecrc", "-"])
        .output()
        .unwrap();
    let complaints = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success() && complaints.is_empty(), "{}: {complaints}", path.display());
    String::from_utf8_lossy(&output.stdout).lines().filter(|line| !line.starts_with('#')).count()
}

fn record(camera: &Camera, recording: Value) {
    camera.set(json!({"recording": recording, "streams": {"main": {"keyframe_interval_s": 1}}}));
}

fn list(camera: &Camera) -> Vec<Value> {
    serde_json::from_value(camera.get("/api/v1/recordings").ok().json()).unwrap()
}

fn closed(camera: &Camera) -> Vec<Value> {
    list(camera).into_iter().filter(|recording| recording["open"] == false).collect()
}

fn path_of(recording: &Value) -> String {
    format!("/api/v1/recordings/{}", recording["id"].as_str().unwrap())
}

fn time(value: &Value) -> Timestamp {
    value.as_str().unwrap().parse().unwrap()
}

fn seconds(from: &Value, to: &Value) -> f64 {
    time(to).duration_since(time(from)).as_secs_f64()
}

fn download_and_decode(camera: &Camera, path: &str) -> usize {
    fs::write(camera.path("download.mp4"), camera.get(path).ok().body).unwrap();
    decode(&camera.path("download.mp4"))
}

fn files(camera: &Camera) -> Vec<std::path::PathBuf> {
    let entries = fs::read_dir(camera.path("state/recordings")).unwrap();
    let paths = entries.map(|entry| entry.unwrap().path());
    paths.filter(|path| path.extension().is_some_and(|ending| ending == "mp4")).collect()
}

#[test]
fn segments_follow_without_a_gap_and_are_served_whole_in_ranges_and_joined() {
    let camera = Camera::small().start();
    record(&camera, json!({"mode": "continuous", "segment_s": 1}));
    let writing = || camera.status()["recording"]["writing"] == true;
    wait_until("the first file", writing);
    wait_until("three segments", || {
        assert!(writing(), "the status holds across a cut");
        closed(&camera).len() >= 3
    });
    record(&camera, json!({"mode": "off"}));
    wait_until("the last to close", || !writing());
    let all = list(&camera);
    assert!(
        all.windows(2).all(|pair| seconds(&pair[0]["end"], &pair[1]["start"]).abs() < 0.1),
        "{all:?}"
    );

    let whole = camera.get(&path_of(&all[0])).ok().body;
    let size = whole.len();
    assert_eq!(all[0]["size_bytes"], size);
    let ranged = |range: &str| camera.with_header("range", range).get(&path_of(&all[0]));
    for (range, part) in [("10-19", 10..20), ("100-", 100..size), ("-5", size - 5..size)] {
        let reply = ranged(&format!("bytes={range}"));
        assert_eq!(
            reply.header("content-range"),
            format!("bytes {}-{}/{size}", part.start, part.end - 1)
        );
        assert_eq!((reply.status, &reply.body[..]), (206, &whole[part]));
    }
    ranged(&format!("bytes={size}-")).problem(416);

    let pictures: Vec<_> =
        all.iter().map(|each| download_and_decode(&camera, &path_of(each))).collect();
    assert_eq!(
        download_and_decode(&camera, "/api/v1/recordings/export"),
        pictures.iter().sum::<usize>()
    );
    let margin = Duration::from_millis(100);
    let (from, to) =
        (time(&all[1]["start"]) + margin, time(&all[2]["end"]) - Duration::from_millis(20));
    let span =
        download_and_decode(&camera, &format!("/api/v1/recordings/export?from={from}&to={to}"));
    assert_eq!(span, pictures[1] + pictures[2]);
    camera.get("/api/v1/recordings/export?to=2001-01-01T00:00:00Z").problem(404);

    camera.delete(&path_of(&all[0])).ok();
    assert_eq!(list(&camera), all[1..]);
    camera.set(json!({"streams": {"main": {"width": 320}}, "recording": {"mode": "continuous"}}));
    wait_until("a file of another size", || camera.get("/api/v1/recordings/export").status == 409);
    camera.get("/api/v1/recordings/..%2Faccounts.json").problem(404);
}

#[test]
fn an_event_is_recorded_with_its_pre_roll_and_post_roll() {
    let camera = Camera::small().start();
    record(&camera, json!({"mode": "continuous"}));
    wait_until("pictures to arrive", || !list(&camera).is_empty());
    record(
        &camera,
        json!({"mode": "events", "triggers": ["night"], "pre_roll_s": 1, "post_roll_s": 1}),
    );
    let earlier = wait_for("the file to close", || closed(&camera).pop());
    wait_until("a pre-roll", || Timestamp::now() > time(&earlier["end"]) + Duration::from_secs(2));
    assert_eq!(list(&camera).len(), 1);

    set_night(&camera, true);
    set_night(&camera, false);
    let clip = wait_for("the clip", || closed(&camera).get(1).cloned());
    let events = camera.get("/api/v1/events/history?kind=night").json();
    assert!(seconds(&clip["start"], &events[0]["time"]) > 0.5, "{clip} {events}");
    assert!(seconds(&events[1]["time"], &clip["end"]) > 0.95, "{clip} {events}");
    assert!(download_and_decode(&camera, &path_of(&clip)) > 0);
}

#[test]
fn after_kills_at_random_moments_every_recording_decodes() {
    let mut camera = Camera::small().start();
    record(&camera, json!({"mode": "continuous", "segment_s": 2}));
    let mut random = fastrand::Rng::with_seed(6);
    for _ in 0..4 {
        let seen = wait_for("a file", || list(&camera).pop().filter(|last| last["open"] == true));
        std::thread::sleep(Duration::from_millis(random.u64(..1500)));
        let killed = Timestamp::now();
        camera.kill();
        camera.restart();
        let kept = wait_for("the repair", || {
            let before = |each: &Value| time(&each["start"]) < killed;
            list(&camera).into_iter().rfind(before).filter(|last| last["open"] == false)
        });
        assert!(time(&kept["end"]) >= time(&seen["end"]));
    }

    wait_until("a file", || camera.status()["recording"]["writing"] == true);
    assert!(camera.terminate().success());
    for file in files(&camera) {
        assert!(!file.to_string_lossy().contains("_open"), "SIGTERM closes {}", file.display());
        assert!(decode(&file) > 0);
    }
}

#[test]
fn old_recordings_make_room_and_other_files_stay() {
    let camera = Camera::small().start();
    let directory = camera.path("state/recordings");
    fs::create_dir_all(&directory).unwrap();
    let hours_ago = |hours| {
        (Timestamp::now() - Duration::from_hours(hours))
            .strftime("%Y%m%dT%H%M%S.000Z_1000.v1.mp4")
            .to_string()
    };
    let names = [hours_ago(100), hours_ago(3), hours_ago(2), "holiday.mp4".into()];
    for (name, bytes) in names.iter().zip([1, 6_000_000, 6_000_000, 1]) {
        fs::File::create(directory.join(name)).unwrap().set_len(bytes).unwrap();
    }
    let present = || names.each_ref().map(|name| directory.join(name).exists());
    record(&camera, json!({"max_age_days": 2}));
    wait_until("the expired one to go", || present() == [false, true, true, true]);
    record(&camera, json!({"mode": "continuous", "max_size_mb": 10}));
    wait_until("the oldest to make room", || present() == [false, false, true, true]);
}

#[test]
fn a_missing_or_full_disk_raises_an_event_and_recording_resumes() {
    let builder = Camera::small();
    let disk = builder.path("disk").display().to_string();
    let camera = builder
        .config(&format!("[recording]\ndirectory = '{disk}'"))
        .wrapper(["unshare", "--map-root-user", "--mount"])
        .start();
    let inside = |script: &str| {
        let enter =
            ["--target", &camera.pid().to_string(), "--user", "--mount", "--preserve-credentials"];
        succeeds(Command::new("nsenter").args(enter).args(["sh", "-c", script]));
    };
    let latest =
        || camera.get("/api/v1/events/history?kind=storage_fault&limit=1").json()[0].clone();
    let fails_with = |cause: &str| {
        wait_until(cause, || latest()["detail"].as_str().is_some_and(|text| text.contains(cause)));
        camera.wait_until_healthy();
    };
    let recovers = || wait_until("recording to resume", || latest()["active"] == false);

    record(&camera, json!({"mode": "continuous", "max_size_mb": 10}));
    fails_with("it is missing");
    inside(&format!(
        "mkdir {disk}.new && mount -t tmpfs -o size=24m none {disk}.new && ln -s {disk}.new {disk}"
    ));
    recovers();
    inside(&format!("head -c 30M /dev/zero > {disk}/filler; true"));
    fails_with("the disk is full");
    inside(&format!("rm {disk}/filler"));
    recovers();
    assert!(download_and_decode(&camera, &path_of(&closed(&camera)[0])) > 0);
}
