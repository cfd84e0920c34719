//! Readiness and watchdog messages. Without systemd they go nowhere.

use sd_notify::NotifyState;
use tapetum_pipeline::Health;

pub(super) async fn report(health: Health) {
    notify(NotifyState::Ready);
    let Some(timeout) = sd_notify::watchdog_enabled() else { return };
    loop {
        // A camera that is retrying a lost sensor still turns, and a restart would not help it.
        if health.pipeline_turns() {
            notify(NotifyState::Watchdog);
        }
        tokio::time::sleep(timeout / 4).await;
    }
}

fn notify(state: NotifyState<'_>) {
    if let Err(error) = sd_notify::notify(&[state]) {
        tracing::warn!("cannot reach systemd: {error}");
    }
}
