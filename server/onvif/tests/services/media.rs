//! Profiles, encoders, overlay, masks and imaging.

use tapetum_onvif::{Camera, Position, Profile};

use crate::client::Client;

#[tokio::test]
async fn profiles_hold_what_recorders_read_with_the_best_first() {
    let client = Client::new();
    let source = client.call("<trt:GetVideoSources/>").await.one("VideoSources@token");
    for request in ["<trt:GetProfiles/>", "<tr2:GetProfiles><Type>All</Type></tr2:GetProfiles>"] {
        let profiles = client.call(request).await;
        assert_eq!(profiles.all("Encoding"), ["H264", "H264"]);
        assert_eq!(profiles.all("Resolution/Width"), ["1920", "640"]);
        assert_eq!(profiles.all("RateControl/FrameRateLimit"), ["30", "30"]);
        assert_eq!(profiles.all("RateControl/BitrateLimit"), ["1000", "1000"]);
        assert_eq!(profiles.all("SourceToken"), [source.as_str(); 2]);
    }
}

#[tokio::test]
async fn encoder_options_are_found_by_profile_alone_with_the_bitrate_in_the_extension() {
    let profile = "<ProfileToken>sub</ProfileToken>";
    let options = Client::new().ask("trt:GetVideoEncoderConfigurationOptions", profile).await;
    assert_eq!(options.all("Options/H264/ResolutionsAvailable/Width"), ["640", "320"]);
    assert_eq!(options.one("Extension/H264/BitrateRange/Max"), "20000");
}

#[tokio::test]
async fn absent_audio_is_an_empty_list_and_durations_are_iso_8601() {
    let client = Client::new();
    assert!(client.call("<trt:GetAudioSources/>").await.ok().all("AudioSources").is_empty());
    assert_eq!(
        client.call("<trt:GetVideoEncoderConfigurations/>").await.one("SessionTimeout"),
        "PT60S"
    );
}

#[tokio::test]
async fn an_encoder_change_with_one_bad_value_changes_nothing() {
    let client = Client::new();
    let before = client.camera.configuration();
    for bad in [
        "<Encoding>JPEG</Encoding>",
        "<Resolution><Width>641</Width></Resolution>",
        "<H264><GovLength>0</GovLength></H264>",
        "<H264><H264Profile>Extended</H264Profile></H264>",
    ] {
        let wanted = format!(
            "<Configuration token='sub'><RateControl><BitrateLimit>500</BitrateLimit>\
             </RateControl>{bad}</Configuration>"
        );
        client.ask("trt:SetVideoEncoderConfiguration", &wanted).await.fault("ConfigModify");
    }
    assert_eq!(client.camera.configuration(), before);
}

#[tokio::test]
async fn a_profile_is_created_filled_played_and_deleted() {
    let client = Client::new();
    let created = client.ask("trt:CreateProfile", "<Name>Mine &lt;b&gt;</Name>").await;
    let profile = format!("<ProfileToken>{}</ProfileToken>", created.one("Profile@token"));
    client.ask("trt:GetStreamUri", &profile).await.fault("IncompleteConfiguration");
    for (kind, token) in [("VideoEncoder", "sub"), ("Metadata", "metadata")] {
        let arguments = format!("{profile}<ConfigurationToken>{token}</ConfigurationToken>");
        client.ask(&format!("trt:Add{kind}Configuration"), &arguments).await.ok();
    }
    let read = client.ask("trt:GetProfile", &profile).await;
    assert_eq!(read.one("Profile/Name"), "Mine <b>");
    assert_eq!(read.one("VideoEncoderConfiguration/UseCount"), "2");
    assert!(client.ask("tr2:GetStreamUri", &profile).await.one("Uri").ends_with("/sub+metadata"));

    client.ask("trt:DeleteProfile", &profile).await.ok();
    client.ask("trt:GetProfile", &profile).await.fault("NoProfile");
    client.ask("tr2:DeleteProfile", "<Token>main</Token>").await.fault("DeletionOfFixedProfile");
}

