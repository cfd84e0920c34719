<!-- One setting. Its limits decide whether it is a switch, a choice, a slider or text. -->
<script lang="ts">
  import { sentence } from "../api/client";
  import { type Path, settings } from "../api/settings.svelte";
  import Choice from "./Choice.svelte";
  import Slider from "./Slider.svelte";
  import Switch from "./Switch.svelte";

  interface Props {
    path: Path;
    label: string;
    help?: string;
    unit?: string;
    step?: number;
    logarithmic?: boolean;
    /** A number without a slider. */
    typed?: boolean;
    /** Names for choices whose values do not read well. */
    names?: Record<string, string>;
    placeholder?: string;
    /** Turns typed text into the value to send. */
    read?: (text: string) => string;
  }
  const { path, label, help, unit, step, logarithmic, typed, names, placeholder, read }: Props =
    $props();

  const id = $props.id();
  const limit = $derived(settings.limit(path));
  const value: unknown = $derived(settings.get(path));
  const disabled = $derived(!settings.writable(path));
  const refusal = $derived(settings.refusal(path));
  const unavailable = $derived(settings.unavailable(path));
  const note = $derived(unavailable ? sentence(unavailable) : help);
  const control = $derived({ label, disabled, describedBy: `${id}-notes` });

  const onchange = (next: unknown): void => settings.apply({ [path]: next });
</script>

<div class="field">
  {#if typeof value === "boolean"}
    <Switch {...control} {value} {onchange} />
  {:else if limit.min != null && limit.max != null}
    <Slider
      {...control}
      value={Number(value)}
      min={limit.min}
      max={limit.max}
      {step}
      {unit}
      {logarithmic}
      {typed}
      {onchange}
    />
  {:else if limit.choices || typeof value === "number" || (unavailable && limit.max_length == null)}
    <Choice {...control} {value} choices={limit.choices ?? [value]} {names} {onchange} />
  {:else}
    <label class="stack">
      {label}
      <input
        type={limit.secret ? "password" : "text"}
        autocomplete={limit.secret ? "new-password" : "off"}
        value={value ?? ""}
        {disabled}
        {placeholder}
        aria-describedby={control.describedBy}
        onchange={(event) =>
          onchange(read?.(event.currentTarget.value) ?? event.currentTarget.value)}
      />
    </label>
  {/if}
  <div id={control.describedBy}>
    {#if refusal}<p class="error" role="alert">{refusal}</p>{/if}
    {#if note}<p class="note">{note}</p>{/if}
  </div>
</div>

<style>
  p {
    margin-top: 0.2rem;
  }
</style>
