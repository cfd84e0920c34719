//! The Events service and the WS-BaseNotification operations that go with it.

use std::net::IpAddr;
use std::time::Duration;

use jiff::{SignedDuration, Timestamp};
use url::{Host, Url};

use super::{Call, Handler, Listing, Operation, Reply, Service, anyone, viewer};
use crate::events::{
    self, CONCRETE_SET, Filter, MAX_SUBSCRIPTIONS, Pull, Style, Subscription, format_time,
};
use crate::namespaces;
use crate::token::parse_time;
use crate::xml::{Element, element, leaf};
use crate::{Caller, Fault, Role};

pub(super) const PATH: &str = "/onvif/events_service";
const SUBSCRIPTION_PATH: &str = "/onvif/subscription/";

const EVENT_PORT: &str = "http://www.onvif.org/ver10/events/wsdl/EventPortType";
const PULL_PORT: &str = "http://www.onvif.org/ver10/events/wsdl/PullPointSubscription";
const PRODUCER_PORT: &str = "http://docs.oasis-open.org/wsn/bw-2/NotificationProducer";
const MANAGER_PORT: &str = "http://docs.oasis-open.org/wsn/bw-2/SubscriptionManager";

const DEFAULT_LIFETIME: Duration = Duration::from_secs(60);
const MAX_LIFETIME: Duration = Duration::from_secs(24 * 60 * 60);
const MAX_PULL_WAIT: Duration = Duration::from_secs(120);

pub(super) static SERVICE: Service = Service {
    namespace: namespaces::EVENTS,
    listing: Some(Listing { path: PATH, capabilities }),
    groups: &[&[
        anyone("GetServiceCapabilities", |call| Ok(vec![capabilities(call)])).at(EVENT_PORT),
        viewer("GetEventProperties", get_properties).at(EVENT_PORT),
        viewer("CreatePullPointSubscription", create_pull_point).at(EVENT_PORT),
        viewer("SetSynchronizationPoint", synchronise).at(PULL_PORT),
        Operation {
            name: "PullMessages",
            role: Some(Role::Viewer),
            port: Some(PULL_PORT),
            handler: Handler::Pull(begin_pull),
        },
    ]],
};

pub(super) static NOTIFICATION_SERVICE: Service = Service {
    namespace: namespaces::NOTIFICATION,
    listing: None,
    groups: &[&[
        viewer("Subscribe", subscribe).at(PRODUCER_PORT),
        viewer("Renew", renew).at(MANAGER_PORT),
        viewer("Unsubscribe", unsubscribe).at(MANAGER_PORT),
    ]],
};

fn capabilities(_: &Call) -> Element {
    element("tev:Capabilities")
        .attribute("WSPullPointSupport", true)
        .attribute("WSSubscriptionPolicySupport", false)
        .attribute("WSPausableSubscriptionManagerInterfaceSupport", false)
        .attribute("MaxNotificationProducers", MAX_SUBSCRIPTIONS)
        .attribute("MaxPullPoints", MAX_SUBSCRIPTIONS)
}

fn get_properties(_: &Call) -> Reply {
    let concrete = "http://docs.oasis-open.org/wsn/t-1/TopicExpression/Concrete";
    Ok(vec![
        leaf("TopicNamespaceLocation", "http://www.onvif.org/onvif/ver10/topics/topicns.xml"),
        leaf("wsnt:FixedTopicSet", true),
        events::topic_set(),
        leaf("wsnt:TopicExpressionDialect", CONCRETE_SET),
        leaf("wsnt:TopicExpressionDialect", concrete),
        // Empty says that filters on message content are not supported.
        element("MessageContentFilterDialect"),
        leaf("MessageContentSchemaLocation", "http://www.onvif.org/onvif/ver10/schema/onvif.xsd"),
    ])
}

fn create_pull_point(call: &Call) -> Reply {
    let (_, reply) = open(call, Style::Pull)?;
    Ok(reply)
}

fn subscribe(call: &Call) -> Reply {
    let address = call.arguments.require("ConsumerReference")?.required_text("Address")?;
    let consumer = check_consumer(address, call.caller()?)?;
    let (subscription, reply) = open(call, Style::Push)?;
    let address = subscription_url(call, &subscription);
    tokio::spawn(events::push(
        subscription,
        address,
        consumer,
        call.camera.clone(),
        call.clock.clone(),
    ));
    Ok(reply)
}

