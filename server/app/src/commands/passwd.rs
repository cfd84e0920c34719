//! `tapetum passwd`: the way back in when a password is lost.

use std::io::{IsTerminal, stdin};

use anyhow::{Context, ensure};
use tapetum_accounts::{Accounts, Password};
use tapetum_base::{
    audit::{Actor, Audit},
    state::StateDir,
};
use tapetum_clock::Clock;

use crate::config::Location;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The account. The new password is asked for, or read from standard input
    user: String,
    #[command(flatten)]
    location: Location,
}

pub(crate) fn run(args: Args) -> anyhow::Result<()> {
    let state = StateDir::open(&args.location.existing_state_dir()?)?;
    let accounts = Accounts::open(&state)?;
    let first_start = accounts.is_empty() && args.user == Accounts::FIRST_USER;
    ensure!(
        first_start || accounts.exists(&args.user),
        "there is no account {:?} in {}; if the camera keeps its state elsewhere, pass \
         --state-dir or --config",
        args.user,
        state.path().display()
    );
    let password = Password::chosen(read_password()?)?;
    if first_start {
        accounts.create_first(password)?;
    } else {
        accounts.set_password(&args.user, password, None)?;
    }
    Audit::new(&state, Clock::system())
        .record(&Actor::service("console"), format!("set the password of {}", args.user));
    let place = state.path().display();
    if first_start {
        println!("{place} had no accounts; {} is now its first.", args.user);
    } else {
        println!("Password of {} changed in {place}.", args.user);
    }
    Ok(())
}

fn read_password() -> anyhow::Result<String> {
    if stdin().is_terminal() {
        let password = rpassword::prompt_password("New password: ")?;
        let again = rpassword::prompt_password("Again: ")?;
        ensure!(password == again, "the two passwords differ; nothing was changed");
        return Ok(password);
    }
    let mut line = String::new();
    stdin().read_line(&mut line).context("cannot read the password from standard input")?;
    Ok(line.trim_start_matches('\u{feff}').trim_end_matches(['\r', '\n']).to_owned())
}
