<!-- A slider for feel, and a box for an exact number. -->
<script lang="ts">
  import type { Control } from "./control";

  interface Props extends Control<number> {
    min: number;
    max: number;
    step?: number;
    unit?: string;
    logarithmic?: boolean;
    typed?: boolean;
  }
  const {
    label,
    value,
    min,
    max,
    step = 1,
    unit,
    logarithmic,
    typed,
    disabled,
    describedBy,
    onchange,
  }: Props = $props();

  const NOTCHES = 100;
  const id = $props.id();
  const floor = $derived(Math.max(min, step));
  const span = $derived(Math.log(max / floor) || 1);
  const position = $derived(
    logarithmic ? (NOTCHES * Math.log(Math.max(value, floor) / floor)) / span : value,
  );

  function slide(to: number): void {
    const exact = logarithmic ? floor * Math.exp((to / NOTCHES) * span) : to;
    let stepped = Math.round(exact / step) * step;
    // Where notches are finer than steps, an arrow key must still move.
    if (logarithmic && Math.abs(stepped - value) < step / 2)
      stepped += Math.sign(to - position) * step;
    onchange(Math.min(max, Math.max(min, Number(stepped.toFixed(6)))));
  }

  function type(box: HTMLInputElement): void {
    if (Number.isFinite(box.valueAsNumber)) onchange(box.valueAsNumber);
    else box.value = String(value);
  }
</script>

<div class:typed>
  <label for={id}>
    {label}{#if unit}<span class="note">&ensp;{unit}</span>{/if}
  </label>
  {#if !typed}
    <input
      {id}
      type="range"
      min={logarithmic ? 0 : min}
      max={logarithmic ? NOTCHES : max}
      step={logarithmic ? 1 : step}
      value={position}
      {disabled}
      aria-valuetext="{value} {unit ?? ''}"
      aria-describedby={describedBy}
      oninput={(event) => slide(event.currentTarget.valueAsNumber)}
    />
  {/if}
  <input
    id={typed ? id : undefined}
    type="number"
    step="any"
    {value}
    {disabled}
    aria-label={label}
    aria-describedby={describedBy}
    onchange={(event) => type(event.currentTarget)}
  />
</div>

<style>
  div {
    display: grid;
    grid-template-columns: minmax(0, 1fr) 5.8rem;
    column-gap: 0.8rem;
    align-items: center;
  }
  [type="range"] {
    grid-area: 2 / 1;
    height: 30px;
    margin: 0;
    touch-action: pan-y;
  }
  [type="number"] {
    grid-area: 1 / 2 / 3;
    appearance: textfield;
    text-align: right;
    font-variant-numeric: tabular-nums;
  }
  [type="number"]::-webkit-inner-spin-button {
    display: none;
  }
  .typed [type="number"] {
    grid-row: 1;
  }
</style>
