import { accepted, api } from "../api/client";
import type { StreamName } from "./view.svelte";

/** Plays by WHEP until `signal` aborts. Rejects when the connection ends. */
export async function playWebRtc(
  video: HTMLVideoElement,
  name: StreamName,
  signal: AbortSignal,
): Promise<never> {
  const connection = new RTCPeerConnection();
  signal.addEventListener("abort", () => connection.close());
  const { receiver } = connection.addTransceiver("video", { direction: "recvonly" });
  await connection.setLocalDescription();

  const request = api.POST("/api/v1/streams/{name}/whep", {
    params: { path: { name } },
    body: connection.localDescription?.sdp ?? "",
    bodySerializer: (sdp) => sdp,
    headers: { "Content-Type": "application/sdp" },
    parseAs: "text",
  });
  const sdp = await accepted(request);
  const named = (await request).response.headers.get("Location") ?? "";
  // A proxy may not have told the camera which path it is under.
  const resource = named.slice(named.lastIndexOf("api/v1/"));
  const leave = (): void => {
    const headers = { "X-Requested-With": "panel" };
    fetch(resource, { method: "DELETE", headers, keepalive: true }).catch(() => undefined);
  };
  if (signal.aborted) leave();
  signal.throwIfAborted();
  signal.addEventListener("abort", leave);
  window.addEventListener("pagehide", leave, { signal });

  await connection.setRemoteDescription({ type: "answer", sdp });
  video.srcObject = new MediaStream([receiver.track]);
  return new Promise((_, reject) => {
    connection.onconnectionstatechange = () => {
      if (connection.connectionState === "failed") reject(new Error("WebRTC failed"));
    };
  });
}
