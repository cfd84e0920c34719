//! SOAP 1.2 envelopes.

use roxmltree::Document;

use crate::xml::{Element, Field, element};
use crate::{Fault, namespaces};

pub(crate) const ENVELOPE: &str = "http://www.w3.org/2003/05/soap-envelope";

/// The prefixes that event messages use, in an envelope or in the metadata stream.
pub(crate) const EVENT_PREFIXES: [(&str, &str); 3] = [
    ("xmlns:tt", "http://www.onvif.org/ver10/schema"),
    ("xmlns:tns1", "http://www.onvif.org/ver10/topics"),
    ("xmlns:wsnt", "http://docs.oasis-open.org/wsn/b-2"),
];

const OTHER_PREFIXES: [(&str, &str); 4] = [
    ("xmlns:ter", "http://www.onvif.org/ver10/error"),
    ("xmlns:wsa", "http://www.w3.org/2005/08/addressing"),
    ("xmlns:wstop", "http://docs.oasis-open.org/wsn/t-1"),
    ("xmlns:xs", "http://www.w3.org/2001/XMLSchema"),
];

pub(crate) struct Envelope<'a> {
    pub(crate) header: Option<Field<'a>>,
    /// The one element in the body. It alone names the operation: action headers and paths are
    /// too often wrong.
    pub(crate) content: Field<'a>,
}

impl<'a> Envelope<'a> {
    pub(crate) fn open(document: &'a Document<'a>) -> Result<Self, Fault> {
        let root = Field::root(document);
        if (root.namespace(), root.name()) != (ENVELOPE, "Envelope") {
            return Err(Fault::wrong_soap_version());
        }
        let content = root.qualified(ENVELOPE, "Body").and_then(|body| body.elements().next());
        let content = content.ok_or_else(|| Fault::malformed("the SOAP body is empty"))?;
        Ok(Self { header: root.qualified(ENVELOPE, "Header"), content })
    }

    pub(crate) fn message_id(&self) -> Option<&'a str> {
        self.header?.text_of("MessageID")
    }
}

pub(crate) fn declare(root: Element, prefixes: &[(&str, &str)]) -> Element {
    prefixes.iter().fold(root, |root, (name, namespace)| root.attribute(name, namespace))
}

/// An envelope that declares no prefix but its own.
pub(crate) fn bare_envelope(header: Vec<Element>, content: Element) -> Element {
    element("s:Envelope")
        .attribute("xmlns:s", ENVELOPE)
        .children((!header.is_empty()).then(|| element("s:Header").children(header)))
        .child(element("s:Body").child(content))
}

/// An envelope that declares every prefix of the services.
pub(crate) fn envelope(header: Vec<Element>, content: Element) -> Element {
    let root = declare(declare(bare_envelope(header, content), &EVENT_PREFIXES), &OTHER_PREFIXES);
    namespaces::ONVIF.iter().fold(root, |root, namespace| {
        root.attribute(&format!("xmlns:{}", namespace.prefix), namespace.uri)
    })
}

pub(crate) fn fault_element(fault: &Fault) -> Element {
    let subcodes = fault.subcodes.iter().rev().fold(None, |inner, subcode| {
        Some(element("s:Subcode").leaf("s:Value", subcode).children(inner))
    });
    let text = element("s:Text").attribute("xml:lang", "en").text(&fault.reason);
    element("s:Fault")
        .child(element("s:Code").leaf("s:Value", fault.code).children(subcodes))
        .child(element("s:Reason").child(text))
}

/// A random (version 4) UUID.
pub(crate) fn random_uuid() -> String {
    let mut bytes = [0; 16];
    getrandom::fill(&mut bytes).expect("Linux always has a random source");
    let bits = u128::from_be_bytes(bytes) & !(0xf << 76 | 0b11 << 62) | (4 << 76 | 0b10 << 62);
    let hex = format!("{bits:032x}");
    [&hex[..8], &hex[8..12], &hex[12..16], &hex[16..20], &hex[20..]].join("-")
}
