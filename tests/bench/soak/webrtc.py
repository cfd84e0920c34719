"""A WHEP viewer, played by aiortc."""

import asyncio
import time

import aioice.ice
from aiortc import RTCConfiguration, RTCPeerConnection, RTCSessionDescription
from aiortc.mediastreams import MediaStreamError

from .camera import HOST, STUCK_AFTER_S, Camera

# aioice would listen on every interface except loopback, and has no option for that.
aioice.ice.get_host_addresses = lambda use_ipv4, use_ipv6: [HOST]


async def watch(camera: Camera, stream: str, seconds: float, vanish: bool) -> None:
    # Without the empty list it would ask a public STUN server.
    peer = RTCPeerConnection(RTCConfiguration(iceServers=[]))
    try:
        video = peer.addTransceiver("video", "recvonly")
        await peer.setLocalDescription(await peer.createOffer())
        path, offer = f"/api/v1/streams/{stream}/whep", peer.localDescription.sdp
        with camera.open("POST", path, offer, "application/sdp") as answer:
            session = answer.headers["Location"]
            await peer.setRemoteDescription(RTCSessionDescription(answer.read().decode(), "answer"))
        end_s = time.time() + seconds
        while time.time() < end_s:
            await asyncio.wait_for(video.receiver.track.recv(), STUCK_AFTER_S)
            camera.done["WebRTC pictures"] += 1
        if not vanish:
            camera.open("DELETE", session).close()
    except MediaStreamError as error:
        raise ConnectionError("the WebRTC stream ended") from error
    finally:
        await peer.close()
