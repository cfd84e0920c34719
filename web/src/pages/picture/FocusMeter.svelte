<script lang="ts">
  const { sharpness }: { sharpness: number } = $props();

  let best = $state(0);
  const percent = $derived(
    best > 0 ? Math.round((100 * sharpness) / Math.max(best, sharpness)) : 0,
  );

  $effect(() => {
    if (sharpness > best) best = sharpness;
  });
</script>

<div>
  <div class="row">
    <span class="grow">Focus: {percent} % of the best</span>
    <button onclick={() => (best = sharpness)} aria-label="Reset the best focus">Reset</button>
  </div>
  <div class="track" role="meter" aria-label="Focus" aria-valuenow={percent}>
    <div style:width="{percent}%"></div>
  </div>
  <p class="note">Turn past the peak, then back to it.</p>
</div>

<style>
  .track {
    margin: 0.35rem 0;
    overflow: hidden;
    border-radius: 7px;
    background: var(--inset);
  }
  .track div {
    height: 14px;
    background: var(--accent);
    transition: width 0.2s;
  }
</style>
