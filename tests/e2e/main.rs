//! The real binary against real clients.
#![allow(dead_code, unused_imports)]

mod support;

mod accounts;
mod develop;
mod doctor;
mod picture;
mod recorders;
mod sources;
mod streams;
