//! The real binary against real clients.
#![allow(clippy::disallowed_methods, reason = "tests may read the real time")]

mod support;

mod accounts;
mod api_description;
mod board;
mod calibrate;
mod develop;
mod doctor;
mod exposure;
mod http_limits;
mod kernel;
mod manual;
mod picture;
mod presets;
mod recorders;
mod rgb_ir;
mod sensor_timing;
mod settings;
mod sources;
mod startup;
mod state;
mod stored_formats;
mod streams;
mod tls;
