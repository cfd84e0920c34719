//! The real binary against real clients.
#![allow(dead_code, unused_imports)]

mod support;

mod accounts;
mod api_description;
mod develop;
mod doctor;
mod http_limits;
mod picture;
mod recorders;
mod settings;
mod sources;
mod startup;
mod state;
mod streams;
mod tls;
