<!-- The frame around the forms that come before the panel. -->
<script lang="ts">
  import type { Snippet } from "svelte";

  const { title, children }: { title: string; children: Snippet } = $props();
</script>

<main class="stack">
  <div class="row">
    <img src="assets/icon.svg" alt="" width="36" height="36" />
    <h1>{title}</h1>
  </div>
  {@render children()}
</main>

<style>
  main {
    width: min(24rem, 100% - 2rem);
    margin: 12vh auto 1rem;
    padding: 1.5rem;
    border: 1px solid var(--line);
    border-radius: 14px;
    background: var(--card);
  }
  h1 {
    font-size: 1.3rem;
  }
</style>
