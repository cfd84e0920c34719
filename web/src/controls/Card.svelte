<!-- A titled group that folds away. Its content exists, and so polls, only while open. -->
<script lang="ts">
  import type { Snippet } from "svelte";

  interface Props {
    title: string;
    open?: boolean;
    children: Snippet;
  }
  let { title, open = $bindable(false), children }: Props = $props();
</script>

<details bind:open aria-label={title}>
  <summary><h2>{title}</h2></summary>
  {#if open}<div class="stack">{@render children()}</div>{/if}
</details>

<style>
  details {
    border: 1px solid var(--line);
    border-radius: 12px;
    background: var(--card);
  }
  summary {
    display: flex;
    align-items: center;
    justify-content: space-between;
    padding: 0.7rem 1rem;
    border-radius: 12px;
    list-style: none;
    cursor: pointer;
  }
  summary::-webkit-details-marker {
    display: none;
  }
  summary::after {
    width: 8px;
    height: 8px;
    border: solid var(--muted);
    border-width: 0 2px 2px 0;
    content: "";
    rotate: -45deg;
  }
  [open] summary::after {
    rotate: 45deg;
  }
  div {
    padding: 0.1rem 1rem 1rem;
  }
</style>
