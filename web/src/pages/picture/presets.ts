/** Starting points for common scenes. Each sets the same settings, so none leaves a trace in the next. */
import { type Changes, type Path, settings } from "../../api/settings.svelte";

const USUAL: Changes = {
  "sensor.mode": "auto",
  "sensor.hdr_ratio": "auto",
  "exposure.mode": "auto",
  "exposure.metering": "average",
  "exposure.ev": 0,
  "exposure.priority": "balanced",
  "exposure.flicker": "auto",
  "exposure.max_time_us": 200_000,
  "exposure.slow_shutter": false,
  "picture.temporal_denoise": 0.5,
};

const PRESETS: Record<string, Changes> = {
  Indoor: { "sensor.mode": "linear" },
  Outdoor: { "exposure.flicker": "off" },
  "Backlit door": { "sensor.mode": "hdr", "exposure.metering": "backlight" },
  Night: {
    "sensor.mode": "linear",
    "exposure.priority": "low_noise",
    "exposure.slow_shutter": true,
    "picture.temporal_denoise": 0.8,
  },
  "Number plates": {
    "sensor.mode": "linear",
    "exposure.metering": "highlight",
    "exposure.priority": "motion",
    "exposure.flicker": "off",
    "exposure.max_time_us": 1000,
    "picture.temporal_denoise": 0.1,
  },
};

export const PRESET_NAMES = Object.keys(PRESETS);

/** The part of a preset that this source and this user can apply. */
export function presetChanges(name: string): [Path, unknown][] {
  const all = Object.entries({ ...USUAL, ...PRESETS[name] }) as [Path, unknown][];
  return all.filter(
    ([path, value]) =>
      settings.writable(path) && (settings.limit(path).choices?.includes(value) ?? true),
  );
}
