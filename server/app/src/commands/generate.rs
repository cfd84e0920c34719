//! `tapetum generate`: manual pages and shell completions, for packagers.

use std::{fs, path::PathBuf};

use clap::CommandFactory;
use clap_complete::Shell;

use crate::cli::Cli;

#[derive(clap::Args)]
pub(crate) struct Args {
    directory: PathBuf,
}

pub(crate) fn run(Args { directory }: Args) -> anyhow::Result<()> {
    fs::create_dir_all(&directory)?;
    clap_mangen::generate_to(Cli::command(), &directory)?;
    for shell in [Shell::Bash, Shell::Fish, Shell::Zsh] {
        clap_complete::generate_to(shell, &mut Cli::command(), "tapetum", &directory)?;
    }
    Ok(())
}
