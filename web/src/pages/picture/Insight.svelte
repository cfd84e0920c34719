<script lang="ts">
  import { type Status, camera } from "../../api/camera.svelte";
  import { sentence } from "../../api/client";
  import Facts from "../../controls/Facts.svelte";
  import Switch from "../../controls/Switch.svelte";
  import { view } from "../../stage/view.svelte";
  import { exposureFacts } from "./facts";
  import FocusMeter from "./FocusMeter.svelte";
  import Histogram from "./Histogram.svelte";
  import Trend from "./Trend.svelte";

  const { status }: { status: Status } = $props();

  $effect(() => () => (view.clipping = false));
</script>

<div class="charts">
  {#if status.exposure}<Histogram histogram={status.exposure.histogram} />{/if}
  {#if camera.trend.length > 0}<Trend samples={camera.trend} />{/if}
  <div class="stack">
    {#if status.exposure}<FocusMeter sharpness={status.exposure.sharpness} />{/if}
    <Switch
      label="Mark clipping on the picture"
      value={view.clipping}
      onchange={(on) => (view.clipping = on)}
    />
    {#if view.clipping}<p class="note">Red stripes are pure white; blue is pure black.</p>{/if}
  </div>
</div>
<Facts facts={exposureFacts(status)} />
{#each status.exposure?.notes ?? [] as note (note)}<p class="warning">{sentence(note)}</p>{/each}

<style>
  .charts {
    display: grid;
    grid-template-columns: repeat(auto-fit, minmax(min(15rem, 100%), 1fr));
    gap: 1rem 1.5rem;
    align-items: start;
  }
</style>
