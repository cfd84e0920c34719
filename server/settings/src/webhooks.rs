//! `webhooks`: addresses that each event is posted to.

use tapetum_base::{Invalid, Role};
use tapetum_events::{EventKind, WebhookSettings};
use url::Url;

use super::{Context, Limits, Section};

impl Section for WebhookSettings {
    fn describe(&self, _: &Context<'_>, limits: &mut Limits<'_>) {
        limits.roles(Role::Admin, Role::Admin);
        limits.items("targets", 0..=8);
        limits.text("targets[].url", 1024);
        limits.secret("targets[].authorization", 2048);
        limits.items("targets[].kinds", 0..=EventKind::ALL.len());
        limits.choices("targets[].kinds[]", EventKind::ALL);
    }

    fn check(&self, _: &Context<'_>) -> Result<(), Invalid> {
        for (index, target) in self.targets.iter().enumerate() {
            let rule = match Url::parse(&target.url) {
                Ok(url) if url.authority().contains('@') => {
                    "must not hold a login; put that in `authorization`"
                }
                Ok(url) if matches!(url.scheme(), "http" | "https") => continue,
                _ => "must be an address that starts with http:// or https://",
            };
            return Err(Invalid::without_value(&format!("webhooks.targets[{index}].url"), rule));
        }
        Ok(())
    }
}
