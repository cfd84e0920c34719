//! The command line.

use clap::{CommandFactory, Parser, Subcommand};

use crate::commands;

/// An IP camera server for onsemi AR0230, AR0130 and AR0141 sensors.
#[derive(Parser)]
#[command(name = "tapetum", version)]
pub(crate) struct Cli {
    #[command(subcommand)]
    pub(crate) command: Command,
}

#[derive(Subcommand)]
pub(crate) enum Command {
    /// Run the camera
    Serve(Box<commands::serve::Args>),
    /// Make a tuning file from raw frames of a colour chart
    Calibrate(commands::calibrate::Args),
    /// Play an RTSP stream and report on its health
    Probe(commands::probe::Args),
    /// Run the live ISP on a file of raw frames
    Develop(commands::develop::Args),
    /// Work with configuration files
    #[command(subcommand)]
    Config(commands::config::Command),
    /// Examine devices, sensor and encoders, and say what to do next
    Doctor(Box<commands::doctor::Args>),
    /// Work with register presets
    #[command(subcommand)]
    Preset(commands::preset::Command),
    /// Set an account's password from the console
    Passwd(commands::passwd::Args),
    /// Write manual pages and shell completions
    #[command(hide = true)]
    Generate(commands::generate::Args),
    /// Doctor's trial inside the service's sandbox
    #[command(hide = true)]
    ServiceTrial,
}

impl Command {
    pub(crate) fn run(self) -> anyhow::Result<()> {
        match self {
            Self::Serve(args) => commands::serve::run(*args),
            Self::Calibrate(args) => commands::calibrate::run(args),
            Self::Probe(args) => commands::probe::run(args),
            Self::Develop(args) => commands::develop::run(args),
            Self::Config(command) => commands::config::run(command),
            Self::Doctor(args) => commands::doctor::run(*args),
            Self::Preset(command) => commands::preset::run(command),
            Self::Passwd(args) => commands::passwd::run(args),
            Self::Generate(args) => commands::generate::run(args, Cli::command()),
            Self::ServiceTrial => commands::doctor::answer_trial(),
        }
    }
}

#[cfg(test)]
#[path = "../../../tests/e2e/manual/command_lines.rs"]
mod manual;
