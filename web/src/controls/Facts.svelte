<!-- Names and values. A fact with no value is left out. -->
<script lang="ts">
  const { facts }: { facts: Record<string, string | number | false | null | undefined> } = $props();
</script>

<dl>
  {#each Object.entries(facts).filter(([, value]) => value || value === 0) as [name, value] (name)}
    <div>
      <dt class="note">{name}</dt>
      <dd>{value}</dd>
    </div>
  {/each}
</dl>

<style>
  dl {
    display: grid;
    grid-template-columns: repeat(auto-fill, minmax(8rem, 1fr));
    gap: 0.6rem 1rem;
  }
  dd {
    font-weight: 500;
    font-variant-numeric: tabular-nums;
    overflow-wrap: anywhere;
  }
</style>
