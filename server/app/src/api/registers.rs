//! The sensor's registers, read from and written to the bus.

use std::{collections::BTreeMap, sync::Arc};

use axum::{
    Extension, Json,
    extract::{Path, State},
    http::StatusCode,
};
use serde::{Deserialize, Serialize};
use tapetum_accounts::Grant;
use tapetum_base::{Invalid, Role, blocking};
use tapetum_chip::{Bus, REGISTERS};
use tapetum_source::SharedBus;
use utoipa::ToSchema;
use utoipa_axum::routes;

use crate::{
    app::App,
    http::{JsonBody, Problem, Routes},
};

#[derive(Deserialize, Serialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct RegisterValue {
    #[schema(minimum = 0, maximum = 65535)]
    value: i64,
}

#[derive(Serialize, ToSchema)]
struct RegisterName {
    /// As in `0x3012`.
    address: String,
    name: &'static str,
    /// The mask of each named field.
    fields: BTreeMap<&'static str, u16>,
}

pub(super) fn register(routes: &mut Routes<Arc<App>>) {
    routes.add(Role::Admin, routes!(list_registers));
    routes.add(Role::Admin, routes!(read_register, write_register));
}

/// The names of the registers that the driver knows, on any of the sensors
#[utoipa::path(get, path = "/api/v1/sensor/registers", tag = "sensor",
    responses((status = OK, body = Vec<RegisterName>)))]
async fn list_registers() -> Json<Vec<RegisterName>> {
    let names = REGISTERS.iter().map(|register| RegisterName {
        address: format!("{:#06X}", register.address),
        name: register.name,
        fields: register.fields.iter().copied().collect(),
    });
    Json(names.collect())
}

/// Read a register from the chip
#[utoipa::path(get, path = "/api/v1/sensor/registers/{address}", tag = "sensor",
    params(("address" = String, Path, example = "0x3012")), responses((status = OK, body = RegisterValue)))]
async fn read_register(
    State(app): State<Arc<App>>,
    Path(address): Path<String>,
) -> Result<Json<RegisterValue>, Problem> {
    let address = parse_address(&address)?;
    on_bus(&app, move |bus| bus.read(address)).await
}

/// Write a register and read it back
///
/// The driver may overwrite it, and a restart of the sensor forgets it. A preset lasts.
#[utoipa::path(put, path = "/api/v1/sensor/registers/{address}", tag = "sensor",
    params(("address" = String, Path, example = "0x3070")), request_body = RegisterValue,
    responses((status = OK, body = RegisterValue)))]
async fn write_register(
    State(app): State<Arc<App>>,
    Extension(grant): Extension<Grant>,
    Path(address): Path<String>,
    JsonBody(RegisterValue { value }): JsonBody<RegisterValue>,
) -> Result<Json<RegisterValue>, Problem> {
    let address = parse_address(&address)?;
    let word = u16::try_from(value)
        .map_err(|_| Invalid::new("value", &value, "must be from 0 to 65535"))?;
    let audit = app.audit.clone();
    on_bus(&app, move |bus| {
        bus.write(address, word)?;
        audit.record(&grant.actor(), format!("wrote {word:#06X} to register {address:#06X}"));
        bus.read(address)
    })
    .await
}

fn parse_address(text: &str) -> Result<u16, Invalid> {
    let digits = text.strip_prefix("0x").or(text.strip_prefix("0X"));
    let address = digits.and_then(|digits| u16::from_str_radix(digits, 16).ok());
    let rule = "must be an even number from 0x0000 to 0xFFFE, in hexadecimal with its 0x";
    address.filter(|address| address % 2 == 0).ok_or_else(|| Invalid::new("address", &text, rule))
}

async fn on_bus(
    app: &App,
    access: impl FnOnce(&mut Bus<SharedBus>) -> Result<u16, tapetum_chip::Error> + Send + 'static,
) -> Result<Json<RegisterValue>, Problem> {
    let mut bus = app.source.registers().ok_or_else(|| match app.source.is_recovering() {
        true => Problem::new(
            StatusCode::SERVICE_UNAVAILABLE,
            "the source is recovering; its status says why",
        ),
        false => Problem::new(StatusCode::NOT_FOUND, "this source has no I2C bus to a sensor"),
    })?;
    let word = blocking::run(move || access(&mut bus)).await;
    let word = word.map_err(|error| Problem::new(StatusCode::SERVICE_UNAVAILABLE, error))?;
    Ok(Json(RegisterValue { value: word.into() }))
}
