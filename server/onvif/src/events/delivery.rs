//! The ways that messages leave: pulled, pushed, or in the metadata stream.

use std::sync::Arc;
use std::time::Duration;

use tapetum_clock::Clock;

use super::{Subscription, format_time};
use crate::Camera;
use crate::soap::{self, EVENT_PREFIXES};
use crate::xml::{Element, element, leaf};

const NOTIFY_ACTION: &str = "http://docs.oasis-open.org/wsn/bw-2/NotificationConsumer/Notify";
const PUSH_RETRY: Duration = Duration::from_secs(2);
const LEASE_CHECK: Duration = Duration::from_secs(5);

/// A silent track would be taken for a dead one.
const METADATA_HEARTBEAT: Duration = Duration::from_secs(1);

/// A PullMessages request that has yet to be answered.
pub(crate) struct Pull {
    subscription: Subscription,
    wait: Duration,
    limit: usize,
    clock: Clock,
}

impl Pull {
    pub(crate) fn begin(
        subscription: Subscription,
        wait: Duration,
        limit: usize,
        clock: Clock,
    ) -> Self {
        subscription.keep_alive(clock.now() + wait);
        Self { subscription, wait, limit, clock }
    }

    pub(crate) async fn wait(self) -> Vec<Element> {
        let mut messages = self.subscription.take(self.limit, self.wait).await;
        if !self.subscription.is_live(self.clock.now()) {
            messages.clear();
        }
        let lifetime = self.subscription.keep_alive(self.clock.now());
        let now = self.clock.wall();
        let mut reply = vec![
            leaf("CurrentTime", format_time(now)),
            leaf("TerminationTime", format_time(now + lifetime)),
        ];
        reply.extend(messages.iter().map(|message| message.to_element(None)));
        reply
    }
}

/// Posts messages in order, repeating each until it arrives, while the subscription lasts.
/// Each goes alone, since some consumers read only the first of a batch.
pub(crate) async fn push(
    subscription: Subscription,
    subscription_url: String,
    consumer: String,
    camera: Arc<dyn Camera>,
    clock: Clock,
) {
    let mut undelivered = None;
    let mut failing = false;
    loop {
        if undelivered.is_none() {
            undelivered = subscription.take(1, LEASE_CHECK).await.pop();
        }
        if !subscription.is_live(clock.now()) {
            return;
        }
        let Some(message) = &undelivered else { continue };
        let header = vec![leaf("wsa:Action", NOTIFY_ACTION), leaf("wsa:To", &consumer)];
        let notify = element("wsnt:Notify").child(message.to_element(Some(&subscription_url)));
        match camera.notify(&consumer, soap::envelope(header, notify).to_document("")).await {
            Ok(()) => {
                undelivered = None;
                failing = false;
            }
            Err(error) => {
                if !failing {
                    let owner = subscription.owner().unwrap_or_default();
                    tracing::warn!("cannot push ONVIF events for {owner}, retrying: {error}");
                }
                failing = true;
                tokio::time::sleep(PUSH_RETRY).await;
            }
        }
    }
}

/// The XML documents of the RTSP metadata track. It opens with the state of every condition.
pub struct MetadataStream(Subscription);

impl MetadataStream {
    pub(super) fn new(subscription: Subscription) -> Self {
        Self(subscription)
    }

    /// The next events, or an empty document after a second without any. Safe to cancel.
    pub async fn next_document(&mut self) -> String {
        let messages = self.0.take(usize::MAX, METADATA_HEARTBEAT).await;
        let events = messages.iter().map(|each| element("tt:Event").child(each.to_element(None)));
        soap::declare(element("tt:MetadataStream"), &EVENT_PREFIXES)
            .children(events)
            .to_document("")
    }
}

impl Drop for MetadataStream {
    fn drop(&mut self) {
        self.0.end();
    }
}
