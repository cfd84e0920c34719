//! The table of services and operations, and what a handler is given.

mod call;
mod capabilities;
mod device;
mod encoder;
mod events;
mod imaging;
mod masks;
mod media;
mod media2;
mod metadata;
mod network;
mod osd;
mod profiles;
mod scopes;
mod source;
mod types;
mod users;

pub(crate) use call::Call;
pub(crate) use media::placeholder_reply;
pub(crate) use profiles::Part;
pub(crate) use scopes::all_scopes;

use crate::events::Pull;
use crate::xml::Element;
use crate::{Fault, Role};

pub(crate) const DEVICE_PATH: &str = "/onvif/device_service";

/// There is one video source with one configuration, and one metadata configuration. Clients
/// build lasting identities from these tokens, so they never change.
pub(crate) const SOURCE_TOKEN: &str = "source";
pub(crate) const SOURCE_CONFIGURATION_TOKEN: &str = "picture";
const METADATA_TOKEN: &str = "metadata";

pub(crate) static SERVICES: [&Service; 7] = [
    &device::SERVICE,
    &media::SERVICE,
    &events::SERVICE,
    &imaging::SERVICE,
    &media2::SERVICE,
    &device::IO_SERVICE,
    &events::NOTIFICATION_SERVICE,
];

/// The children of the response element.
type Reply = Result<Vec<Element>, Fault>;

pub(crate) struct Service {
    pub(crate) namespace: &'static str,
    pub(crate) prefix: &'static str,
    /// `None` for operations that belong to another service's address.
    pub(crate) listing: Option<Listing>,
    groups: &'static [&'static [Operation]],
}

/// How a service appears in GetServices.
pub(crate) struct Listing {
    path: &'static str,
    capabilities: fn(&Call) -> Element,
}

impl Service {
    pub(crate) fn operations(&self) -> impl Iterator<Item = &'static Operation> {
        self.groups.iter().copied().flatten()
    }
}

pub(crate) struct Operation {
    pub(crate) name: &'static str,
    /// The least role; `None` for what ONVIF lets clients ask before they log in.
    pub(crate) role: Option<Role>,
    /// The WSDL port, for replies that name their action.
    pub(crate) port: Option<&'static str>,
    pub(crate) handler: Handler,
}

pub(crate) enum Handler {
    Now(fn(&Call) -> Reply),
    Pull(fn(&Call) -> Result<Pull, Fault>),
}

impl Operation {
    const fn at(self, port: &'static str) -> Self {
        Self { port: Some(port), ..self }
    }
}

const fn anyone(name: &'static str, run: fn(&Call) -> Reply) -> Operation {
    Operation { name, role: None, port: None, handler: Handler::Now(run) }
}

const fn viewer(name: &'static str, run: fn(&Call) -> Reply) -> Operation {
    Operation { role: Some(Role::Viewer), ..anyone(name, run) }
}

const fn operator(name: &'static str, run: fn(&Call) -> Reply) -> Operation {
    Operation { role: Some(Role::Operator), ..anyone(name, run) }
}

const fn admin(name: &'static str, run: fn(&Call) -> Reply) -> Operation {
    Operation { role: Some(Role::Admin), ..anyone(name, run) }
}

/// For lists of things that this camera has none of, such as audio sources.
fn empty_list(_: &Call) -> Reply {
    Ok(Vec::new())
}

pub(crate) fn find(namespace: &str, name: &str) -> Option<(&'static Service, &'static Operation)> {
    let service = SERVICES.iter().find(|service| service.namespace == namespace)?;
    Some((service, service.operations().find(|operation| operation.name == name)?))
}
