//! The TCP ports, opened before anything else so that a busy one fails at once.

use std::{io, net::SocketAddr};

use anyhow::anyhow;
use socket2::{Domain, Socket, Type};
use tokio::net::TcpListener;

use crate::{config::Config, network::Endpoints};

const BACKLOG: i32 = 1024;

pub(super) struct Listeners {
    pub(super) http: TcpListener,
    pub(super) https: Option<TcpListener>,
    pub(super) rtsp: TcpListener,
    pub(super) rtsps: Option<TcpListener>,
}

impl Listeners {
    pub(super) fn bind(config: &Config) -> anyhow::Result<Self> {
        Ok(Self {
            http: listen(config.http.address, "http")?,
            https: config.http.tls_address.map(|address| listen(address, "https")).transpose()?,
            rtsp: listen(config.rtsp.address, "rtsp")?,
            rtsps: config.rtsp.tls_address.map(|address| listen(address, "rtsps")).transpose()?,
        })
    }

    pub(super) fn endpoints(&self, refuse_plain_text: bool) -> io::Result<Endpoints> {
        Ok(Endpoints {
            refuse_plain_text,
            http: self.http.local_addr()?,
            https: self.https.as_ref().map(TcpListener::local_addr).transpose()?,
            rtsp: self.rtsp.local_addr()?,
            rtsps: self.rtsps.as_ref().map(TcpListener::local_addr).transpose()?,
        })
    }
}

fn listen(address: SocketAddr, flag: &str) -> anyhow::Result<TcpListener> {
    open(address).map_err(|error| {
        let cause = match error.kind() {
            io::ErrorKind::AddrInUse => "the port is already in use. Stop what uses it, or".into(),
            io::ErrorKind::AddrNotAvailable => {
                "this machine has no such address. Add it, or".into()
            }
            io::ErrorKind::PermissionDenied => {
                "ports below 1024 need privileges. Grant CAP_NET_BIND_SERVICE, or".into()
            }
            _ => format!("{error}. Mend that, or"),
        };
        let service = flag.to_uppercase();
        anyhow!("cannot listen for {service} on {address}: {cause} choose another with --{flag}")
    })
}

fn open(address: SocketAddr) -> io::Result<TcpListener> {
    let socket = Socket::new(Domain::for_address(address), Type::STREAM, None)?;
    if address.is_ipv6() {
        // `[::]` means both families, whatever the system's default.
        socket.set_only_v6(false)?;
    }
    socket.set_reuse_address(true)?;
    socket.set_nonblocking(true)?;
    socket.bind(&address.into())?;
    socket.listen(BACKLOG)?;
    TcpListener::from_std(socket.into())
}
