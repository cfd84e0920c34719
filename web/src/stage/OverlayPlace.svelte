<!-- Press or drag anywhere, and the overlay's text follows. -->
<script lang="ts">
  import { settings } from "../api/settings.svelte";
  import { type Point, drag, inside, nudge, pointOf } from "./geometry";
  import Handle from "./Handle.svelte";

  /** A finger cannot reach the very edge, which is where overlays mostly go. */
  const SNAP = 0.06;
  const at: Point = $derived([settings.get("overlay.x"), settings.get("overlay.y")]);

  function put(point: Point): void {
    const [x, y] = inside(point);
    settings.apply({ "overlay.x": x, "overlay.y": y });
  }

  function follow(press: PointerEvent & { currentTarget: Element }): void {
    const area = press.currentTarget;
    const snap = (value: number): number =>
      value < SNAP || value > 1 - SNAP ? Math.round(value) : value;
    const putNear = ([x, y]: Point): void => put([snap(x), snap(y)]);
    putNear(pointOf(press, area));
    drag(press, area, putNear, () => undefined);
  }

  function pressKey(event: KeyboardEvent): void {
    const step = nudge(event);
    if (step) put([at[0] + step[0], at[1] + step[1]]);
  }
</script>

{#if settings.writable("overlay.x")}
  <div data-drawing role="presentation" onpointerdown={follow}>
    <Handle {at} sign="✥" aria-label="Move the overlay" onkeydown={pressKey} />
  </div>
{/if}

<style>
  div {
    position: absolute;
    inset: 0;
    cursor: move;
    touch-action: none;
  }
</style>
