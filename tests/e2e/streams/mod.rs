//! Video out of the real binary, into clients that we did not write.

mod browser;
mod encoders;
mod http;
mod load;
mod login;
mod namespaces;
mod players;
#[path = "../../../server/rtsp/tests/protocol/client.rs"]
mod rtsp_client;
mod settings;
mod tools;
