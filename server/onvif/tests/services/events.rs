//! Pull points, push and the metadata stream.

use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Duration;

use jiff::Timestamp;
use tapetum_clock::Simulation;
use tapetum_onvif::{Condition, Onvif};

use crate::client::Client;
use crate::messages::Answer;

const MOTION_TOPICS: [&str; 2] =
    ["tns1:VideoSource/MotionAlarm", "tns1:RuleEngine/CellMotionDetector/Motion"];
const ONLY_ALARM: &str =
    "<Filter><TopicExpression>tns1:VideoSource/MotionAlarm</TopicExpression></Filter>";

impl Client {
    fn at(&self, subscription: &Answer) -> Self {
        Self { path: subscription.subscription_path(), ..self.clone() }
    }

    async fn pull_point(&self, arguments: &str) -> Self {
        self.at(&self.ask("tev:CreatePullPointSubscription", arguments).await)
    }

    async fn subscribe(&self, host: &str) -> Answer {
        let consumer = format!("<Address>http://{host}/hook</Address>");
        let arguments = format!("<ConsumerReference>{consumer}</ConsumerReference>{ONLY_ALARM}");
        self.ask("wsnt:Subscribe", &arguments).await
    }

    async fn pull(&self, timeout: &str, limit: u32) -> Answer {
        let arguments = format!("<Timeout>{timeout}</Timeout><MessageLimit>{limit}</MessageLimit>");
        self.ask("tev:PullMessages", &arguments).await
    }

    /// The states that have been pushed, once there have been this many attempts.
    async fn pushed(&self, attempts: usize) -> Vec<String> {
        let enough = async {
            while self.camera.pushes.lock().len() < attempts {
                tokio::time::sleep(Duration::from_millis(10)).await;
            }
        };
        tokio::time::timeout(Duration::from_secs(60), enough).await.unwrap();
        let pushes = self.camera.pushes.lock().clone();
        let arrived = pushes.into_iter().filter(|(arrived, _)| *arrived);
        arrived.flat_map(|(_, xml)| states(&Answer { status: 200, xml })).collect()
    }
}

fn states(answer: &Answer) -> Vec<String> {
    answer.all("Data/SimpleItem@Value")
}

fn granted_s(answer: &Answer) -> i64 {
    let time = |name| answer.one(name).parse::<Timestamp>().unwrap();
    time("TerminationTime").duration_since(time("CurrentTime")).as_secs()
}

#[tokio::test]
async fn lifetimes_may_be_relative_absolute_or_missing() {
    let client = Client::new();
    let in_an_hour = (Timestamp::now() + Duration::from_hours(1)).to_string();
    let mut addresses = std::collections::HashSet::new();
    for (asked, granted) in [
        ("PT10M", 600..=600),
        ("P0Y0M0DT0H2M0S", 120..=120),
        ("P1Y", 86_400..=86_400),
        (&in_an_hour, 3500..=3600),
        ("2001-01-01T00:00:00Z", 60..=60),
        ("", 60..=60),
    ] {
        let lifetime = format!("<InitialTerminationTime>{asked}</InitialTerminationTime>");
        let answer = client.ask("tev:CreatePullPointSubscription", &lifetime).await;
        assert!(granted.contains(&granted_s(&answer)), "{asked}: {answer:?}");
        assert!(addresses.insert(answer.subscription_path()));
    }
    let point = client.pull_point("").await;
    assert_eq!(
        granted_s(&point.ask("wsnt:Renew", "<TerminationTime>PT5M</TerminationTime>").await),
        300
    );
    assert_eq!(granted_s(&point.pull("PT0S", 1).await), 300);
}

#[tokio::test]
async fn each_property_is_initialized_once_and_then_changes_at_start_and_end() {
    let client = Client::new();
    let point = client.pull_point("").await;
    let initial = point.pull("PT0S", 100).await;
    assert_eq!(initial.all("Message@PropertyOperation"), ["Initialized"; 8]);
    assert_eq!(states(&initial), ["false"; 8], "one data item each, in lower case");
    assert!(states(&point.pull("PT0.01S", 100).await.ok()).is_empty());

    for active in [true, true, false, true] {
        client.onvif.set_condition(Condition::Motion, active);
    }
    let changes = point.pull("PT0S", 100).await;
    assert_eq!(changes.all("Message@PropertyOperation"), ["Changed"; 6]);
    assert_eq!(states(&changes), ["true", "true", "false", "false", "true", "true"]);
    assert_eq!(changes.all("Topic")[..2], MOTION_TOPICS);
    assert_eq!(changes.all("Data/SimpleItem@Name")[..2], ["State", "IsMotion"]);
    let sources = |answer: &Answer| answer.all("Source/SimpleItem@Value")[..4].to_vec();
    assert_eq!(sources(&changes), sources(&initial));

    point.call("<tev:SetSynchronizationPoint/>").await.ok();
    assert_eq!(states(&point.pull("PT0S", 100).await)[..3], ["true", "true", "false"]);
}

#[tokio::test]
async fn every_topic_that_is_sent_is_listed() {
    let client = Client::new();
    let listed = client.call("<tev:GetEventProperties/>").await;
    let sent = client.pull_point("").await.pull("PT0S", 100).await;
    for (topic, item) in sent.all("Topic").iter().zip(sent.all("Data/SimpleItem@Name")) {
        let path = topic.replace("tns1:", "TopicSet/");
        let described = format!("{path}/MessageDescription/Data/SimpleItemDescription@Name");
        assert_eq!(listed.one(&described), item);
    }
}

