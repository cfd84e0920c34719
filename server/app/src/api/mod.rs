//! The REST API, one module for each area.

mod certificate;
mod emulator;
mod events;
mod monitoring;
mod onvif;
mod panel;
mod raw_snapshot;
mod recordings;
mod registers;
mod session;
mod settings;
mod status;
mod streams;
mod tokens;
mod trigger;
mod users;

use std::sync::Arc;

use axum::{Router, middleware};
use utoipa::openapi::{InfoBuilder, OpenApiBuilder};
use utoipa_swagger_ui::{Config, SwaggerUi};

use crate::{
    app::App,
    http::{self, Routes},
};

pub(crate) fn router(app: &Arc<App>) -> Router {
    let info = InfoBuilder::new().title("Tapetum").version("1").description(Some(
        "Each operation's security entry names the least role that may use it. \
         Errors are RFC 9457 problem documents.",
    ));
    let mut routes = Routes::new(app.doorkeeper.clone(), OpenApiBuilder::new().info(info).build());
    certificate::register(&mut routes);
    emulator::register(&mut routes);
    events::register(&mut routes);
    monitoring::register(&mut routes);
    onvif::register(&mut routes);
    panel::register(&mut routes);
    raw_snapshot::register(&mut routes);
    registers::register(&mut routes);
    recordings::register(&mut routes);
    session::register(&mut routes);
    settings::register(&mut routes);
    status::register(&mut routes);
    streams::register(&mut routes);
    tokens::register(&mut routes);
    trigger::register(&mut routes);
    users::register(&mut routes);

    let (router, description) = routes.finish();
    let docs = SwaggerUi::new("/api/docs")
        .url("/api/v1/openapi.json", description)
        .config(Config::new(["../v1/openapi.json"]).validator_url("none").use_base_layout());
    router
        .merge(docs)
        .layer(middleware::from_fn_with_state(app.endpoints, http::guard))
        .with_state(app.clone())
}
