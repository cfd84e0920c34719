//! Pulsing the sensor's TRIGGER pin.

use std::{sync::Arc, time::Duration};

use axum::{extract::State, http::StatusCode};
use tapetum_base::{Role, blocking};
use tapetum_source::Trigger;
use utoipa_axum::routes;

use crate::{
    app::App,
    http::{Problem, Routes},
};

/// Far more than the three clocks that the chip needs, and less than any frame.
const PULSE: Duration = Duration::from_micros(100);
/// Every sensor of a group must get a frame and be told to run on before the pin falls.
const SYNC_HOLD: Duration = Duration::from_secs(1);
const SYNC_HOLD_FRAMES: u32 = 3;

pub(super) fn register(routes: &mut Routes<Arc<App>>) {
    routes.add(Role::Operator, routes!(trigger_sensor));
}

/// Pulse the TRIGGER pin
///
/// That makes one frame, or with `sensor.trigger` `sync` starts every sensor on the pin.
#[utoipa::path(post, path = "/api/v1/sensor/trigger", tag = "sensor", responses((status = NO_CONTENT)))]
async fn trigger_sensor(State(app): State<Arc<App>>) -> Result<StatusCode, Problem> {
    let settings = app.settings.snapshot();
    let length = match settings.sensor.trigger {
        Trigger::Off => {
            let advice = "the sensor runs freely; set sensor.trigger to level, slave or sync first";
            return Err(Problem::new(StatusCode::CONFLICT, advice));
        }
        Trigger::Level | Trigger::Slave => PULSE,
        Trigger::Sync => SYNC_HOLD.max(
            Duration::from_secs(SYNC_HOLD_FRAMES.into()) / settings.sensor.fps_in_use().max(1),
        ),
    };
    let pin = app.source.trigger().ok_or_else(|| match app.source.is_recovering() {
        true => Problem::new(
            StatusCode::SERVICE_UNAVAILABLE,
            "the source is recovering; its status says why",
        ),
        false => Problem::new(
            StatusCode::NOT_FOUND,
            "no GPIO line drives the TRIGGER pin; name one as source.trigger_gpio",
        ),
    })?;
    let pulsed = blocking::run(move || pin.pulse(length)).await;
    pulsed.map_err(|error| Problem::new(StatusCode::SERVICE_UNAVAILABLE, error))?;
    Ok(StatusCode::NO_CONTENT)
}
