<script lang="ts">
  import type { Status } from "../../api/camera.svelte";
  import { settings } from "../../api/settings.svelte";
  import Card from "../../controls/Card.svelte";
  import Field from "../../controls/Field.svelte";
  import DayNight from "./DayNight.svelte";
  import Exposure from "./Exposure.svelte";
  import Insight from "./Insight.svelte";
  import { PRESET_NAMES, presetChanges } from "./presets";
  import Sensor from "./Sensor.svelte";

  const { status }: { status: Status } = $props();

  const balance = $derived(settings.get("white_balance.mode"));
</script>

<div class="beside">
  <Card title="Scene" open>
    <div class="row">
      {#each PRESET_NAMES as name (name)}
        {@const changes = presetChanges(name)}
        <button
          disabled={changes.length === 0}
          aria-pressed={changes.length > 0 &&
            changes.every(([path, value]) => settings.get(path) === value)}
          onclick={() => settings.apply(Object.fromEntries(changes))}
        >
          {name}
        </button>
      {/each}
    </div>
  </Card>
  <Card title="Exposure" open><Exposure {status} /></Card>
  <Card title="Sensor and HDR"><Sensor /></Card>
  <Card title="White balance">
    <Field path="white_balance.mode" label="Light source" />
    {#if balance === "temperature"}
      <Field path="white_balance.temperature_k" label="Temperature" unit="K" step={50} />
      <Field path="white_balance.tint" label="Tint" step={0.05} />
    {:else if balance === "manual"}
      <Field path="white_balance.red_gain" label="Red gain" step={0.01} logarithmic />
      <Field path="white_balance.blue_gain" label="Blue gain" step={0.01} logarithmic />
    {/if}
  </Card>
  <Card title="Day and night"><DayNight {status} /></Card>
  <Card title="Look and noise">
    <Field path="picture.brightness" label="Brightness" step={0.05} />
    <Field path="picture.contrast" label="Contrast" step={0.05} />
    <Field path="picture.saturation" label="Saturation" step={0.05} />
    <Field path="picture.sharpness" label="Sharpness" step={0.05} />
    <Field path="picture.spatial_denoise" label="Denoise within a frame" step={0.05} />
    <Field path="picture.temporal_denoise" label="Denoise over frames" step={0.05} />
    <Field path="picture.defect_correction" label="Mend hot and dead pixels" />
  </Card>
  <Card title="Orientation">
    <Field
      path="picture.rotation_deg"
      label="Rotation"
      names={{ 0: "0°", 90: "90°", 180: "180°", 270: "270°" }}
    />
    <Field path="sensor.mirror" label="Mirror left and right" />
    <Field path="sensor.flip" label="Flip top and bottom" />
  </Card>
</div>

<div class="beneath">
  <Card title="Why it looks this way" open><Insight {status} /></Card>
</div>
