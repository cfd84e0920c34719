<script lang="ts">
  import { settings } from "../../api/settings.svelte";
  import Choice from "../../controls/Choice.svelte";
  import Field from "../../controls/Field.svelte";
  import type { StreamName } from "../../stage/view.svelte";

  const { name }: { name: StreamName } = $props();

  const WIDTHS = [1920, 1280, 960, 640, 480, 320];
  const RATES = [30, 25, 20, 15, 10, 5, 2, 1];
  const RATE_CONTROL_HELP = {
    cbr: "A steady bitrate, whatever the scene.",
    vbr: "Steady quality, up to the bitrate.",
    smart: "Like VBR, but spends little while nothing moves.",
  };

  const stream = $derived(`streams.${name}` as const);
  const rateControl = $derived(settings.get(`${stream}.rate_control`));
  const disabled = $derived(!settings.writable(stream));
  const withUnit = (values: number[], unit: string): Record<string, string> => ({
    null: "As the sensor",
    ...Object.fromEntries(values.map((value) => [value, `${value} ${unit}`])),
  });
  // In a patch null restores the default, and the substream's default width is not the sensor's.
  const widths = $derived(name === "main" ? [null, ...WIDTHS] : WIDTHS);
</script>

<Choice
  label="Width"
  value={settings.get(`${stream}.width`)}
  choices={widths}
  names={withUnit(WIDTHS, "pixels")}
  {disabled}
  onchange={(width) => settings.apply({ [`${stream}.width`]: width, [`${stream}.height`]: null })}
/>
<Choice
  label="Frame rate"
  value={settings.get(`${stream}.fps`)}
  choices={[null, ...RATES]}
  names={withUnit(RATES, "fps")}
  {disabled}
  onchange={(fps) => settings.set(`${stream}.fps`, fps)}
/>
{#each [settings.refusal(`${stream}.width`), settings.refusal(`${stream}.fps`)].filter(Boolean) as refusal, at (at)}
  <p class="error" role="alert">{refusal}</p>
{/each}
<Field
  path={`${stream}.rate_control`}
  label="Rate control"
  names={{ cbr: "CBR", vbr: "VBR" }}
  help={RATE_CONTROL_HELP[rateControl]}
/>
<Field
  path={`${stream}.bitrate_kbps`}
  label={rateControl === "cbr" ? "Bitrate" : "Highest bitrate"}
  unit="kbit/s"
  step={10}
  logarithmic
/>
{#if rateControl !== "cbr"}<Field path={`${stream}.quality`} label="Quality" />{/if}
<Field
  path={`${stream}.keyframe_interval_s`}
  label="Keyframe interval"
  unit="s"
  step={0.25}
  logarithmic
/>
<Field path={`${stream}.profile`} label="H.264 profile" />
