//! The emulator's light, flicker and faults.

use std::{ops::RangeInclusive, sync::Arc};

use axum::{Extension, Json, extract::State, http::StatusCode};
use serde::{Deserialize, Serialize};
use tapetum_accounts::Grant;
use tapetum_base::{Invalid, Role, blocking};
use tapetum_emulator::{Conditions, Emulator, Fault, TriggerSignal};
use utoipa::ToSchema;
use utoipa_axum::routes;

use crate::{
    app::App,
    http::{JsonBody, Problem, Routes},
};

#[derive(Serialize, ToSchema)]
struct EmulatorState {
    /// Stops from normal light, from -24 to 16.
    light_ev: f32,
    /// The mains frequency, up to 1000; 0 is steady light.
    flicker_hz: f32,
    fault: String,
    /// Every value that `fault` can take.
    faults: Vec<&'static str>,
    trigger: TriggerLevel,
}

/// What drives the sensor's TRIGGER pin. `on_demand` pulses it whenever the sensor is ready.
#[derive(Clone, Copy, Deserialize, Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
enum TriggerLevel {
    OnDemand,
    Low,
    High,
}

/// What is left out stays as it is. Nothing here outlasts a restart.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct EmulatorChange {
    light_ev: Option<f32>,
    flicker_hz: Option<f32>,
    trigger: Option<TriggerLevel>,
    /// `reset` happens once. The others last until `none` or null.
    #[serde(default, deserialize_with = "null_is_no_fault")]
    fault: Option<String>,
}

fn null_is_no_fault<'de, D: serde::Deserializer<'de>>(
    value: D,
) -> Result<Option<String>, D::Error> {
    Ok(Some(Option::deserialize(value)?.unwrap_or_else(|| Fault::None.to_string())))
}

pub(super) fn register(routes: &mut Routes<Arc<App>>) {
    routes.add(Role::Viewer, routes!(get_emulator));
    routes.add(Role::Operator, routes!(change_emulator));
}

/// The emulator's light, flicker and fault
#[utoipa::path(get, path = "/api/v1/emulator", tag = "sensor", responses((status = OK, body = EmulatorState)))]
async fn get_emulator(State(app): State<Arc<App>>) -> Result<Json<EmulatorState>, Problem> {
    with_emulator(&app, |_| {}).await
}

/// Change the light or the flicker, or inject a fault
#[utoipa::path(patch, path = "/api/v1/emulator", tag = "sensor", request_body = EmulatorChange,
    responses((status = OK, body = EmulatorState)))]
async fn change_emulator(
    State(app): State<Arc<App>>,
    Extension(grant): Extension<Grant>,
    JsonBody(change): JsonBody<EmulatorChange>,
) -> Result<Json<EmulatorState>, Problem> {
    check_range("light_ev", change.light_ev, Conditions::LIGHT_EV)?;
    check_range("flicker_hz", change.flicker_hz, Conditions::FLICKER_HZ)?;
    let fault = change.fault.as_deref().map(parse_fault).transpose()?;
    let audit = app.audit.clone();
    with_emulator(&app, move |emulator| {
        if let Some(stops) = change.light_ev {
            emulator.set_light_ev(stops);
        }
        if let Some(mains_hz) = change.flicker_hz {
            emulator.set_flicker_hz(mains_hz);
        }
        if let Some(level) = change.trigger {
            emulator.set_trigger(match level {
                TriggerLevel::OnDemand => TriggerSignal::OnDemand,
                TriggerLevel::Low => TriggerSignal::Low,
                TriggerLevel::High => TriggerSignal::High,
            });
        }
        if let Some(fault) = fault {
            emulator.inject(fault);
            audit.record(&grant.actor(), format!("set the emulator's fault to {fault}"));
        }
    })
    .await
}

fn check_range(field: &str, value: Option<f32>, range: RangeInclusive<f32>) -> Result<(), Invalid> {
    match value.filter(|value| !range.contains(value)) {
        Some(value) => Err(Invalid::new(
            field,
            &value,
            format!("must be from {} to {}", range.start(), range.end()),
        )),
        None => Ok(()),
    }
}

fn parse_fault(name: &str) -> Result<Fault, Invalid> {
    name.parse().map_err(|_| {
        Invalid::new("fault", &name, format!("must be one of {}", Fault::names().join(", ")))
    })
}

/// Off the network's threads, because the emulator is locked while it makes a frame.
async fn with_emulator(
    app: &App,
    act: impl FnOnce(&Emulator) + Send + 'static,
) -> Result<Json<EmulatorState>, Problem> {
    let absent = || Problem::new(StatusCode::NOT_FOUND, "this camera's source is not the emulator");
    let emulator = app.source.emulator().ok_or_else(absent)?.clone();
    let (Conditions { light_ev, flicker_hz, fault, .. }, trigger) = blocking::run(move || {
        act(&emulator);
        (emulator.conditions(), emulator.trigger())
    })
    .await;
    Ok(Json(EmulatorState {
        light_ev,
        flicker_hz,
        fault: fault.to_string(),
        faults: Fault::names(),
        trigger: match trigger {
            TriggerSignal::Low => TriggerLevel::Low,
            TriggerSignal::High => TriggerLevel::High,
            _ => TriggerLevel::OnDemand,
        },
    }))
}
