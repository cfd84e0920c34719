"""Validates each SOAP reply in a directory against ONVIF's schemas, and prints how many it checked.

The schemas are those that Home Assistant's client ships. They predate Media2 and today's Device IO,
which come from the newer set named on the command line.
"""

import sys
from pathlib import Path
from typing import Any

import onvif  # type: ignore[import-untyped]
from lxml import etree

XSD = "{http://www.w3.org/2001/XMLSchema}"
ONVIF = "http://www.onvif.org/"
CLIENT = Path(onvif.__file__).parent / "wsdl"


def read(path: Path, *, wildcards: bool) -> Any:
    """The schema in a WSDL or XSD file.

    The newer set's wildcards need XML Schema 1.1. Leaving them out makes the check stricter.
    """
    schema = next(etree.parse(path).iter(XSD + "schema"))
    if not wildcards and schema.get("targetNamespace", "").startswith(ONVIF):
        etree.strip_elements(schema, XSD + "any")
    return etree.tostring(schema)


def load(path: Path, *, wildcards: bool = True) -> etree.XMLSchema:
    class Imports(etree.Resolver):
        def resolve(self, url: Any, _id: Any, context: Any, /) -> Any:
            text = read(Path(url), wildcards=wildcards)
            return self.resolve_string(text, context, base_url=url)

    parser = etree.XMLParser(no_network=True)
    parser.resolvers.add(Imports())
    return etree.XMLSchema(
        etree.fromstring(read(path, wildcards=wildcards), parser, base_url=str(path))
    )


def main(replies: Path, newer: Path) -> None:
    events = load(CLIENT / "events.wsdl")
    types = load(CLIENT / "onvif.xsd")
    schemas = {
        ONVIF + "ver10/device/wsdl": load(CLIENT / "devicemgmt.wsdl"),
        ONVIF + "ver10/media/wsdl": load(CLIENT / "media.wsdl"),
        ONVIF + "ver20/imaging/wsdl": load(CLIENT / "imaging.wsdl"),
        ONVIF + "ver10/events/wsdl": events,
        "http://docs.oasis-open.org/wsn/b-2": events,
        ONVIF + "ver20/media/wsdl": load(newer / "ver20/media/wsdl/media.wsdl", wildcards=False),
        ONVIF + "ver10/deviceIO/wsdl": load(newer / "ver10/deviceio.wsdl", wildcards=False),
    }
    paths = sorted(replies.iterdir())
    errors = []
    for path in paths:
        content = etree.parse(path).findall("{*}Body/*")[0]
        checks = [(schemas[etree.QName(content).namespace or ""], content)]
        # The envelope's schema lets any message through, so each is checked by itself.
        checks += [(types, each) for each in content.iter(f"{{{ONVIF}ver10/schema}}Message")]
        for schema, element in checks:
            if not schema.validate(element):
                errors.append(f"{path.name}: {schema.error_log}")
    if errors:
        sys.exit("\n".join(errors))
    print(len(paths))


main(Path(sys.argv[1]), Path(sys.argv[2]).resolve())
