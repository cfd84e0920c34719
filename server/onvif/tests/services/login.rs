//! UsernameToken, and what may be asked without one.

use std::time::Duration;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use jiff::Timestamp;
use jiff::tz::offset;
use sha1::{Digest, Sha1};

use crate::camera::PASSWORD;
use crate::client::Client;
use crate::messages::{Answer, envelope};

const STANDARD: &str = "http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss";

/// Without prefixes, as the Node library writes it.
fn token(fields: &str) -> String {
    format!(
        "<Security xmlns='{STANDARD}-wssecurity-secext-1.0.xsd'><UsernameToken>\
         <Username>viewer</Username>{fields}</UsernameToken></Security>"
    )
}

fn digest_fields(digest: &str, nonce: &str, created: &str) -> String {
    format!(
        "<Password Type='{STANDARD}-username-token-profile-1.0#PasswordDigest'>{digest}</Password>\
         <Nonce>{nonce}</Nonce>\
         <u:Created xmlns:u='{STANDARD}-wssecurity-utility-1.0.xsd'>{created}</u:Created>"
    )
}

pub(crate) fn digest_token(password: &str, created: &str) -> String {
    let nonce = [0xff, 0x00, 0x80, 0x41];
    let digest = Sha1::digest([&nonce, created.as_bytes(), password.as_bytes()].concat());
    token(&digest_fields(&BASE64_STANDARD.encode(digest), &BASE64_STANDARD.encode(nonce), created))
}

async fn ask_with(client: &Client, header: &str) -> Answer {
    client.as_user("").send(envelope(header, "<tds:GetDeviceInformation/>")).await
}

#[tokio::test]
async fn tokens_are_accepted_in_every_form_that_clients_send() {
    let (client, now) = (Client::new(), Timestamp::now());
    for created in [
        format!("{now:.0}"),
        format!("{now:.6}"),
        format!("{:.0}", now.display_with_offset(offset(0))),
        format!("{:.3}", now.display_with_offset(offset(-7))),
        now.strftime("%Y-%m-%dT%H:%M:%S").to_string(),
    ] {
        ask_with(&client, &digest_token(PASSWORD, &created)).await.ok();
    }
    ask_with(&client, &token(&format!("<Password>{PASSWORD}</Password>"))).await.ok();
}

#[tokio::test]
async fn a_missing_wrong_or_partial_token_does_not_pass() {
    let (client, now) = (Client::new(), Timestamp::now().to_string());
    let anonymous = ask_with(&client, "").await;
    assert_eq!(anonymous.status, 401);
    anonymous.fault("NotAuthorized");
    assert_eq!(client.as_user("").send("").await.status, 401, "how Digest clients begin");
    for header in [
        digest_token("wrong", &now),
        digest_token(PASSWORD, &now).replace("secext", "other"),
        token(&digest_fields("", "AAAA", &now)),
        token("<Password/>"),
        token(""),
    ] {
        ask_with(&client, &header).await.fault("NotAuthorized");
    }
}

#[tokio::test]
async fn a_token_cannot_be_replayed() {
    let (client, header) = (Client::new(), digest_token(PASSWORD, &Timestamp::now().to_string()));
    ask_with(&client, &header).await.ok();
    assert!(ask_with(&client, &header).await.fault("NotAuthorized").contains("used before"));
}

#[tokio::test]
async fn clocks_may_differ_by_the_window_and_the_fault_gives_the_offset() {
    let client = Client::new();
    let aged = |minutes| {
        digest_token(PASSWORD, &(Timestamp::now() - Duration::from_mins(minutes)).to_string())
    };
    ask_with(&client, &aged(3)).await.ok();
    let reason = ask_with(&client, &aged(60)).await.fault("NotAuthorized");
    assert!(reason.contains("clock is -36") && reason.contains("clock_window_s"), "{reason}");

    let time = envelope(&aged(60), "<tds:GetSystemDateAndTime/>");
    client.as_user("").send(time).await.ok();
    client.camera.configuration.lock().preferences.clock_window_s = 7200;
    ask_with(&client, &aged(60)).await.ok();
}
