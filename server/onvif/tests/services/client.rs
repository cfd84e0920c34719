use std::net::IpAddr;
use std::sync::Arc;

use tapetum_onvif::{Onvif, Request};

use crate::camera::MemoryCamera;
use crate::messages::{Answer, envelope};

#[derive(Clone)]
pub(crate) struct Client {
    pub(crate) camera: Arc<MemoryCamera>,
    pub(crate) onvif: Arc<Onvif>,
    /// Whom the HTTP layer has logged in; empty for nobody.
    pub(crate) user: &'static str,
    pub(crate) path: String,
    pub(crate) authority: &'static str,
}

impl Client {
    /// The administrator of a new camera.
    pub(crate) fn new() -> Self {
        let camera = Arc::new(MemoryCamera::default());
        let onvif = Arc::new(Onvif::new(camera.clone()));
        let path = "/onvif/device_service".into();
        Self { camera, onvif, user: "admin", path, authority: "camera.example:8080" }
    }

    pub(crate) fn as_user(&self, user: &'static str) -> Self {
        Self { user, ..self.clone() }
    }

    pub(crate) async fn send(&self, body: impl Into<Vec<u8>>) -> Answer {
        let peer = IpAddr::from([192, 0, 2, 9]);
        let request = Request {
            path: self.path.clone(),
            authority: self.authority.into(),
            secure: false,
            peer,
            caller: self.camera.caller(self.user, peer),
            body: body.into(),
        };
        let response = self.onvif.answer(&request).await;
        Answer { status: response.status, xml: response.envelope }
    }

    pub(crate) async fn call(&self, body: &str) -> Answer {
        self.send(envelope("", body)).await
    }

    /// Calls `prefix:Operation` with these arguments.
    pub(crate) async fn ask(&self, operation: &str, arguments: &str) -> Answer {
        self.call(&format!("<{operation}>{arguments}</{operation}>")).await
    }
}
