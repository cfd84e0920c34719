//! `webhooks`: addresses that each event is posted to.

use serde::{Deserialize, Serialize};
use url::Url;
use utoipa::ToSchema;

use super::{Context, Invalid, Limits, Section};
use crate::{accounts::Role, events::Kind};

#[derive(Clone, Debug, Default, Deserialize, PartialEq, Serialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct WebhookSettings {
    pub(crate) targets: Vec<Webhook>,
}

#[derive(Clone, Debug, Default, Deserialize, PartialEq, Serialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Webhook {
    /// Starts with `http://` or `https://`.
    pub(crate) url: String,
    /// The value of the `Authorization` header, such as `Bearer abc`; empty for none.
    pub(crate) authorization: String,
    /// The kinds of event to post; empty for all.
    pub(crate) kinds: Vec<Kind>,
}

impl Section for WebhookSettings {
    fn describe(&self, _: &Context<'_>, limits: &mut Limits<'_>) {
        limits.roles(Role::Admin, Role::Admin);
        limits.items("targets", 0..=8);
        limits.text("targets[].url", 1024);
        limits.secret("targets[].authorization", 2048);
        limits.items("targets[].kinds", 0..=Kind::ALL.len());
        limits.choices("targets[].kinds[]", Kind::ALL);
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
