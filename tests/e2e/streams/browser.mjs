// Plays the camera in Chromium and prints what was seen as JSON.
// Usage: node browser.mjs ORIGIN PASSWORD whep|mp4|lossy
import { createRequire } from "node:module";

const { chromium } = createRequire(new URL("../../../web/", import.meta.url))("@playwright/test");

// Runs in the page.
async function watch([password, scenario]) {
  const call = (method, path, body, user = "admin") =>
    fetch(path, { method, body, headers: { Authorization: `Basic ${btoa(`${user}:${password}`)}` } });
  const setStream = (main) => call("PATCH", "/api/v1/settings", JSON.stringify({ streams: { main } }));

  // At the top, because a video that is out of view does not play.
  function newVideo() {
    const video = Object.assign(document.createElement("video"), { muted: true, autoplay: true });
    document.body.prepend(video);
    return video;
  }

  async function until(what, holds) {
    for (const start = Date.now(); !(await holds()); ) {
      if (Date.now() - start > 60_000) throw new Error(`gave up waiting for ${what}`);
      await new Promise((resume) => setTimeout(resume, 50));
    }
  }

  // Waits for more decoded frames, and gives their width.
  async function advance(video, frames = 15) {
    const decoded = () => video.getVideoPlaybackQuality().totalVideoFrames;
    const [target, time] = [decoded() + frames, video.currentTime];
    await until("frames to advance", () => {
      if (video.error) throw new Error(video.error.message);
      return decoded() >= target && video.currentTime > time;
    });
    return video.videoWidth;
  }

  async function resize(video, changes) {
    await setStream({ width: 320, ...changes });
    await until("the new size", () => video.videoWidth === 320);
    return advance(video);
  }

  async function connect(user) {
    const [peer, video] = [new RTCPeerConnection(), newVideo()];
    const { receiver } = peer.addTransceiver("video", { direction: "recvonly" });
    peer.addTransceiver("audio", { direction: "recvonly" });
    video.srcObject = new MediaStream([receiver.track]);
    await peer.setLocalDescription();
    const reply = await call("POST", "/api/v1/streams/main/whep", peer.localDescription.sdp, user);
    await peer.setRemoteDescription({ type: "answer", sdp: await reply.text() });
    return { video, receiver, location: reply.headers.get("Location") };
  }

  async function whep() {
    const seen = {};
    for (const profile of ["baseline", "main", "high"]) {
      await setStream({ profile });
      const { video, location } = await connect();
      seen[profile] = await advance(video);
      seen.deleted = (await call("DELETE", location)).status;
    }
    const { video, receiver } = await connect("guest");
    await advance(video);
    seen.resized = await resize(video);
    await call("DELETE", "/api/v1/users/guest");
    await until("the camera to hang up", () => receiver.transport.state !== "connected");
    return { ...seen, revoked: receiver.transport.state };
  }

  async function lossy() {
    const { video, receiver } = await connect();
    await advance(video, 90);
    const stats = [...(await receiver.getStats()).values()].find(({ type }) => type === "inbound-rtp");
    return { frames: stats.framesDecoded, retransmissionRequests: stats.nackCount };
  }

  async function mp4() {
    const [source, video] = [new MediaSource(), newVideo()];
    video.src = URL.createObjectURL(source);
    await until("the media source", () => source.readyState === "open");
    const reply = await call("GET", "/api/v1/streams/main/mp4");
    const type = reply.headers.get("Content-Type");
    const buffer = source.addSourceBuffer(type);
    void (async () => {
      for await (const chunk of reply.body) {
        buffer.appendBuffer(chunk);
        await new Promise((resume) => buffer.addEventListener("updateend", resume, { once: true }));
      }
    })();
    return { type, before: await advance(video), after: await resize(video, { profile: "baseline" }) };
  }

  return { whep, lossy, mp4 }[scenario]();
}

const [origin, ...rest] = process.argv.slice(2);
const browser = await chromium.launch({
  executablePath: "/usr/bin/chromium",
  // Names for local addresses would be announced to the network.
  args: ["--no-proxy-server", "--disable-features=WebRtcHideLocalIpsWithMdns", "--allow-loopback-in-peer-connection"],
});
try {
  const page = await browser.newPage();
  await page.goto(`${origin}/healthz`);
  console.log(JSON.stringify(await page.evaluate(watch, rest)));
} finally {
  await browser.close();
}
