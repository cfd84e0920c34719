<script lang="ts">
  import type { Task } from "./task.svelte";

  const { task }: { task: Task } = $props();
</script>

{#if task.error}<p class="error" role="alert">{task.error}</p>{/if}
{#if task.done}<p class="note" role="status">{task.done}</p>{/if}
