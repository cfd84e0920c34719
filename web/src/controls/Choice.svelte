<!-- Side by side while they fit a phone, else a menu. -->
<script lang="ts" generics="T">
  import { words } from "../format";
  import type { Control } from "./control";

  interface Props extends Control<T> {
    choices: T[];
    names?: Record<string, string>;
  }
  const { label, value, choices, names, disabled, describedBy, onchange }: Props = $props();

  const id = $props.id();
  const nameOf = (choice: T): string => names?.[String(choice)] ?? words(String(choice));
  const offered = $derived(choices.includes(value) ? choices : [...choices, value]);
  const fits = $derived(offered.length <= 5 && offered.map(nameOf).join("").length <= 26);
</script>

{#if fits}
  <fieldset {disabled} aria-describedby={describedBy}>
    <legend>{label}</legend>
    <div>
      {#each offered as choice (choice)}
        <label>
          <input
            type="radio"
            name={id}
            checked={choice === value}
            onchange={() => onchange(choice)}
          />
          {nameOf(choice)}
        </label>
      {/each}
    </div>
  </fieldset>
{:else}
  <div class="menu">
    <label for={id}>{label}</label>
    <select {id} bind:value={() => value, onchange} {disabled} aria-describedby={describedBy}>
      {#each offered as choice (choice)}
        <option value={choice}>{nameOf(choice)}</option>
      {/each}
    </select>
  </div>
{/if}

<style>
  fieldset {
    min-width: 0;
    margin: 0;
    padding: 0;
    border: 0;
  }
  legend {
    margin-bottom: 0.25rem;
    padding: 0;
  }
  fieldset div {
    display: flex;
    padding: 3px;
    border-radius: 10px;
    background: var(--inset);
  }
  fieldset:disabled div {
    opacity: 0.55;
  }
  fieldset label {
    position: relative;
    display: grid;
    flex: 1 1 auto;
    place-items: center;
    min-height: 36px;
    padding: 0 0.4rem;
    border-radius: 7px;
    white-space: nowrap;
  }
  label:has(:checked) {
    background: var(--accent);
    color: var(--on-accent);
    font-weight: 500;
  }
  label:has(:focus-visible) {
    outline: 2px solid var(--accent);
    outline-offset: 2px;
  }
  input {
    position: absolute;
    inset: 0;
    width: 100%;
    height: 100%;
    margin: 0;
    appearance: none;
    outline: 0;
    cursor: pointer;
  }
  .menu {
    display: grid;
    gap: 0.25rem;
  }
</style>
