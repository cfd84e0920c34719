import type { StreamName } from "./view.svelte";

const MAX_LAG_S = 1.2;
const WANTED_LAG_S = 0.25;

/** Plays fragmented MP4 until `signal` aborts. Rejects when the stream ends. */
export async function playMp4(
  video: HTMLVideoElement,
  name: StreamName,
  signal: AbortSignal,
): Promise<never> {
  // The iPhone has only the managed kind, and only with remote playback off.
  const { ManagedMediaSource } = window as { ManagedMediaSource?: typeof MediaSource };
  const source = new (ManagedMediaSource ?? MediaSource)();
  video.disableRemotePlayback = true;
  video.src = URL.createObjectURL(source);
  await next(source, "sourceopen");
  URL.revokeObjectURL(video.src);

  const headers = { "X-Requested-With": "panel" };
  const response = await fetch(`api/v1/streams/${name}/mp4`, { headers, signal });
  if (!response.ok || !response.body) throw new Error("MP4 was refused");
  const buffer = source.addSourceBuffer(response.headers.get("Content-Type") ?? "");
  const reader = response.body.getReader();
  for (;;) {
    const { value } = await reader.read();
    if (!value) throw new Error("MP4 ended");
    buffer.appendBuffer(value);
    await next(buffer, "updateend");
    stayLive(video);
  }
}

/** The browser itself discards what has been played when its buffer fills. */
function stayLive(video: HTMLVideoElement): void {
  const { buffered } = video;
  const end = buffered.length > 0 ? buffered.end(buffered.length - 1) : 0;
  if (!video.seeking && end - video.currentTime > MAX_LAG_S) video.currentTime = end - WANTED_LAG_S;
}

function next(target: EventTarget, type: string): Promise<unknown> {
  return new Promise((resolve) => target.addEventListener(type, resolve, { once: true }));
}
