import { pause } from "../api/poll";
import { playMp4 } from "./mp4";
import type { StreamName } from "./view.svelte";
import { playWebRtc } from "./webrtc";

const PATIENCE_MS = 6000;
const CHECK_MS = 200;
const PLAYERS = [
  ["WebRTC", playWebRtc],
  ["MP4", playMp4],
] as const;

/** Keeps a live picture going by the best means that works. */
export class Player {
  transport = $state<"WebRTC" | "MP4" | "MJPEG">("WebRTC");
  playing = $state(false);

  /** Returns the way to stop. */
  start(video: HTMLVideoElement, stream: StreamName): () => void {
    const stop = new AbortController();
    queueMicrotask(() => void this.#run(video, stream, stop.signal));
    return () => {
      stop.abort();
      this.playing = false;
    };
  }

  async #run(video: HTMLVideoElement, stream: StreamName, stop: AbortSignal): Promise<void> {
    for (const [transport, play] of PLAYERS) {
      let worked = true;
      // What has worked deserves another try before something worse.
      while (worked) {
        if (stop.aborted) return;
        this.transport = transport;
        video.srcObject = null;
        video.removeAttribute("src");
        const attempt = new AbortController();
        stop.addEventListener("abort", () => attempt.abort(), { signal: attempt.signal });
        play(video, stream, attempt.signal).catch(() => attempt.abort());
        worked = await this.#watch(video, attempt.signal);
        attempt.abort();
      }
    }
    if (!stop.aborted) this.transport = "MJPEG";
  }

  /** Resolves when frames stop coming, to whether any came. */
  async #watch(video: HTMLVideoElement, ended: AbortSignal): Promise<boolean> {
    let [frames, progressAt] = [0, performance.now()];
    while (performance.now() - progressAt < PATIENCE_MS) {
      await pause(CHECK_MS);
      if (ended.aborted) break;
      const decoded = video.getVideoPlaybackQuality().totalVideoFrames;
      // Firefox counts no frames for WebRTC.
      const progress = video.videoWidth > 0 ? decoded || video.currentTime : 0;
      if (progress > 0 && progress !== frames) {
        [frames, progressAt] = [progress, performance.now()];
        this.playing = true;
      }
    }
    this.playing = false;
    return frames > 0;
  }
}
