//! Clients that we did not write adopt the camera.

use std::{
    fs,
    process::{Command, Stdio},
};

use serde_json::{Value, json};

use super::{Background, camera_with_a_visitor, python, script};
use crate::support::{Camera, PASSWORD, succeeds, wait_for};

fn run_client(interpreter: &str, name: &str, camera: &Camera) -> Value {
    let port = camera.address("http").port().to_string();
    let report = succeeds(Command::new(interpreter).args([&script(name), &port, PASSWORD]));
    serde_json::from_str(&report).unwrap()
}

#[test]
fn home_assistants_client_adopts_the_camera_and_sees_motion_by_pull_and_by_push() {
    let camera = camera_with_a_visitor();
    let seen = run_client(&python(), "home_assistant.py", &camera);
    assert_eq!(seen["encodings"], json!(["H264", "H264"]));
    assert_eq!(seen["stream"], format!("rtsp://{}/main", camera.address("rtsp")));
    assert_eq!(seen["snapshot"], "ffd8");
    assert_eq!(seen["serial"].as_str().unwrap().len(), 36);
    assert!(!seen["interfaces"].as_array().unwrap().contains(&json!("lo")));
    let sensors = json!([
        "Cell Motion Detection",
        "Global Scene Change",
        "Image Too Blurry",
        "Image Too Dark",
        "Motion Alarm",
        "Storage Failure",
        "Tamper Detection"
    ]);
    assert_eq!([&seen["pulled"], &seen["pushed"]], [&sensors; 2]);
    assert_eq!(camera.settings()["streams"]["sub"]["bitrate_kbps"], 333);
}

#[test]
fn unifi_protects_library_adopts_the_camera_by_token_and_by_digest_and_sees_motion() {
    let camera = camera_with_a_visitor();
    let seen = run_client("node", "unifi_protect.mjs", &camera);
    assert_eq!([&seen["media2"], &seen["manufacturer"]], [&json!(true), &json!("Tapetum")]);
    assert_eq!([&seen["source"]["width"], &seen["source"]["fps"]], [640, 30]);
    assert_eq!(seen["stream"], format!("rtsp://{}/main", camera.address("rtsp")));
    assert_eq!(seen["motion"], json!([true, false]));
    let settings = camera.settings();
    assert_eq!(settings["streams"]["sub"]["bitrate_kbps"], 444);
    assert_eq!(settings["overlay"]["text"], "From Node");
}

#[test]
fn motion_records_from_the_rtsp_stream() {
    let camera = camera_with_a_visitor();
    let movies = camera.path("movies");
    let config = format!(
        "daemon off\nnetcam_url {}\nwidth 640\nheight 360\ntarget_dir {}\nmovie_output on\n\
         movie_passthrough on\nmovie_codec mkv\nevent_gap 1\nmovie_max_time 2\n\
         on_movie_end mv %f {}/finished.mkv\nwebcontrol_port 0\nstream_port 0\nlog_level 4\n",
        camera.url("rtsp", "/main"),
        movies.display(),
        movies.display()
    );
    fs::write(camera.path("motion.conf"), config).unwrap();
    let motion = Background::start(
        Command::new("motion").arg("-c").arg(camera.path("motion.conf")).stderr(Stdio::null()),
    );
    let movie = wait_for("Motion to finish a movie", || {
        Some(movies.join("finished.mkv")).filter(|movie| movie.exists())
    });
    drop(motion);
    assert!(super::recording::decode(&movie) >= 5);
}
