<script lang="ts">
  import type { Status } from "../../api/camera.svelte";
  import { sentence } from "../../api/client";
  import Facts from "../../controls/Facts.svelte";
  import { clockTime, duration, words } from "../../format";

  const { status }: { status: Status } = $props();

  const MAX_CLOCK_ERROR_S = 60;
  const { source } = $derived(status);
  const clockError = $derived(Math.abs(Date.parse(status.time) - Date.now()) / 1000);
</script>

{#if source.fault}<p class="error" role="alert">{sentence(source.fault)}</p>{/if}
<Facts
  facts={{
    State: words(source.state),
    Source: source.uri,
    Temperature:
      source.temperature_c == null ? "Not known" : `${source.temperature_c.toFixed(0)} °C`,
    "Running for": duration(status.uptime_s),
    "Source restarts": source.restarts,
    "I2C errors": source.i2c_errors,
    "Bad frames": source.bad_buffers,
    Clock: clockTime(status.time),
    Version: status.version,
  }}
/>
{#if clockError > MAX_CLOCK_ERROR_S}<p class="warning">
    The camera's clock differs from yours by {duration(clockError)}.
  </p>{/if}
{#each [...source.notes, ...(status.exposure?.notes ?? []), status.pipeline.note, status.lighting.fault] as note, at (at)}{#if note}<p
      class="note"
    >
      {sentence(note)}
    </p>{/if}{/each}
<p class="note"><a href="api/docs/">API reference</a> · <a href="metrics">Metrics</a></p>
