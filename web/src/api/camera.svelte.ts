import { Refusal, type Schemas, accepted, api } from "./client";
import { poll } from "./poll";
import { session } from "./session.svelte";
import { settings } from "./settings.svelte";

export type Status = Schemas["Status"];

const STATUS_TIMEOUT_MS = 4000;
const TREND_SAMPLES = 240;

export interface ExposureSample {
  timeS: number;
  shutterMs: number;
  gain: number;
}

/** What the camera is doing, kept fresh. */
class Camera {
  status = $state.raw<Status>();
  connected = $state(true);
  trend = $state.raw<ExposureSample[]>([]);

  /** Returns the way to stop. */
  follow(): () => void {
    const stops = [poll(() => this.#readStatus(), 250), poll(() => settings.refresh(), 1000)];
    return () => {
      stops.forEach((stop) => stop());
      settings.forget();
    };
  }

  async #readStatus(): Promise<void> {
    try {
      const signal = AbortSignal.timeout(STATUS_TIMEOUT_MS);
      this.status = await accepted(api.GET("/api/v1/status", { signal }));
      this.connected = true;
      this.#noteExposure(this.status);
    } catch (error) {
      if (error instanceof Refusal && error.status === 401) await session.noteUnauthorised();
      else this.connected = false;
    }
  }

  #noteExposure({ frame }: Status): void {
    if (!frame.exposure_us || !frame.gain) return;
    const sample = {
      timeS: performance.now() / 1000,
      shutterMs: frame.exposure_us / 1000,
      gain: frame.gain,
    };
    this.trend = [...this.trend.slice(1 - TREND_SAMPLES), sample];
  }
}

export const camera = new Camera();
