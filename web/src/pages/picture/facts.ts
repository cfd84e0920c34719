import type { Status } from "../../api/camera.svelte";
import { shutter, words } from "../../format";

export const MODE_NAMES = { linear: "Linear", hdr: "HDR", hdr_altm: "ALTM", auto: "Auto" };

export function exposureFacts({
  frame,
  exposure,
  day_night,
}: Status): Record<string, string | undefined> {
  const ratio = frame.hdr_ratio && frame.hdr_ratio > 1 ? ` ${frame.hdr_ratio}:1` : "";
  return {
    Mode: frame.mode ? MODE_NAMES[frame.mode] + ratio : undefined,
    Shutter: frame.exposure_us ? shutter(frame.exposure_us) : undefined,
    Gain: frame.gain ? `${frame.gain.toFixed(1)}×` : undefined,
    Light: words(day_night) + (exposure?.lux ? `, ~${Number(exposure.lux.toPrecision(2))} lx` : ""),
    Colour: exposure ? `${Math.round(exposure.temperature_k / 50) * 50} K` : undefined,
  };
}