#[tokio::test]
async fn a_pull_waits_without_holding_others_up_and_honours_its_limit() {
    let client = Client::new();
    let point = client.pull_point("").await;
    point.pull("PT0S", 100).await;
    let (first, ()) = tokio::join!(point.pull("PT60S", 1), async {
        client.ask("trt:CreateProfile", "<Name>Meanwhile</Name>").await.ok();
        client.onvif.set_condition(Condition::Motion, true);
    });
    assert_eq!(first.all("Topic"), MOTION_TOPICS[..1]);
    assert_eq!(point.pull("PT60S", 10).await.all("Topic"), MOTION_TOPICS[1..]);
}

#[tokio::test]
async fn a_subscriber_who_never_pulls_keeps_only_the_latest_messages() {
    let client = Client::new();
    let point = client.pull_point(ONLY_ALARM).await;
    (0..=1000).for_each(|count| client.onvif.set_condition(Condition::Motion, count % 2 == 0));
    let kept = states(&point.pull("PT0S", 5000).await);
    assert_eq!((kept.len(), kept[255].as_str()), (256, "true"));
}

#[tokio::test]
async fn unsubscribing_ends_only_that_subscription_and_only_its_owner_may() {
    let client = Client::new();
    let (point, pushed) = (client.pull_point("").await, client.at(&client.subscribe("hub").await));
    point.as_user("viewer").call("<wsnt:Unsubscribe/>").await.fault("ResourceUnknown");
    pushed.call("<wsnt:Unsubscribe/>").await.ok();
    pushed.call("<wsnt:Renew/>").await.fault("ResourceUnknown");
    point.pull("PT0S", 1).await.ok();

    client.camera.revoked.store(true, Ordering::SeqCst);
    point.pull("PT0S", 1).await.fault("ResourceUnknown");
}

#[tokio::test]
async fn there_is_room_for_64_subscriptions() {
    let client = Client::new();
    let first = client.pull_point("").await;
    for _ in 1..64 {
        client.pull_point("").await;
    }
    let refusal = client.call("<tev:CreatePullPointSubscription/>").await;
    assert!(refusal.fault("SubscribeCreationFailedFault").contains("64"));
    first.call("<wsnt:Unsubscribe/>").await.ok();
    client.pull_point("").await;
}

#[tokio::test]
async fn pushes_resume_in_order_after_the_consumer_was_down() {
    let client = Client::new();
    client.camera.consumer_is_down.store(true, Ordering::SeqCst);
    client.subscribe("hub").await.ok();
    assert!(client.pushed(1).await.is_empty());
    client.onvif.set_condition(Condition::Motion, true);
    client.camera.consumer_is_down.store(false, Ordering::SeqCst);
    let failed = client.camera.pushes.lock().len();
    assert_eq!(client.pushed(failed + 2).await, ["false", "true"]);
}

#[tokio::test]
async fn a_viewer_can_have_events_pushed_only_to_itself() {
    let viewer = Client::new().as_user("viewer");
    viewer.subscribe("192.0.2.1").await.fault("OperationProhibited");
    viewer.subscribe("192.0.2.9:8123").await.ok();
}

#[tokio::test]
async fn the_metadata_stream_follows_its_filter_and_changes_are_announced() {
    let client = Client::new();
    let point = client
        .pull_point("<Filter><TopicExpression>tns1:Media//.</TopicExpression></Filter>")
        .await;
    let mut stream = client.onvif.metadata_stream();
    let mut next = async || Answer { status: 200, xml: stream.next_document().await };
    assert_eq!(next().await.all("MetadataStream/Event/NotificationMessage").len(), 8);

    let wanted =
        format!("<Configuration token='metadata'><Events>{ONLY_ALARM}</Events></Configuration>");
    client.ask("tr2:SetMetadataConfiguration", &wanted).await.ok();
    client.onvif.configuration_changed();
    client.onvif.set_condition(Condition::Motion, true);
    assert_eq!(next().await.all("Topic"), MOTION_TOPICS[..1]);
    assert_eq!(point.pull("PT0S", 9).await.all("Topic"), ["tns1:Media/ConfigurationChanged"]);
}

#[tokio::test]
async fn a_lease_runs_on_steady_time_and_is_dated_by_the_wall_clock() {
    let noon: Timestamp = "2026-03-01T12:00:00Z".parse().unwrap();
    let time = Simulation::starting_at(noon);
    let mut client = Client::new();
    client.onvif = Arc::new(Onvif::with_clock(client.camera.clone(), time.clock()));
    let point = client.pull_point("").await;
    let dated = |answer: Answer| answer.one("CurrentTime").parse::<Timestamp>().unwrap();
    assert_eq!(dated(point.pull("PT0S", 1).await), noon);

    let next_day = noon + Duration::from_hours(24);
    time.advance(Duration::from_secs(60));
    time.set_wall(next_day);
    assert_eq!(dated(point.pull("PT0S", 1).await), next_day);

    time.advance(Duration::from_secs(61));
    point.pull("PT0S", 1).await.fault("ResourceUnknown");
}