/// A viewer must not be able to make the camera post to other machines.
fn check_consumer(address: &str, caller: &Caller) -> Result<String, Fault> {
    let url = Url::parse(address).ok().filter(|url| matches!(url.scheme(), "http" | "https"));
    let url = url.ok_or_else(|| Fault::bad_argument("the consumer must be an HTTP address"))?;
    let host = match url.host() {
        Some(Host::Ipv4(address)) => Some(IpAddr::V4(address)),
        Some(Host::Ipv6(address)) => Some(IpAddr::V6(address)),
        _ => None,
    };
    if caller.user.role == Role::Viewer && host != Some(caller.peer.to_canonical()) {
        let reason = "a viewer can have events sent only to its own IP address";
        return Err(Fault::sender(&["ter:OperationProhibited"], reason));
    }
    Ok(url.into())
}

fn open(call: &Call, style: Style) -> Result<(Subscription, Vec<Element>), Fault> {
    let filter = Filter::read(call.arguments.get("Filter"))?;
    let lifetime =
        read_lifetime(call.arguments.text_of("InitialTerminationTime"), call.clock.wall())?;
    let subscription = call.hub.subscribe(call.caller()?, style, filter, lifetime)?;
    let address = subscription_url(call, &subscription);
    let reference = element("SubscriptionReference").leaf("wsa:Address", address);
    let [current, termination] = times(call.clock.wall(), lifetime);
    Ok((subscription, vec![reference, current, termination]))
}

fn subscription_url(call: &Call, subscription: &Subscription) -> String {
    call.http_url(&format!("{SUBSCRIPTION_PATH}{}", subscription.id()))
}

fn times(now: Timestamp, lifetime: Duration) -> [Element; 2] {
    [
        leaf("wsnt:CurrentTime", format_time(now)),
        leaf("wsnt:TerminationTime", format_time(now + lifetime)),
    ]
}

/// An absolute time was read from the client's clock, which may be far behind ours, so it always
/// earns the default lifetime.
fn read_lifetime(text: Option<&str>, now: Timestamp) -> Result<Duration, Fault> {
    let Some(text) = text else { return Ok(DEFAULT_LIFETIME) };
    let until = |end: Timestamp| {
        let left = Duration::try_from(end.duration_since(now));
        left.unwrap_or_default().max(DEFAULT_LIFETIME)
    };
    let lifetime = parse_duration(text).or_else(|| parse_time(text).map(until));
    let lifetime = lifetime.ok_or_else(|| {
        Fault::bad_argument("the termination time must be a duration such as PT60S, or a time")
    })?;
    Ok(if lifetime.is_zero() { DEFAULT_LIFETIME } else { lifetime.min(MAX_LIFETIME) })
}

/// An XML Schema duration that is not negative.
fn parse_duration(text: &str) -> Option<Duration> {
    if !text.starts_with('P') {
        return None;
    }
    let span: jiff::Span = text.parse().ok()?;
    let duration: SignedDuration = span.to_duration(jiff::civil::date(2000, 1, 1)).ok()?;
    duration.try_into().ok()
}

/// The subscription at the request's address. Another user's is as good as unknown.
fn addressed(call: &Call) -> Result<Subscription, Fault> {
    let id = call.request.path.strip_prefix(SUBSCRIPTION_PATH).unwrap_or_default();
    let user = &call.caller()?.user;
    let found = call.hub.subscription(id.trim_end_matches('/'));
    found.filter(|found| found.owner() == Some(&user.name)).ok_or_else(|| {
        Fault::invalid("ter:ResourceUnknown", "the subscription is unknown or has expired")
    })
}

fn begin_pull(call: &Call) -> Result<Pull, Fault> {
    let subscription = addressed(call)?;
    if subscription.style() != Style::Pull {
        return Err(Fault::bad_argument("this subscription's events are pushed"));
    }
    let wait = parse_duration(call.arguments.required_text("Timeout")?)
        .ok_or_else(|| Fault::bad_argument("Timeout must be a duration such as PT60S"))?;
    let limit = call.arguments.number::<usize>("MessageLimit")?.unwrap_or(usize::MAX);
    Ok(Pull::begin(subscription, wait.min(MAX_PULL_WAIT), limit.max(1), call.clock.clone()))
}

fn synchronise(call: &Call) -> Reply {
    call.hub.synchronise(&addressed(call)?);
    Ok(Vec::new())
}

fn renew(call: &Call) -> Reply {
    let lifetime = read_lifetime(call.arguments.text_of("TerminationTime"), call.clock.wall())?;
    addressed(call)?.renew(lifetime, call.clock.now());
    let [current, termination] = times(call.clock.wall(), lifetime);
    Ok(vec![termination, current])
}

fn unsubscribe(call: &Call) -> Reply {
    addressed(call)?.end();
    Ok(Vec::new())
}
