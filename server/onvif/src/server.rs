//! One HTTP request in, one SOAP reply out.

use std::cell::Cell;
use std::sync::Arc;

use parking_lot::Mutex;
use tapetum_clock::Clock;

use crate::events::{Condition, Hub, MetadataStream};
use crate::services::{self, Call, Handler, Operation, Service};
use crate::soap::{self, Envelope};
use crate::token::{UsedTokens, UsernameToken};
use crate::xml::{self, Element, Field, element, leaf};
use crate::{Caller, Camera, Fault, Request, Role};

#[derive(Clone, Debug)]
pub struct Response {
    /// With 401 the HTTP layer must add its Digest challenge.
    pub status: u16,
    pub envelope: String,
}

impl Response {
    pub const CONTENT_TYPE: &str = "application/soap+xml; charset=utf-8";

    fn challenge() -> Self {
        let fault = Fault::not_authorized("send a UsernameToken or use HTTP Digest");
        Self { status: 401, ..fault.into() }
    }
}

impl From<Fault> for Response {
    fn from(fault: Fault) -> Self {
        let envelope = soap::envelope(Vec::new(), soap::fault_element(&fault)).to_document("");
        Self { status: fault.http_status(), envelope }
    }
}

/// The ONVIF services of one camera.
pub struct Onvif {
    camera: Arc<dyn Camera>,
    clock: Clock,
    hub: Hub,
    used_tokens: Mutex<UsedTokens>,
    /// Two clients adding to one list at once must not overwrite each other.
    changing: tokio::sync::Mutex<()>,
}

impl Onvif {
    /// On the system's clock.
    pub fn new(camera: Arc<dyn Camera>) -> Self {
        Self::with_clock(camera, Clock::system())
    }

    /// `clock` dates replies and events, judges tokens and ends leases. Waits, such as a pull's,
    /// run on the runtime's timer.
    pub fn with_clock(camera: Arc<dyn Camera>, clock: Clock) -> Self {
        let hub = Hub::new(camera.configuration(), clock.clone());
        Self {
            camera,
            clock,
            hub,
            used_tokens: Mutex::default(),
            changing: tokio::sync::Mutex::default(),
        }
    }

    /// Answers a request. PullMessages may take two minutes; other requests do not wait for it.
    pub async fn answer(&self, request: &Request) -> Response {
        // Digest clients send an empty body first, to fetch the challenge.
        if request.body.is_empty() && request.caller.is_none() {
            return Response::challenge();
        }
        self.open(request).await.unwrap_or_else(Response::from)
    }

    /// Tells subscribers that a condition began or ended. A repeat is ignored.
    pub fn set_condition(&self, condition: Condition, active: bool) {
        self.hub.set_condition(condition, active);
    }

    /// Tells subscribers which profiles and configurations have changed since the last call.
    pub fn configuration_changed(&self) {
        self.hub.reconfigure(self.camera.configuration());
    }

    /// The documents for one viewer of the RTSP metadata track.
    pub fn metadata_stream(&self) -> MetadataStream {
        self.hub.metadata_stream()
    }

    /// The namespace and name of every operation.
    pub fn operations() -> impl Iterator<Item = (&'static str, &'static str)> {
        services::SERVICES.iter().flat_map(|service| {
            service.operations().map(|known| (service.namespace.uri, known.name))
        })
    }

    async fn open(&self, request: &Request) -> Result<Response, Fault> {
        let document = xml::parse(&request.body)?;
        let envelope = Envelope::open(&document)?;
        let outcome = self.admit(request, &envelope).await;
        if let Err(fault) = &outcome {
            // Recorders tend to show any failure as a wrong password; this is the real reason.
            let operation: String = envelope.content.name().chars().take(64).collect();
            tracing::info!("ONVIF {operation} from {} failed: {fault}", request.peer);
        }
        outcome
    }

    async fn admit(&self, request: &Request, envelope: &Envelope<'_>) -> Result<Response, Fault> {
        let arguments = envelope.content;
        let found = services::find(arguments.namespace(), arguments.name());
        let caller = self.log_in(request, envelope).await;
        if !matches!(caller, Ok(Some(_)))
            && let Some((service, operation)) = found
            && let Some(content) = services::placeholder_reply(arguments, &*self.camera)
        {
            return Ok(reply(service, operation, envelope, content));
        }
        let caller = caller?;

        let needed = found.map_or(Some(Role::Viewer), |(_, operation)| operation.role);
        match (needed, &caller) {
            (Some(_), None) => return Ok(Response::challenge()),
            (Some(needed), Some(caller)) if caller.user.role < needed => {
                let role = format!("{needed:?}").to_lowercase();
                return Err(Fault::not_authorized(&format!("this needs the {role} role")));
            }
            _ => {}
        }
        let (service, operation) = found.ok_or_else(|| Fault::not_implemented("this operation"))?;
        let content = self.carry_out(operation, arguments, request, caller.as_ref()).await?;
        Ok(reply(service, operation, envelope, content))
    }

    /// Either scheme is enough alone.
    async fn log_in(
        &self,
        request: &Request,
        envelope: &Envelope<'_>,
    ) -> Result<Option<Caller>, Fault> {
        // Clients ask the time in order to date their tokens, so that token is not looked at.
        if request.caller.is_some() || envelope.content.name() == "GetSystemDateAndTime" {
            return Ok(request.caller.clone());
        }
        let Some(token) = UsernameToken::find(envelope.header).transpose()? else {
            return Ok(None);
        };
        let proves = |password: &str| token.proves(password);
        let caller = self.camera.log_in(request.peer, token.user, &proves).await?;
        let window_s = self.camera.configuration().preferences.clock_window_s;
        token.check_fresh(&mut self.used_tokens.lock(), self.clock.wall(), window_s)?;
        Ok(Some(caller))
    }

    async fn carry_out(
        &self,
        operation: &Operation,
        arguments: Field<'_>,
        request: &Request,
        caller: Option<&Caller>,
    ) -> Result<Vec<Element>, Fault> {
        let call = || Call {
            arguments,
            request,
            caller,
            configuration: self.camera.configuration(),
            camera: &self.camera,
            clock: &self.clock,
            hub: &self.hub,
            wanted: Cell::new(None),
        };
        let run = match operation.handler {
            Handler::Now(run) => run,
            Handler::Pull(begin) => {
                let pull = begin(&call())?;
                return Ok(pull.wait().await);
            }
        };
        let Some(caller) = caller.filter(|_| operation.role > Some(Role::Viewer)) else {
            return run(&call());
        };
        let _alone = self.changing.lock().await;
        let call = call();
        let content = run(&call)?;
        if let Some(change) = call.wanted.into_inner() {
            self.camera.apply(caller, change).await?;
        }
        Ok(content)
    }
}

fn reply(
    service: &Service,
    operation: &Operation,
    request: &Envelope,
    content: Vec<Element>,
) -> Response {
    let name = format!("{}Response", operation.name);
    // Only the event services use WS-Addressing.
    let mut header = Vec::new();
    if let Some(port) = operation.port {
        header.push(leaf("wsa:Action", format!("{port}/{name}")));
        header.extend(request.message_id().map(|id| leaf("wsa:RelatesTo", id)));
    }
    let envelope = soap::envelope(header, element(&name).children(content));
    Response { status: 200, envelope: envelope.to_document(service.namespace.prefix) }
}
