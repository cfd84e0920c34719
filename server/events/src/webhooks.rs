//! Posts each event to each webhook, in order, until it is taken.

use std::sync::Arc;

use http::{StatusCode, header};
use tapetum_base::vital;
use tokio_util::sync::{CancellationToken, DropGuard};

use super::{Follower, Outlets, report::Report};
use crate::{Webhook, outbound};

/// Tells targets apart across edits. Several may share an address, with other kinds or logins.
#[derive(Clone, PartialEq)]
struct Key {
    url: String,
    /// Among the targets with this address.
    place: usize,
}

struct Sender {
    key: Key,
    report: Report,
    _running: DropGuard,
}

/// Keeps one sender for each target. Editing the rest of a target keeps its backlog.
pub async fn run_webhooks(outlets: Arc<Outlets>) {
    let mut settings = outlets.settings.clone();
    let mut senders = Vec::<Sender>::new();
    loop {
        let targets = settings.borrow_and_update().webhooks.targets.clone();
        let key = |(index, target): (usize, &Webhook)| Key {
            url: target.url.clone(),
            place: targets[..index].iter().filter(|other| other.url == target.url).count(),
        };
        let keep_or_start = |key: Key| match senders.iter().position(|sender| sender.key == key) {
            Some(index) => senders.swap_remove(index),
            None => start(&outlets, key),
        };
        senders = targets.iter().enumerate().map(key).map(keep_or_start).collect();
        *outlets.webhooks.lock() = senders.iter().map(|sender| sender.report.clone()).collect();
        if settings.changed().await.is_err() {
            return;
        }
    }
}

fn start(outlets: &Arc<Outlets>, key: Key) -> Sender {
    let report = Report::default();
    let task = send_all(outlets.clone(), key.clone(), outlets.events.follow().1, report.clone());
    let removed = CancellationToken::new();
    vital::spawn(removed.clone().run_until_cancelled_owned(task));
    Sender { key, report, _running: removed.drop_guard() }
}

async fn send_all(outlets: Arc<Outlets>, key: Key, mut events: Follower, report: Report) {
    loop {
        let event = events.next().await;
        for failures in 1.. {
            let settings = outlets.settings.borrow().clone();
            let target = settings
                .webhooks
                .targets
                .iter()
                .filter(|target| target.url == key.url)
                .nth(key.place);
            let wants =
                |target: &&Webhook| target.kinds.is_empty() || target.kinds.contains(&event.kind);
            let Some(target) = target.filter(wants) else { break };
            let headers = [
                (header::CONTENT_TYPE, "application/json"),
                (header::AUTHORIZATION, &target.authorization),
            ];
            let reply = outbound::post(&key.url, &headers, outlets.message(&event)).await;
            let settled = reply.as_ref().is_ok_and(|status| !is_worth_repeating(*status));
            report.note("a webhook", outbound::succeeded(reply));
            if settled {
                break;
            }
            tokio::time::sleep(outbound::retry_delay(failures)).await;
        }
    }
}

/// Other refusals would be the same each time, and hold up every later event.
fn is_worth_repeating(status: StatusCode) -> bool {
    status.is_server_error()
        || matches!(status, StatusCode::REQUEST_TIMEOUT | StatusCode::TOO_MANY_REQUESTS)
}