#[tokio::test]
async fn clients_that_create_profiles_at_once_each_get_one_up_to_the_limit() {
    let client = Client::new();
    let mut calls = tokio::task::JoinSet::new();
    for client in vec![client.clone(); Profile::MAX_COUNT - 2] {
        calls.spawn(async move { client.ask("tr2:CreateProfile", "<Name>N</Name>").await.ok() });
    }
    calls.join_all().await;
    client.ask("trt:CreateProfile", "<Name>N</Name>").await.fault("MaxNVTProfiles");
}

#[tokio::test]
async fn the_placeholder_profile_is_opt_in_and_changes_nothing() {
    let stranger = Client::new().as_user("");
    stranger.ask("trt:CreateProfile", "<Name>S</Name>").await.fault("NotAuthorized");

    stranger.camera.configuration.lock().preferences.placeholder_profiles = true;
    let before = stranger.camera.configuration();
    let token = stranger.ask("trt:CreateProfile", "<Name>S</Name>").await.one("Profile@token");
    assert_eq!(stranger.camera.configuration(), before);
    let delete = async |token: &str| {
        stranger.ask("trt:DeleteProfile", &format!("<ProfileToken>{token}</ProfileToken>")).await
    };
    delete(&token).await.ok();
    delete("main").await.fault("NotAuthorized");
}

#[tokio::test]
async fn overlay_lines_are_created_changed_and_deleted() {
    let client = Client::new();
    let osd = |token: &str, text: &str| {
        format!(
            "<OSD token='{token}'><Position><Type>LowerRight</Type></Position><TextString>\
             <Type>Plain</Type><PlainText>{text}</PlainText></TextString></OSD>"
        )
    };
    assert_eq!(client.ask("trt:CreateOSD", &osd("", "a &amp; b")).await.one("OSDToken"), "text");
    client.ask("trt:CreateOSD", &osd("", "more")).await.fault("MaxOSDs");
    client.ask("tr2:SetOSD", &osd("name", "Yard")).await.ok();
    client.ask("tr2:DeleteOSD", "<OSDToken>clock</OSDToken>").await.ok();
    let all = client.call("<trt:GetOSDs/>").await;
    assert_eq!(all.all("PlainText"), ["a & b", "Yard"]);
    assert_eq!(all.all("Position/Type"), ["LowerRight"; 2]);
}

#[tokio::test]
async fn masks_keep_their_tokens_and_y_points_up() {
    let client = Client::new();
    let create = async |x: &str| {
        let mask = format!(
            "<Mask><ConfigurationToken>picture</ConfigurationToken><Polygon><Point x='{x}' y='0.5'/>\
             <Point x='1' y='1'/><Point x='1' y='0'/></Polygon></Mask>"
        );
        client.ask("tr2:CreateMask", &mask).await
    };
    create("NaN").await.fault("ConfigModify");
    let (first, second) = (create("0").await.one("Token"), create("-0.5").await.one("Token"));
    create("0").await.fault("MaxMasks");
    client.ask("tr2:DeleteMask", &format!("<Token>{first}</Token>")).await.ok();

    assert_eq!(client.camera.configuration().masks[0].points[0], Position { x: 0.25, y: 0.25 });
    let left = client.call("<tr2:GetMasks/>").await;
    assert_eq!(left.all("Masks@token"), [second]);
    assert_eq!([left.one("Point@x"), left.one("Point@y")], ["-0.5", "0.5"]);
}

#[tokio::test]
async fn imaging_refuses_values_out_of_range_and_controls_that_the_source_lacks() {
    let client = Client::new();
    let source = "<VideoSourceToken>source</VideoSourceToken>";
    let set = async |control: &str| {
        let arguments = format!("{source}<ImagingSettings>{control}</ImagingSettings>");
        client.ask("timg:SetImagingSettings", &arguments).await
    };
    set("<Brightness>70.5</Brightness>").await.ok();
    for bad in
        ["<Brightness>101</Brightness>", "<Brightness>NaN</Brightness>", "<Contrast>1</Contrast>"]
    {
        set(bad).await.fault("SettingsInvalid");
    }
    let read = client.ask("timg:GetImagingSettings", source).await;
    assert_eq!((read.one("Brightness"), read.all("Contrast")), ("70.5".into(), vec![]));
}
