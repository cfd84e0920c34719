<!-- What is worth knowing on every page. -->
<script lang="ts">
  import type { Status } from "../api/camera.svelte";
  import { settings } from "../api/settings.svelte";

  const { status }: { status: Status } = $props();
</script>

<div>
  {#if status.source.emulated}<span>Emulator</span>{/if}
  {#if status.source.state === "recovering"}<span class="error">No signal</span>{/if}
  {#if status.detection.tamper}<span class="error">Tampering</span>{/if}
  {#if settings.get("privacy.blank")}<span class="warning">Privacy</span>{/if}
  {#if status.recording.writing}<span class="error">● Rec</span>{/if}
  {#if status.day_night === "night"}<span>Night</span>{/if}
  {#if status.detection.motion.active}<span class="warning">Motion</span>{/if}
</div>

<style>
  /* What does not fit wraps out of sight, whole. */
  div {
    display: flex;
    flex: 1;
    flex-wrap: wrap;
    gap: 0.3rem;
    height: 1.5rem;
    overflow: hidden;
  }
  span {
    padding: 0 0.55rem;
    border-radius: 1rem;
    background: var(--inset);
    font-size: 0.78rem;
    font-weight: 600;
    line-height: 1.5rem;
    white-space: nowrap;
  }
</style>
