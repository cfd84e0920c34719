//! Every ONVIF operation on the real camera.

use std::{collections::BTreeSet, fs, net::TcpListener, process::Command};

use serde_json::json;
use tapetum_onvif::Onvif;

use super::{
    messages::{self, Answer},
    python, script, soap,
};
use crate::support::{Camera, Client, PASSWORD, repository, succeeds, wait_until};

const DEVICE: &str = "/onvif/device_service";

fn call(client: &Client, operation: &str, arguments: &str) -> Answer {
    soap(client, DEVICE, &format!("<{operation}>{arguments}</{operation}>"))
}

fn operation_of(request: &str) -> (String, String) {
    let envelope = messages::envelope("", request);
    let document = roxmltree::Document::parse(&envelope).unwrap();
    let body = document.root_element().last_element_child().unwrap();
    let name = body.first_element_child().unwrap().tag_name();
    (name.namespace().unwrap().into(), name.name().into())
}

#[test]
fn every_operation_needs_its_role_and_every_reply_fits_the_schemas() {
    let sampled: BTreeSet<_> =
        messages::samples().iter().map(|(_, xml)| operation_of(xml)).collect();
    let offered = Onvif::operations().map(|(namespace, name)| (namespace.into(), name.into()));
    assert_eq!(sampled, offered.collect());

    let camera = Camera::small().start();
    let ladder = [
        ("anyone", camera.anonymous()),
        ("viewer", camera.add_user("viewer", "viewer")),
        ("operator", camera.add_user("operator", "operator")),
        ("admin", Client::clone(&camera)),
    ];
    let consumer = TcpListener::bind("127.0.0.1:0").unwrap();
    let consumer_url = format!("http://{}/", consumer.local_addr().unwrap());
    let clock_mode = call(&camera, "tds:GetSystemDateAndTime", "").one("DateTimeType");
    let replies = camera.path("replies");
    fs::create_dir(&replies).unwrap();

    // Any path serves, so the newest subscription's is used for everything after it.
    let mut path = DEVICE.to_owned();
    for (index, (role, request)) in messages::samples().into_iter().enumerate() {
        let request = request.replace("CLOCK_MODE", &clock_mode).replace("CONSUMER", &consumer_url);
        let rung = ladder.iter().position(|(name, _)| *name == role).unwrap();
        for (_, lesser) in &ladder[..rung] {
            soap(lesser, &path, &request).fault("NotAuthorized");
        }
        let answer = soap(&ladder[rung].1, &path, &request);
        assert_eq!(answer.status, 200, "{request}\n{}", answer.xml);
        if answer.xml.contains("SubscriptionReference") {
            path = answer.subscription_path();
        }
        fs::write(replies.join(format!("{index}-{}", operation_of(&request).1)), answer.xml)
            .unwrap();
    }

    let newer = repository(".cache/onvif-schemas/onvif/wsdl");
    let checked =
        succeeds(Command::new(python()).arg(script("validate_replies.py")).args([replies, newer]));
    assert_eq!(checked.trim(), sampled.len().to_string());
}

#[test]
fn encoder_and_imaging_changes_reach_the_settings_and_read_back() {
    let camera = Camera::small().start();
    let encoder = "<Configuration token='sub'><Resolution><Width>320</Width><Height>180</Height>\
        </Resolution><RateControl><FrameRateLimit>7</FrameRateLimit><BitrateLimit>200</BitrateLimit>\
        </RateControl><H264><GovLength>10</GovLength><H264Profile>Baseline</H264Profile></H264>\
        </Configuration>";
    call(&camera, "trt:SetVideoEncoderConfiguration", encoder).ok();
    let read = call(
        &camera,
        "trt:GetVideoEncoderConfiguration",
        "<ConfigurationToken>sub</ConfigurationToken>",
    );
    let fields = ["Width", "Height", "FrameRateLimit", "BitrateLimit", "GovLength", "H264Profile"];
    assert_eq!(fields.map(|field| read.one(field)), ["320", "180", "7", "200", "10", "Baseline"]);
    let stream = succeeds(
        Command::new("ffprobe")
            .args(["-v", "error", "-analyzeduration", "1", "-show_entries", "stream=width,height"])
            .args(["-of", "csv=p=0", &camera.url("rtsp", "/sub")]),
    );
    assert_eq!(stream.trim(), "320,180");

    let source = "<VideoSourceToken>source</VideoSourceToken>";
    let wanted = "<ImagingSettings><BacklightCompensation><Mode>ON</Mode></BacklightCompensation>\
        <Brightness>61</Brightness><ColorSaturation>33</ColorSaturation><Contrast>70</Contrast>\
        <Exposure><Mode>MANUAL</Mode><Priority>LowNoise</Priority><ExposureTime>5000</ExposureTime>\
        <Gain>12</Gain></Exposure><IrCutFilter>OFF</IrCutFilter><Sharpness>5</Sharpness>\
        <WideDynamicRange><Mode>OFF</Mode></WideDynamicRange><WhiteBalance><Mode>MANUAL</Mode>\
        </WhiteBalance></ImagingSettings>";
    call(&camera, "timg:SetImagingSettings", &format!("{source}{wanted}")).ok();
    let read = call(&camera, "timg:GetImagingSettings", source);
    let sent = Answer { status: 200, xml: wanted.into() };
    for field in [
        "Mode",
        "Brightness",
        "ColorSaturation",
        "Contrast",
        "Priority",
        "ExposureTime",
        "Gain",
        "IrCutFilter",
        "Sharpness",
    ] {
        assert_eq!(read.all(field), sent.all(field), "{field}");
    }
    wait_until("the sensor to follow", || {
        let status = camera.status();
        let exposure_us = status["frame"]["exposure_us"].as_f64().unwrap();
        status["day_night"] == "night" && (exposure_us - 5000.0).abs() < 100.0
    });
}

