// Adopts the camera with the library that UniFi Protect uses, and prints what it saw.
// Arguments: the camera's port on loopback, and the admin's password.
import { promisify } from "node:util";
import onvif from "onvif";

const [port, password] = process.argv.slice(2);
setTimeout(() => {
  throw new Error("gave up waiting for the camera");
}, 120_000);

async function connect(options) {
  const login = { hostname: "127.0.0.1", port, username: "admin", password };
  const camera = new onvif.Cam({ ...login, autoconnect: false, ...options });
  camera.ask = (method, ...values) => promisify(camera[method]).call(camera, ...values);
  await camera.ask("connect");
  return camera;
}

function seeMotionStartAndEnd(camera) {
  const states = [];
  return new Promise((resolve) => {
    camera.on("event", ({ topic, message }) => {
      if (topic._ !== "tns1:RuleEngine/CellMotionDetector/Motion") return;
      states.push(message.message.data.simpleItem.$.Value);
      if (states.at(-2) === true && states.at(-1) === false) resolve(states.slice(-2));
    });
  });
}

const camera = await connect({});
const encoder = camera.profiles[1].videoEncoderConfiguration;
encoder.rateControl.bitrateLimit = 444;
await camera.ask("setVideoEncoderConfiguration", encoder);
await camera.ask("createOSD", { plaintext: "From Node", position: "LowerRight" });
await camera.ask("getNetworkInterfaces");
const byDigest = await connect({ useWSSecurity: false });

console.log(
  JSON.stringify({
    media2: camera.media2Support,
    source: camera.activeSource,
    stream: (await camera.ask("getStreamUri", {})).uri,
    snapshot: (await camera.ask("getSnapshotUri", {})).uri,
    manufacturer: (await byDigest.ask("getDeviceInformation")).manufacturer,
    motion: await seeMotionStartAndEnd(camera),
  }),
);
process.exit(0);
