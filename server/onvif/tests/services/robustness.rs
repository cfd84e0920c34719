//! Limits, and requests that no sound client would send.

use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;
use tapetum_onvif::MAX_BODY_BYTES;

use crate::camera::PASSWORD;
use crate::client::Client;
use crate::login::digest_token;
use crate::messages::{Answer, envelope, samples};

#[tokio::test]
async fn requests_past_a_limit_are_refused_with_that_limit() {
    let nested = |depth| "<a>".repeat(depth) + &"</a>".repeat(depth);
    let client = Client::new();
    client.ask("tds:GetScopes", &nested(29)).await.ok();
    for (arguments, limit) in [
        (nested(30), "32 deep"),
        (nested(4000), "32 deep"),
        ("<a/>".repeat(5000), "4096 nodes"),
        ("x".repeat(MAX_BODY_BYTES), "65536 bytes"),
    ] {
        assert!(client.ask("tds:GetScopes", &arguments).await.fault("WellFormed").contains(limit));
    }
}

#[tokio::test]
async fn what_is_not_soap_1_2_gets_a_soap_1_2_fault() {
    let client = Client::new();
    let entities = format!("<!DOCTYPE a [<!ENTITY b 'c'>]>{}", envelope("", "<tds:GetScopes/>"));
    for body in ["", "text", "<a", &envelope("", ""), &entities] {
        client.send(body).await.fault("WellFormed");
    }
    let old = "<Envelope xmlns='http://schemas.xmlsoap.org/soap/envelope/'><Body/></Envelope>";
    client.send(old).await.fault("VersionMismatch");
}

#[tokio::test]
async fn a_byte_order_mark_and_a_terminator_are_tolerated() {
    Client::new().send(format!("\u{feff}{}\r\n\0", envelope("", "<tds:GetScopes/>"))).await.ok();
}

/// A success, or a fault with a reason: either way well-formed XML.
fn assert_sound(answer: &Answer) {
    assert_eq!(answer.all("Fault/Reason/Text").is_empty(), answer.status == 200, "{answer:?}");
}

fn run(test: impl Future<Output = ()>) {
    tokio::runtime::Builder::new_current_thread().enable_time().build().unwrap().block_on(test);
}

/// Puts `value` in place of one text or attribute value.
fn with_value(request: &str, place: Index, value: &str) -> String {
    let starts = request.match_indices('>').chain(request.match_indices("=\""));
    let values = starts.filter_map(|(at, mark)| {
        let start = at + mark.len();
        Some(start..start + request[start..].find(['<', '"']).filter(|length| *length > 0)?)
    });
    let (values, mut request): (Vec<_>, _) = (values.collect(), request.to_owned());
    if !values.is_empty() {
        request.replace_range(place.get(&values).clone(), value);
    }
    request
}

fn odd_value() -> impl Strategy<Value = String> {
    let extremes = "0 -1 -2147483648 4294967296 1e999 NaN P19998Y PT0.000000001S -PT1S \
                    9999-12-30T22:00:00Z -009999-01-03T00:00:00Z main metadata // %ff &#x9;";
    prop_oneof![select(extremes.split(' ').map(String::from).collect::<Vec<_>>()), "[^<&\"]{0,80}"]
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 600,
        rng_seed: RngSeed::Fixed(80),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn odd_values_in_any_order_get_sound_answers(
        steps in prop::collection::vec((select(samples()), any::<Index>(), odd_value()), 6),
    ) {
        run(async {
            let client = Client::new();
            for ((_, request), place, value) in steps {
                assert_sound(&client.call(&with_value(request, place, &value)).await);
            }
        });
    }

    #[test]
    fn damaged_bytes_get_sound_answers(
        (_, request) in select(samples()),
        created in odd_value(),
        damage in prop::collection::vec((any::<Index>(), any::<u8>()), 0..3),
    ) {
        let mut body = envelope(&digest_token(PASSWORD, &created), request).into_bytes();
        for (place, byte) in damage {
            *place.get_mut(&mut body) = byte;
        }
        run(async { assert_sound(&Client::new().as_user("").send(body).await) });
    }
}
