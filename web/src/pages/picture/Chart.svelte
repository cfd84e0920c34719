<!-- A plot 100 units wide and high, stretched to fit, with words above and below. -->
<script lang="ts">
  import type { Snippet } from "svelte";

  interface Props {
    title: string;
    series: { name: string; colour: string; dashed?: boolean }[];
    axis: [string, string];
    children: Snippet;
  }
  const { title, series, axis, children }: Props = $props();
</script>

<figure>
  <div class="words">
    {#each series as { name, colour, dashed } (colour)}
      <span style:color={colour}>{dashed ? "┅" : "━"} {name}</span>
    {/each}
  </div>
  <svg viewBox="0 0 100 100" preserveAspectRatio="none" role="img" aria-label={title}>
    {@render children()}
  </svg>
  <div class="words note"><span>{axis[0]}</span><span>{axis[1]}</span></div>
</figure>

<style>
  svg {
    display: block;
    width: 100%;
    height: 96px;
    margin: 0.2rem 0;
    border-radius: 6px;
    background: var(--inset);
  }
  .words {
    display: flex;
    justify-content: space-between;
    font-size: 0.8rem;
  }
</style>
