"""Prints the first web server that mDNS announces: its name, host, addresses and port."""

import json
import queue

from zeroconf import ServiceBrowser, Zeroconf

SERVICE = "_http._tcp.local."

names = queue.Queue[str]()
with Zeroconf() as zeroconf:
    ServiceBrowser(zeroconf, SERVICE, handlers=[lambda name, **_: names.put(name)])
    found = zeroconf.get_service_info(SERVICE, names.get(timeout=60), timeout=60_000)
    assert found
    print(json.dumps([found.name, found.server, found.parsed_addresses(), found.port]))
