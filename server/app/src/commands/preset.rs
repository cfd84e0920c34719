//! `tapetum preset check`.

use std::{io::Write, path::PathBuf};

#[derive(clap::Subcommand)]
pub(crate) enum Command {
    /// Parse a DevWare .ini, ArduCAM .cfg, plain list or driver's C source, and print its register writes
    Check {
        /// FILE, FILE#SECTION for one preset of a DevWare file, or FILE.c#NAME for a table or function
        file: PathBuf,
    },
}

pub(crate) fn run(Command::Check { file }: Command) -> anyhow::Result<()> {
    let preset = tapetum_source::read_preset(&file)?;
    preset.notes().iter().for_each(|note| eprintln!("note: {note}"));
    let line = |(address, value): (u16, u16)| format!("{address:#06X} {value:#06X}\n");
    let lines: String = preset.writes().into_iter().map(line).collect();
    Ok(std::io::stdout().write_all(lines.as_bytes())?)
}
