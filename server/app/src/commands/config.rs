//! `tapetum config check`.

use std::{io::Write, path::PathBuf};

use crate::config::Config;

#[derive(clap::Subcommand)]
pub(crate) enum Command {
    /// Validate a configuration file and print it with defaults filled in
    Check { file: PathBuf },
}

pub(crate) fn run(Command::Check { file }: Command) -> anyhow::Result<()> {
    let config = Config::read(&file)?;
    config.check()?;
    Ok(std::io::stdout().write_all(toml::to_string(&config)?.as_bytes())?)
}
