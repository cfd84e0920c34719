"""A home automation system, played by Mosquitto's clients."""

import random
import subprocess
import time

from .camera import HOST, STUCK_AFTER_S, Camera


def client(camera: Camera, program: str, *arguments: str) -> str:
    command = [program, "-h", HOST, "-p", str(camera.ports["mqtt"]), *arguments]
    return subprocess.check_output(command, text=True, timeout=STUCK_AFTER_S)


def await_state(camera: Camera, pattern: str, wanted: str) -> str:
    """Waits until a retained topic has this payload, and gives the topic."""
    deadline_s = time.time() + STUCK_AFTER_S
    while time.time() < deadline_s:
        topic, payload = client(camera, "mosquitto_sub", "-v", "-C", "1", "-t", pattern).split()
        if payload == wanted:
            return topic
        time.sleep(0.2)
    raise TimeoutError(f"{pattern} did not become {wanted}")


def command_by_mqtt(camera: Camera, chance: random.Random) -> None:
    """One connection to the broker, from its start to its end."""
    broker = {"enabled": True, "host": HOST, "port": camera.ports["mqtt"]}
    camera.call("PATCH", "settings", {"mqtt": broker})
    root = await_state(camera, "tapetum/+/availability", "online").removesuffix("/availability")
    for state in ("ON", "OFF"):
        client(camera, "mosquitto_pub", "-t", f"{root}/set/privacy", "-m", state)
        await_state(camera, f"{root}/state/privacy", state)
        camera.done["MQTT commands"] += 1
    time.sleep(chance.uniform(0, 20))
    camera.call("PATCH", "settings", {"mqtt": {"enabled": False}})
    await_state(camera, f"{root}/availability", "offline")
