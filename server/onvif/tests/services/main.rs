//! The services over a camera that lives in memory. Real clients and the real camera meet in the
//! workspace's end-to-end tests.

mod camera;
mod client;
mod device;
mod events;
mod login;
mod media;
mod messages;
mod robustness;
