use std::cell::Cell;
use std::sync::Arc;

use tapetum_clock::Clock;

use crate::events::Hub;
use crate::xml::{Element, Field};
use crate::{Caller, Camera, Change, Configuration, Fault, Request};

/// The children of the response element.
pub(super) type Reply = Result<Vec<Element>, Fault>;

/// One operation in progress, whose caller has the role it needs.
pub(crate) struct Call<'a> {
    pub(crate) arguments: Field<'a>,
    pub(crate) request: &'a Request,
    pub(crate) caller: Option<&'a Caller>,
    /// As it was when the request arrived.
    pub(crate) configuration: Configuration,
    pub(crate) camera: &'a Arc<dyn Camera>,
    pub(crate) clock: &'a Clock,
    pub(crate) hub: &'a Hub,
    /// What the camera must do before the reply is sent.
    pub(crate) wanted: Cell<Option<Change>>,
}

impl Call<'_> {
    pub(super) fn caller(&self) -> Result<&Caller, Fault> {
        self.caller.ok_or_else(|| Fault::not_authorized("log in first"))
    }

    /// Edits the configuration and has the camera apply the result. The reply is empty.
    pub(super) fn change(
        &self,
        edit: impl FnOnce(&mut Configuration) -> Result<(), Fault>,
    ) -> Reply {
        let mut after = Box::new(self.configuration.clone());
        edit(&mut after)?;
        self.ask(Change::Configure { before: Box::new(self.configuration.clone()), after })
    }

    /// Has the camera carry out a change. The reply is empty.
    pub(super) fn ask(&self, change: Change) -> Reply {
        self.wanted.set(Some(change));
        Ok(Vec::new())
    }

    /// An address on the web server, as this client reaches it.
    pub(super) fn http_url(&self, path: &str) -> String {
        let scheme = if self.request.secure { "https" } else { "http" };
        format!("{scheme}://{}{path}", self.request.authority)
    }

    pub(super) fn rtsp_url(&self, path: &str) -> String {
        let authority = self.request.authority.split('/').next().unwrap_or_default();
        let host = match authority.rsplit_once(':') {
            Some((host, port)) if !port.ends_with(']') => host,
            _ => authority,
        };
        let ports = self.camera.ports();
        let scheme = if ports.public_rtsp_is_secure { "rtsps" } else { "rtsp" };
        format!("{scheme}://{host}:{}{path}", ports.public_rtsp)
    }
}
