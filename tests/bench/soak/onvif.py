"""A recorder that reads a profile and follows events."""

import base64
import hashlib
import os
import time
from urllib.parse import urlsplit
from xml.etree import ElementTree

from ..servers import PASSWORD, USER
from .camera import Camera

SECURITY = "http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss"
MEDIA = "http://www.onvif.org/ver10/media/wsdl"
EVENTS = "http://www.onvif.org/ver10/events/wsdl"
NOTIFICATION = "http://docs.oasis-open.org/wsn/b-2"
# Short, so that an abandoned subscription has lapsed when the camera is measured.
LEASE = "<InitialTerminationTime>PT10S</InitialTerminationTime>"


def token() -> str:
    nonce, created = os.urandom(16), time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime())
    digest = hashlib.sha1(nonce + (created + PASSWORD).encode()).digest()
    return f"""<Security xmlns="{SECURITY}-wssecurity-secext-1.0.xsd"><UsernameToken>
        <Username>{USER}</Username>
        <Password Type="{SECURITY}-username-token-profile-1.0#PasswordDigest"
            >{base64.b64encode(digest).decode()}</Password>
        <Nonce>{base64.b64encode(nonce).decode()}</Nonce>
        <Created xmlns="{SECURITY}-wssecurity-utility-1.0.xsd">{created}</Created>
        </UsernameToken></Security>"""


def ask(
    camera: Camera, path: str, namespace: str, operation: str, arguments: str = ""
) -> ElementTree.Element:
    envelope = f"""<s:Envelope xmlns:s="http://www.w3.org/2003/05/soap-envelope">
        <s:Header>{token()}</s:Header>
        <s:Body><{operation} xmlns="{namespace}">{arguments}</{operation}></s:Body></s:Envelope>"""
    with camera.open("POST", path, envelope, "application/soap+xml") as reply:
        return ElementTree.parse(reply).getroot()


def follow(camera: Camera, stream: str, seconds: float, vanish: bool) -> None:
    ask(
        camera,
        "/onvif/media_service",
        MEDIA,
        "GetProfile",
        f"<ProfileToken>{stream}</ProfileToken>",
    )
    granted = ask(camera, "/onvif/events_service", EVENTS, "CreatePullPointSubscription", LEASE)
    path = urlsplit(granted.findtext(".//{*}Address", "")).path
    end_s = time.time() + seconds
    while time.time() < end_s:
        pulled = ask(camera, path, EVENTS, "PullMessages", "<Timeout>PT2S</Timeout>")
        camera.done["ONVIF events"] += len(pulled.findall(".//{*}NotificationMessage"))
    if not vanish:
        ask(camera, path, NOTIFICATION, "Unsubscribe")
