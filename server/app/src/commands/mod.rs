//! One module for each subcommand.

pub(crate) mod calibrate;
pub(crate) mod config;
pub(crate) mod develop;
pub(crate) mod doctor;
pub(crate) mod generate;
pub(crate) mod passwd;
pub(crate) mod preset;
pub(crate) mod probe;
pub(crate) mod serve;
