//! The services over a camera that lives in memory. Real clients and the real camera meet in the
//! workspace's end-to-end tests.
#![allow(clippy::disallowed_methods, reason = "tests may read the real time")]

mod camera;
mod client;
mod device;
mod events;
mod login;
mod media;
mod messages;
mod robustness;
