<script lang="ts">
  import type { Control } from "../../controls/control";
  import { EVENT_NAMES, type EventKind } from "./history";

  const { label, value, disabled, onchange }: Control<EventKind[]> = $props();

  const toggle = (kind: EventKind): void =>
    onchange(value.includes(kind) ? value.filter((other) => other !== kind) : [...value, kind]);
</script>

<div role="group" aria-label={label}>
  <p>{label}</p>
  <div class="row">
    {#each Object.entries(EVENT_NAMES) as [EventKind, string][] as [kind, name] (kind)}
      <button
        type="button"
        aria-pressed={value.includes(kind)}
        {disabled}
        onclick={() => toggle(kind)}
      >
        {name}
      </button>
    {/each}
  </div>
</div>

<style>
  p {
    margin-bottom: 0.25rem;
  }
</style>
