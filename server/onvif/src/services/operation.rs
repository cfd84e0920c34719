//! How a service and its operations are declared.

use super::{Call, Reply};
use crate::events::Pull;
use crate::namespaces::Namespace;
use crate::xml::Element;
use crate::{Fault, Role};

pub(crate) struct Service {
    pub(crate) namespace: Namespace,
    /// `None` for operations that belong to another service's address.
    pub(crate) listing: Option<Listing>,
    pub(super) groups: &'static [&'static [Operation]],
}

/// How a service appears in GetServices.
pub(crate) struct Listing {
    pub(super) path: &'static str,
    pub(super) capabilities: fn(&Call) -> Element,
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
    pub(super) const fn at(self, port: &'static str) -> Self {
        Self { port: Some(port), ..self }
    }
}

pub(super) const fn anyone(name: &'static str, run: fn(&Call) -> Reply) -> Operation {
    Operation { name, role: None, port: None, handler: Handler::Now(run) }
}

pub(super) const fn viewer(name: &'static str, run: fn(&Call) -> Reply) -> Operation {
    Operation { role: Some(Role::Viewer), ..anyone(name, run) }
}

pub(super) const fn operator(name: &'static str, run: fn(&Call) -> Reply) -> Operation {
    Operation { role: Some(Role::Operator), ..anyone(name, run) }
}

pub(super) const fn admin(name: &'static str, run: fn(&Call) -> Reply) -> Operation {
    Operation { role: Some(Role::Admin), ..anyone(name, run) }
}

/// For lists of things that this camera has none of, such as audio sources.
pub(super) fn empty_list(_: &Call) -> Reply {
    Ok(Vec::new())
}
