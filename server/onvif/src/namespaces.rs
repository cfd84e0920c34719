//! The XML namespace of each service, and the prefix that replies give it.

#[derive(Clone, Copy)]
pub(crate) struct Namespace {
    pub(crate) prefix: &'static str,
    pub(crate) uri: &'static str,
}

pub(crate) const DEVICE: Namespace =
    Namespace { prefix: "tds", uri: "http://www.onvif.org/ver10/device/wsdl" };
pub(crate) const MEDIA: Namespace =
    Namespace { prefix: "trt", uri: "http://www.onvif.org/ver10/media/wsdl" };
pub(crate) const EVENTS: Namespace =
    Namespace { prefix: "tev", uri: "http://www.onvif.org/ver10/events/wsdl" };
pub(crate) const IMAGING: Namespace =
    Namespace { prefix: "timg", uri: "http://www.onvif.org/ver20/imaging/wsdl" };
pub(crate) const MEDIA2: Namespace =
    Namespace { prefix: "tr2", uri: "http://www.onvif.org/ver20/media/wsdl" };
pub(crate) const DEVICE_IO: Namespace =
    Namespace { prefix: "tmd", uri: "http://www.onvif.org/ver10/deviceIO/wsdl" };
pub(crate) const NOTIFICATION: Namespace =
    Namespace { prefix: "wsnt", uri: "http://docs.oasis-open.org/wsn/b-2" };

/// Those of ONVIF's own services.
pub(crate) const ONVIF: [Namespace; 6] = [DEVICE, MEDIA, EVENTS, IMAGING, MEDIA2, DEVICE_IO];
