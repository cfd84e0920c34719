"""Adopts the camera with Home Assistant's ONVIF client and event parsers, and prints what it saw.

Arguments: the camera's port on loopback, and the admin's password.
"""

import asyncio
import datetime
import json
import sys
from collections.abc import AsyncIterator
from pathlib import Path
from typing import Any

import onvif  # type: ignore[import-untyped]
import onvif_parsers
from aiohttp import web

LIFETIME = datetime.timedelta(minutes=10)
MOTION_SENSORS = {"Motion Alarm", "Cell Motion Detection"}


async def adopt(camera: Any) -> dict[str, Any]:
    await camera.update_xaddrs()
    await camera.get_capabilities()
    device = await camera.create_devicemgmt_service()
    await device.GetSystemDateAndTime()
    information = await device.GetDeviceInformation()
    interfaces = await device.GetNetworkInterfaces()
    media = await camera.create_media_service()
    assert (await media.GetServiceCapabilities()).SnapshotUri
    profiles = await media.GetProfiles()
    setup = {"Stream": "RTP-Unicast", "Transport": {"Protocol": "RTSP"}}
    stream = await media.GetStreamUri({"StreamSetup": setup, "ProfileToken": profiles[0].token})
    snapshot = await camera.get_snapshot(profiles[0].token)

    encoder = profiles[1].VideoEncoderConfiguration
    encoder.RateControl.BitrateLimit = 333
    await media.SetVideoEncoderConfiguration({"Configuration": encoder, "ForcePersistence": True})
    return {
        "serial": information.SerialNumber,
        "interfaces": [interface.Info.Name for interface in interfaces],
        "encodings": [profile.VideoEncoderConfiguration.Encoding for profile in profiles],
        "stream": stream.Uri,
        "snapshot": snapshot[:2].hex(),
    }


async def pulled(manager: Any) -> AsyncIterator[Any]:
    request = {"MessageLimit": 100, "Timeout": datetime.timedelta(seconds=60)}
    while True:
        yield await manager.get_service().PullMessages(request)


async def pushed(manager: Any, posts: asyncio.Queue[bytes]) -> AsyncIterator[Any]:
    while True:
        yield manager.process(await posts.get())


async def see_motion_start_and_end(batches: AsyncIterator[Any]) -> list[str]:
    """Gives the names of all the sensors that Home Assistant would have made by then."""
    sensors, started, ended = {}, set(), set()
    async for batch in batches:
        for message in batch.NotificationMessage:
            topic = message.Topic._value_1
            if onvif_parsers.registry.get_parser(topic) is None:
                continue
            for entity in await onvif_parsers.parse(topic, "camera", message):
                sensors[entity.uid] = entity.name
                if entity.value:
                    started.add(entity.name)
                elif entity.name in started:
                    ended.add(entity.name)
        if ended >= MOTION_SENSORS:
            break
    return sorted(sensors.values())


async def follow_events(camera: Any) -> dict[str, Any]:
    posts = asyncio.Queue[bytes]()

    async def receive(request: web.BaseRequest) -> web.Response:
        posts.put_nowait(await request.read())
        return web.Response()

    runner = web.ServerRunner(web.Server(receive))
    await runner.setup()
    await web.TCPSite(runner, "127.0.0.1", 0).start()
    hook = f"http://127.0.0.1:{runner.addresses[0][1]}/hook"
    pull = await camera.create_pullpoint_manager(LIFETIME, lambda: None)
    push = await camera.create_notification_manager(hook, LIFETIME, lambda: None)
    by_pull, by_push = await asyncio.gather(
        see_motion_start_and_end(pulled(pull)), see_motion_start_and_end(pushed(push, posts))
    )
    await push.shutdown()
    await pull.set_synchronization_point()
    await pull.shutdown()
    await runner.cleanup()
    return {"pulled": by_pull, "pushed": by_push}


async def main(port: int, password: str) -> None:
    schemas = str(Path(onvif.__file__).parent / "wsdl")
    camera = onvif.ONVIFCamera("127.0.0.1", port, "admin", password, schemas, no_cache=True)
    async with asyncio.timeout(120):
        print(json.dumps(await adopt(camera) | await follow_events(camera)))
    await camera.close()


asyncio.run(main(int(sys.argv[1]), sys.argv[2]))
