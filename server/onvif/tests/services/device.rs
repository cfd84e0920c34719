//! The Device service, faults and dispatch.

use jiff::Timestamp;

use crate::client::Client;
use crate::messages::Answer;

fn time_in(answer: &Answer, field: &str) -> Timestamp {
    let [y, mo, d, h, mi, s] =
        ["Date/Year", "Date/Month", "Date/Day", "Time/Hour", "Time/Minute", "Time/Second"]
            .map(|part| format!("{:0>2}", answer.one(&format!("{field}/{part}"))));
    format!("{y}-{mo}-{d}T{h}:{mi}:{s}Z").parse().unwrap()
}

#[tokio::test]
async fn anyone_is_told_true_utc_in_a_zone_that_is_not_utc() {
    let before = Timestamp::now().as_second();
    let answer = Client::new().as_user("").call("<tds:GetSystemDateAndTime/>").await.ok();
    let utc = time_in(&answer, "UTCDateTime");
    assert!((before..=Timestamp::now().as_second()).contains(&utc.as_second()));
    assert_eq!(time_in(&answer, "LocalDateTime").duration_since(utc).as_hours(), 9);
}

#[tokio::test]
async fn the_zone_can_be_set_but_setting_the_clock_is_a_fault_that_changes_nothing() {
    let client = Client::new();
    let set = async |mode: &str, zone: &str, rest: &str| {
        let fields = format!(
            "<DateTimeType>{mode}</DateTimeType><TimeZone><TZ>{zone}</TZ></TimeZone>{rest}"
        );
        client.ask("tds:SetSystemDateAndTime", &fields).await
    };
    let long_ago = "<UTCDateTime><Time><Hour>1</Hour><Minute>2</Minute><Second>3</Second></Time>\
                    <Date><Year>2001</Year><Month>2</Month><Day>3</Day></Date></UTCDateTime>";
    set("Manual", "EST5", "").await.ok();
    set("Manual", "UTC0", long_ago).await.fault("ActionNotSupported");
    set("NTP", "UTC0", "").await.fault("ActionNotSupported");
    set("Manual", "nowhere", "").await.fault("InvalidTimeZone");
    let answer = client.call("<tds:GetSystemDateAndTime/>").await;
    assert_eq!([answer.one("DateTimeType"), answer.one("TZ")], ["Manual", "EST5"]);
}

#[tokio::test]
async fn a_missing_operation_cannot_be_mistaken_for_a_wrong_password() {
    for request in [
        "<tds:GetAuthServerConfigurations/>",
        "<tds:SetNetworkInterfaces/>",
        "<GetNodes xmlns='http://www.onvif.org/ver20/ptz/wsdl'/>",
    ] {
        let reason = Client::new().call(request).await.fault("ActionNotSupported");
        assert!(reason.contains("not implemented") && !reason.to_lowercase().contains("auth"));
    }
}

#[tokio::test]
async fn the_body_names_the_operation_at_any_path() {
    let client = Client { path: "/onvif/typed-by-a-user".into(), ..Client::new() };
    for (prefix, own) in [
        ("tds", "Security@UsernameToken"),
        ("trt", "Capabilities@SnapshotUri"),
        ("tr2", "Capabilities@Mask"),
        ("tev", "Capabilities@WSPullPointSupport"),
    ] {
        let answer = client.call(&format!("<{prefix}:GetServiceCapabilities/>")).await;
        assert_eq!(answer.one(own), "true");
    }
}

#[tokio::test]
async fn addresses_are_built_on_the_one_the_client_used() {
    for (authority, host) in
        [("203.0.113.5:9000", "203.0.113.5"), ("[2001:db8::7]", "[2001:db8::7]"), ("cam", "cam")]
    {
        let client = Client { authority, ..Client::new() };
        let profile = "<ProfileToken>main</ProfileToken>";
        let mut urls = client.call("<tds:GetServices/>").await.all("XAddr");
        urls.extend(client.call("<tds:GetCapabilities/>").await.all("XAddr"));
        urls.push(client.call("<tev:CreatePullPointSubscription/>").await.one("Address"));
        urls.push(client.ask("trt:GetSnapshotUri", profile).await.one("Uri"));
        assert!(
            urls.iter().all(|url| url.starts_with(&format!("http://{authority}/"))),
            "{urls:?}"
        );
        let stream = client.ask("trt:GetStreamUri", profile).await.one("Uri");
        assert_eq!(stream, format!("rtsp://{host}:554/main"));
    }
}

#[tokio::test]
async fn a_fixed_camera_advertises_no_ptz() {
    let client = Client::new();
    for request in ["<tds:GetServices/>", "<tds:GetCapabilities/>", "<trt:GetProfiles/>"] {
        assert!(!client.call(request).await.ok().xml.to_lowercase().contains("ptz"));
    }
    client.ask("tds:GetCapabilities", "<Category>PTZ</Category>").await.fault("NoSuchService");
}

#[tokio::test]
async fn scopes_name_the_camera_and_only_added_ones_can_be_removed() {
    let client = Client::new();
    let scope = |path| format!("onvif://www.onvif.org/{path}");
    let item = |path| format!("<ScopeItem>{}</ScopeItem>", scope(path));
    client.ask("tds:AddScopes", &(item("name/Back%20door") + &item("floor/2"))).await.ok();
    assert_eq!(client.camera.configuration.lock().name, "Back door");
    let scopes = client.call("<tds:GetScopes/>").await.all("ScopeItem");
    for path in [
        "Profile/Streaming",
        "hardware/Model%201",
        "MAC/02:00:00:00:00:07",
        "name/Back%20door",
        "floor/2",
    ] {
        assert!(scopes.contains(&scope(path)), "{path} in {scopes:?}");
    }
    client.ask("tds:RemoveScopes", &item("Profile/Streaming")).await.fault("FixedScope");
    client.ask("tds:RemoveScopes", &item("floor/2")).await.ok();
    client.ask("tds:RemoveScopes", &item("floor/2")).await.fault("NoScope");
}

#[tokio::test]
async fn the_last_administrator_stays_and_names_are_not_reused() {
    let client = Client::new();
    let user =
        "<User><Username>admin</Username><Password>x</Password><UserLevel>User</UserLevel></User>";
    client.ask("tds:CreateUsers", user).await.fault("UsernameClash");
    client.ask("tds:SetUser", user).await.fault("FixedUser");
    client.ask("tds:DeleteUsers", "<Username>admin</Username>").await.fault("FixedUser");
    client.ask("tds:DeleteUsers", "<Username>nobody</Username>").await.fault("UsernameMissing");
}
