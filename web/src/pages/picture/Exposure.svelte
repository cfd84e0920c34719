<script lang="ts">
  import type { Status } from "../../api/camera.svelte";
  import { settings } from "../../api/settings.svelte";
  import Field from "../../controls/Field.svelte";

  const { status }: { status: Status } = $props();

  const detected = $derived(status.exposure?.flicker_hz);
</script>

<Field path="exposure.mode" label="Control" />
{#if settings.get("exposure.mode") === "manual"}
  <Field path="exposure.time_us" label="Shutter" unit="µs" step={10} logarithmic />
  <Field path="exposure.gain" label="Gain" unit="×" step={0.1} logarithmic />
{:else}
  <Field path="exposure.ev" label="Compensation" unit="stops" step={0.1} />
  <Field
    path="exposure.metering"
    label="Meter on"
    help={settings.get("exposure.metering") === "region"
      ? "Draw the region under Areas."
      : undefined}
  />
  <Field path="exposure.priority" label="Favour" />
  <Field
    path="exposure.flicker"
    label="Mains flicker"
    names={{ "50hz": "50 Hz", "60hz": "60 Hz" }}
    help={detected ? `${detected} Hz was detected.` : undefined}
  />
  <Field
    path="exposure.slow_shutter"
    label="Slow shutter in the dark"
    help="Brighter nights, at a lower frame rate."
  />
  <Field path="exposure.min_time_us" label="Shortest shutter" unit="µs" step={10} logarithmic />
  <Field path="exposure.max_time_us" label="Longest shutter" unit="µs" step={10} logarithmic />
  <Field path="exposure.max_gain" label="Highest gain" unit="×" step={0.5} logarithmic />
{/if}
