//! Tapetum, an IP camera server.

mod api;
mod app;
mod cli;
mod commands;
mod config;
mod http;
mod logging;
mod mdns;
mod network;
mod onvif;
mod rtsp;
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
