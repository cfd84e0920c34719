<!-- A point that can be dragged, or moved with the arrow keys. -->
<script lang="ts">
  import type { HTMLButtonAttributes } from "svelte/elements";
  import type { Point } from "./geometry";

  interface Props extends HTMLButtonAttributes {
    at: Point;
    sign?: string;
  }
  const { at, sign = "", ...attributes }: Props = $props();

  /** Kept within reach at the picture's edges. */
  const place = (fraction: number): string => `clamp(8px, ${fraction * 100}%, 100% - 8px)`;
</script>

<button type="button" style:left={place(at[0])} style:top={place(at[1])} {...attributes}>
  <span class:signed={sign} aria-hidden="true">{sign}</span>
</button>

<style>
  button {
    position: absolute;
    width: 36px;
    min-height: 36px;
    padding: 0;
    border: 0;
    border-radius: 50%;
    background: none;
    cursor: grab;
    translate: -50% -50%;
  }
  button:focus-visible {
    outline: 2px solid #fff;
    outline-offset: -4px;
  }
  span {
    width: 16px;
    height: 16px;
    border: 2px solid #000;
    border-radius: 50%;
    background: #fff;
  }
  .signed {
    width: 20px;
    height: 20px;
    border: 1px solid #fff;
    background: #10242a;
    color: #fff;
    font-size: 13px;
    line-height: 17px;
  }
</style>
