<script lang="ts">
  import type { Status } from "../../api/camera.svelte";
  import { sentence } from "../../api/client";
  import { settings } from "../../api/settings.svelte";
  import Field from "../../controls/Field.svelte";

  const { status }: { status: Status } = $props();

  const { lighting } = $derived(status);
  const now = (on: boolean): string => `(now ${on ? "on" : "off"})`;
</script>

<Field path="day_night.mode" label="Day or night" />
{#if settings.get("day_night.mode") === "auto"}
  <Field path="day_night.night_below_lux" label="Night below" unit="lx" step={0.1} logarithmic />
  <Field path="day_night.day_above_lux" label="Day above" unit="lx" step={0.1} logarithmic />
  <Field path="day_night.dwell_s" label="Wait before switching" unit="s" logarithmic />
{/if}
<Field path="day_night.ir_cut" label="IR-cut filter {now(lighting.ir_cut)}" />
<Field path="day_night.lamp" label="Infrared lamp {now(lighting.lamp)}" />
<Field path="day_night.monochrome" label="Monochrome {now(lighting.monochrome)}" />
{#if lighting.fault}<p class="error" role="alert">{sentence(lighting.fault)}</p>{/if}
