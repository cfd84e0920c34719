<script lang="ts">
  import { settings } from "../../api/settings.svelte";
  import Field from "../../controls/Field.svelte";
  import { MODE_NAMES } from "./facts";

  const MODE_HELP = {
    linear: "One exposure: the cleanest in dim or even light.",
    hdr: "A long and a short exposure, for sun and shade together.",
    hdr_altm: "HDR, tone-mapped by the sensor itself.",
    auto: "HDR by day and linear at night.",
  };
  const mode = $derived(settings.get("sensor.mode"));
</script>

<Field path="sensor.mode" label="Sensor mode" names={MODE_NAMES} help={MODE_HELP[mode]} />
{#if mode !== "linear"}
  <Field
    path="sensor.hdr_ratio"
    label="HDR ratio"
    help="The long exposure (T1) over the short one (T2)."
  />
  <Field path="sensor.hdr_motion" label="Moving edges in HDR" names={{ dlo: "DLO" }} />
{/if}
{#if mode === "hdr_altm"}
  <Field path="sensor.altm.strength" label="ALTM strength" step={0.05} />
  <Field path="sensor.altm.damping" label="ALTM damping" step={0.05} />
{:else}
  <Field path="picture.tone_mapping" label="Lift shadows" step={0.05} />
{/if}
<Field path="sensor.fps" label="Frame rate" unit="fps" />
