//! Posts each event to each webhook, in order, until it is taken.

use std::sync::Arc;

use axum::http::{StatusCode, header};
use tokio_util::sync::{CancellationToken, DropGuard};

use super::{
    Follower,
    delivery::{self, Report},
};
use crate::{app::App, outbound, settings::webhooks::Webhook};

struct Sender {
    url: String,
    report: Report,
    _running: DropGuard,
}

/// Keeps one sender for each address. Editing the rest of a target keeps its backlog.
pub(super) async fn run(app: Arc<App>) {
    let mut settings = app.settings.watch();
    let mut senders = Vec::<Sender>::new();
    loop {
        let targets = settings.borrow_and_update().webhooks.targets.clone();
        let keep_or_start =
            |target: Webhook| match senders.iter().position(|sender| sender.url == target.url) {
                Some(index) => senders.swap_remove(index),
                None => start(&app, target.url),
            };
        senders = targets.into_iter().map(keep_or_start).collect();
        *app.outlets.webhooks.lock() = senders.iter().map(|sender| sender.report.clone()).collect();
        if settings.changed().await.is_err() {
            return;
        }
    }
}

fn start(app: &Arc<App>, url: String) -> Sender {
    let report = Report::default();
    let task = send_all(app.clone(), url.clone(), app.events.follow().1, report.clone());
    let removed = CancellationToken::new();
    tokio::spawn(removed.clone().run_until_cancelled_owned(task));
    Sender { url, report, _running: removed.drop_guard() }
}

async fn send_all(app: Arc<App>, url: String, mut events: Follower, report: Report) {
    loop {
        let event = events.next().await;
        for failures in 1.. {
            let settings = app.settings.snapshot();
            let target = settings.webhooks.targets.iter().find(|target| target.url == url);
            let wants =
                |target: &&Webhook| target.kinds.is_empty() || target.kinds.contains(&event.kind);
            let Some(target) = target.filter(wants) else { break };
            let headers = [
                (header::CONTENT_TYPE, "application/json"),
                (header::AUTHORIZATION, &target.authorization),
            ];
            let reply = outbound::post(&url, &headers, delivery::message(&app, &event)).await;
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