#[test]
fn sending_back_what_was_read_changes_nothing() {
    let camera = Camera::small().start();
    camera.set(json!({
        "streams": {"main": {"rate_control": "smart", "keyframe_interval_s": 1.23}},
        "sensor": {"mode": "auto"},
        "exposure": {"metering": "spot", "priority": "motion", "gain": 3.3},
        "white_balance": {"mode": "cloudy"},
        "picture": {"brightness": 0.12345},
    }));
    let before = camera.settings();
    let source = "<VideoSourceToken>source</VideoSourceToken>";
    let main = "<ConfigurationToken>main</ConfigurationToken>";
    for (service, subject, arguments) in [
        ("timg", "ImagingSettings", source),
        ("trt", "VideoEncoderConfiguration", main),
        ("trt", "VideoSourceConfiguration", "<ConfigurationToken>picture</ConfigurationToken>"),
    ] {
        let xml = call(&camera, &format!("{service}:Get{subject}"), arguments).xml;
        let read = xml.split(&format!("{service}:Get{subject}Response>")).nth(1).unwrap();
        let arguments = format!("{arguments}{}", read.trim_end_matches("</"));
        call(&camera, &format!("{service}:Set{subject}"), &arguments).ok();
    }
    assert_eq!(camera.settings(), before);
}

#[test]
fn masks_drawn_in_the_panel_can_be_changed_by_token() {
    let camera = Camera::small().start();
    let triangle = |x: f64| json!({"points": [[x, 0.0], [1.0, 0.0], [1.0, 0.5]]});
    camera.set(json!({"privacy": {"masks": [triangle(0.25), triangle(0.5), triangle(0.75)]}}));
    let tokens = call(&camera, "tr2:GetMasks", "").all("Masks@token");
    for token in &tokens[..2] {
        call(&camera, "tr2:DeleteMask", &format!("<Token>{token}</Token>")).ok();
    }
    assert_eq!(camera.settings()["privacy"]["masks"][0]["points"], triangle(0.75)["points"]);
    assert_eq!(call(&camera, "tr2:GetMasks", "").all("Masks@token"), tokens[2..]);
}

#[test]
fn an_account_made_by_onvif_logs_in_with_digest_and_fetches_the_snapshot() {
    let camera = Camera::small().env("TZ", "Asia/Tokyo").start();
    let user = format!(
        "<User><Username>nvr</Username><Password>{PASSWORD}</Password><UserLevel>User</UserLevel></User>"
    );
    call(&camera, "tds:CreateUsers", &user).ok();
    let curl = |arguments: &[&str]| {
        let login = ["-sSf", "--noproxy", "*", "--digest", "-u", &format!("nvr:{PASSWORD}")];
        succeeds(Command::new("curl").args(login).args(arguments))
    };
    let request = messages::envelope(
        "",
        "<tr2:GetSnapshotUri><ProfileToken>sub</ProfileToken></tr2:GetSnapshotUri>",
    );
    let xml = curl(&["-d", &request, &format!("http://{}/onvif/Media", camera.address("http"))]);
    let snapshot = Answer { status: 200, xml }.one("Uri");
    assert_eq!(curl(&["-o", "/dev/null", "-w", "%{content_type}", &snapshot]), "image/jpeg");

    let time = call(&camera.anonymous(), "tds:GetSystemDateAndTime", "");
    let hour = |clock| time.one(&format!("{clock}/Time/Hour")).parse::<u8>().unwrap();
    assert_eq!(
        (time.one("TZ"), hour("LocalDateTime")),
        ("JST-9".into(), (hour("UTCDateTime") + 9) % 24)
    );
}

#[test]
fn the_metadata_track_carries_events() {
    let camera = Camera::small().start();
    let add = "<ProfileToken>sub</ProfileToken><ConfigurationToken>metadata</ConfigurationToken>";
    call(&camera, "trt:AddMetadataConfiguration", add).ok();
    let uri = call(&camera, "trt:GetStreamUri", "<ProfileToken>sub</ProfileToken>").one("Uri");
    let uri = uri.replace("rtsp://", &format!("rtsp://admin:{PASSWORD}@"));
    let documents = succeeds(
        Command::new("ffmpeg")
            .args(["-v", "error", "-rtsp_transport", "tcp", "-analyzeduration", "1", "-i", &uri])
            .args(["-map", "0:d", "-c", "copy", "-frames:d", "4", "-f", "data", "-"]),
    );
    assert!(
        documents.contains("<tt:MetadataStream") && documents.contains("MotionAlarm"),
        "{documents}"
    );
}

#[test]
fn a_reboot_restarts_the_camera() {
    let camera = Camera::small().start();
    call(&camera, "tds:SystemReboot", "").ok();
    wait_until("a second start", || camera.log().matches(" is running.").count() == 2);
}
