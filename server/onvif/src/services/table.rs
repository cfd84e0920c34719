//! The table of services. The Device service is put together here, since it lists the others.

use super::{
    Call, DEVICE_PATH, Listing, Operation, Reply, Service, anyone, capabilities, device, events,
    imaging, media, media2, network, scopes, users,
};
use crate::namespaces;
use crate::xml::element;

pub(crate) static SERVICES: [&Service; 7] = [
    &DEVICE_SERVICE,
    &media::SERVICE,
    &events::SERVICE,
    &imaging::SERVICE,
    &media2::SERVICE,
    &device::IO_SERVICE,
    &events::NOTIFICATION_SERVICE,
];

static DEVICE_SERVICE: Service = Service {
    namespace: namespaces::DEVICE,
    listing: Some(Listing { path: DEVICE_PATH, capabilities: device::device_capabilities }),
    groups: &[
        LISTINGS,
        device::OPERATIONS,
        network::OPERATIONS,
        scopes::OPERATIONS,
        users::OPERATIONS,
    ],
};

const LISTINGS: &[Operation] = &[
    anyone("GetServices", get_services),
    anyone("GetCapabilities", capabilities::get_capabilities),
];

pub(crate) fn find(namespace: &str, name: &str) -> Option<(&'static Service, &'static Operation)> {
    let service = SERVICES.iter().find(|service| service.namespace.uri == namespace)?;
    Some((service, service.operations().find(|operation| operation.name == name)?))
}

fn get_services(call: &Call) -> Reply {
    let with_capabilities = call.arguments.keyword("IncludeCapability")?.unwrap_or(false);
    let entry = |service: &&Service| {
        let listing = service.listing.as_ref()?;
        let details =
            with_capabilities.then(|| element("Capabilities").child((listing.capabilities)(call)));
        Some(
            element("Service")
                .leaf("Namespace", service.namespace.uri)
                .leaf("XAddr", call.http_url(listing.path))
                .children(details)
                .child(capabilities::version("Version")),
        )
    };
    Ok(SERVICES.iter().filter_map(entry).collect())
}
