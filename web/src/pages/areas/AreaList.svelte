<script lang="ts">
  import { settings } from "../../api/settings.svelte";
  import Switch from "../../controls/Switch.svelte";
  import { AREA_KINDS, type AreaKind, areasOf, changeArea, removeArea } from "../../stage/areas";
  import { rectangle } from "../../stage/geometry";
  import { view } from "../../stage/view.svelte";

  const { kind, empty }: { kind: AreaKind; empty: string } = $props();

  const { path, noun } = $derived(AREA_KINDS[kind]);
  const areas = $derived(areasOf(kind));
  const disabled = $derived(!settings.writable(path));

  function add(): void {
    view.selected = areas.length;
    changeArea(kind, areas.length, { points: rectangle([0.35, 0.3], [0.65, 0.7]) });
  }

  function remove(index: number): void {
    view.selected = undefined;
    removeArea(kind, index);
  }
</script>

{#if areas.length === 0}
  <p class="note">{empty}</p>
{:else}
  <ul class="list">
    {#each areas as area, index (index)}
      <li>
        <div class="row">
          <input
            class="grow"
            size="4"
            aria-label="Name of {noun.toLowerCase()} {index + 1}"
            value={area.name}
            {disabled}
            onchange={(event) => changeArea(kind, index, { name: event.currentTarget.value })}
          />
          <button
            aria-pressed={view.selected === index}
            {disabled}
            onclick={() => (view.selected = index)}
          >
            Shape
          </button>
          <button
            class="danger"
            {disabled}
            aria-label="Remove {area.name}"
            onclick={() => remove(index)}
          >
            Remove
          </button>
        </div>
        {#if kind === "masks"}
          <Switch
            label="In use"
            value={!!area.enabled}
            {disabled}
            onchange={(enabled) => changeArea(kind, index, { enabled })}
          />
        {:else}
          <Switch
            label="Ignore motion here"
            value={!!area.ignore}
            {disabled}
            onchange={(ignore) => changeArea(kind, index, { ignore })}
          />
        {/if}
      </li>
    {/each}
  </ul>
{/if}
{#if settings.refusal(path)}<p class="error" role="alert">{settings.refusal(path)}</p>{/if}
<button {disabled} onclick={add}>Add a {noun.toLowerCase()}</button>
