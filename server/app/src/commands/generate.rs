//! `tapetum generate`: manual pages and shell completions, for packagers.

use std::{fs, path::PathBuf};

use clap_complete::Shell;

#[derive(clap::Args)]
pub(crate) struct Args {
    directory: PathBuf,
}

pub(crate) fn run(Args { directory }: Args, mut command: clap::Command) -> anyhow::Result<()> {
    fs::create_dir_all(&directory)?;
    clap_mangen::generate_to(command.clone(), &directory)?;
    for shell in [Shell::Bash, Shell::Fish, Shell::Zsh] {
        clap_complete::generate_to(shell, &mut command, "tapetum", &directory)?;
    }
    Ok(())
}
