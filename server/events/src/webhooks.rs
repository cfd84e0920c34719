//! Posts each event to each webhook, in order, until it is taken.

use std::sync::Arc;

use http::{StatusCode, header};
use tokio_util::sync::{CancellationToken, DropGuard};

use super::{Follower, Outlets, report::Report};
use crate::{Webhook, outbound};

struct Sender {
    url: String,
    report: Report,
    _running: DropGuard,
}

/// Keeps one sender for each address. Editing the rest of a target keeps its backlog.
pub async fn run_webhooks(outlets: Arc<Outlets>) {
    let mut settings = outlets.settings.clone();
    let mut senders = Vec::<Sender>::new();
    loop {
        let targets = settings.borrow_and_update().webhooks.targets.clone();
        let keep_or_start =
            |target: Webhook| match senders.iter().position(|sender| sender.url == target.url) {
                Some(index) => senders.swap_remove(index),
                None => start(&outlets, target.url),
            };
        senders = targets.into_iter().map(keep_or_start).collect();
        *outlets.webhooks.lock() = senders.iter().map(|sender| sender.report.clone()).collect();
        if settings.changed().await.is_err() {
            return;
        }
    }
}

fn start(outlets: &Arc<Outlets>, url: String) -> Sender {
    let report = Report::default();
    let task = send_all(outlets.clone(), url.clone(), outlets.events.follow().1, report.clone());
    let removed = CancellationToken::new();
    tokio::spawn(removed.clone().run_until_cancelled_owned(task));
    Sender { url, report, _running: removed.drop_guard() }
}

async fn send_all(outlets: Arc<Outlets>, url: String, mut events: Follower, report: Report) {
    loop {
        let event = events.next().await;
        for failures in 1.. {
            let settings = outlets.settings.borrow().clone();
            let target = settings.webhooks.targets.iter().find(|target| target.url == url);
            let wants =
                |target: &&Webhook| target.kinds.is_empty() || target.kinds.contains(&event.kind);
            let Some(target) = target.filter(wants) else { break };
            let headers = [
                (header::CONTENT_TYPE, "application/json"),
                (header::AUTHORIZATION, &target.authorization),
            ];
            let reply = outbound::post(&url, &headers, outlets.message(&event)).await;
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
