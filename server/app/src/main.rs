//! Tapetum, an IP camera server.

mod accounts;
mod api;
mod app;
mod audit;
mod blocking;
mod camera;
mod cli;
mod commands;
mod config;
mod events;
mod health;
mod http;
mod identity;
mod logging;
mod mdns;
mod network;
mod onvif;
mod outbound;
mod random;
mod recording;
mod rfc3339;
mod scene;
mod settings;
mod shutdown;
mod source;
mod spelling;
mod state;
mod streams;
mod text_file;
mod tls;
mod tuning_file;

use std::process::ExitCode;

use clap::Parser;

fn main() -> ExitCode {
    let command = cli::Cli::parse().command;
    logging::init();
    match command.run() {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("tapetum: {error:#}");
            ExitCode::FAILURE
        }
    }
}
