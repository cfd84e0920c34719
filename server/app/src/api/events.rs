//! Events, live and past.

use std::{collections::BTreeSet, sync::Arc, time::Duration};

use axum::{
    Extension, Json,
    extract::{Query, State},
    http::HeaderMap,
    response::{IntoResponse, Sse, sse},
};
use futures_util::{StreamExt, stream};
use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use serde_json::json;
use tapetum_accounts::Grant;
use tapetum_base::{Role, rfc3339};
use tapetum_events::{Event, EventKind};
use utoipa::{IntoParams, ToSchema};
use utoipa_axum::routes;

use crate::{app::App, http::Routes};

const PING_INTERVAL: Duration = Duration::from_secs(10);

#[derive(Serialize, ToSchema)]
struct Conditions {
    /// The conditions that hold now.
    active: BTreeSet<EventKind>,
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
struct HistoryQuery {
    /// Only events at or after this time.
    #[serde(default, deserialize_with = "rfc3339::optional")]
    #[param(value_type = Option<String>, format = DateTime)]
    from: Option<Timestamp>,
    /// Only events before this time.
    #[serde(default, deserialize_with = "rfc3339::optional")]
    #[param(value_type = Option<String>, format = DateTime)]
    to: Option<Timestamp>,
    #[param(inline)]
    kind: Option<EventKind>,
    /// Only the latest this many.
    limit: Option<usize>,
}

pub(super) fn register(routes: &mut Routes<Arc<App>>) {
    routes.add(Role::Viewer, routes!(follow_events));
    routes.add(Role::Viewer, routes!(get_event_history));
}

/// Events as they happen
///
/// Server-sent events. Each unnamed message is a `CameraEvent`, and its id resumes the stream
/// when sent as `Last-Event-ID`. A `state` message comes first and holds `Conditions`. A
/// `settings` message says that the settings changed, and holds their new `etag`. A `ping`
/// message follows 10 s of silence.
#[utoipa::path(get, path = "/api/v1/events", tag = "events",
    responses((status = OK, content_type = "text/event-stream", body = Conditions)))]
async fn follow_events(
    State(app): State<Arc<App>>,
    Extension(grant): Extension<Grant>,
    headers: HeaderMap,
) -> impl IntoResponse {
    let (active, from_now) = app.events.follow();
    let resume_after = headers.get("last-event-id").and_then(|id| id.to_str().ok()?.parse().ok());
    let follower = resume_after.map_or(from_now, |id| app.events.follow_after(id));
    let named = |name| sse::Event::default().event(name);

    let state = named("state").json_data(Conditions { active });
    let sources = (follower, app.settings.watch(), app);
    let rest = stream::unfold(sources, move |(mut follower, mut settings, app)| async move {
        let message = tokio::select! {
            // A change of settings is told before the events that it causes.
            biased;
            _ = settings.changed() => {
                let (_, etag) = app.settings.view(&app.settings.snapshot(), Role::Viewer);
                named("settings").json_data(json!({"etag": etag}))
            }
            event = follower.next() => sse::Event::default().id(event.id.to_string()).json_data(event),
            () = tokio::time::sleep(PING_INTERVAL) => named("ping").json_data(json!({})),
        };
        Some((message, (follower, settings, app)))
    });
    Sse::new(stream::iter([state]).chain(rest).take_until(grant.revoked()))
}

/// Past events, oldest first
///
/// The camera keeps the latest 4000, across restarts.
#[utoipa::path(get, path = "/api/v1/events/history", tag = "events", params(HistoryQuery),
    responses((status = OK, body = Vec<Event>)))]
async fn get_event_history(
    State(app): State<Arc<App>>,
    Query(query): Query<HistoryQuery>,
) -> Json<Vec<Event>> {
    Json(app.events.latest(query.limit.unwrap_or(usize::MAX), |event| {
        query.from.is_none_or(|from| event.time >= from)
            && query.to.is_none_or(|to| event.time < to)
            && query.kind.is_none_or(|kind| event.kind == kind)
    }))
}
