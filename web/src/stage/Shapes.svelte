<!-- Draws and reshapes polygons on the picture. A change is handed over when the pointer lifts. -->
<script lang="ts">
  import Handle from "./Handle.svelte";
  import { type Point, bounds, drag, inside, nudge, rectangle, shifted } from "./geometry";

  interface Props {
    shapes: { points: Point[]; look?: "active" | "dashed" }[];
    selected: number | undefined;
    editable: boolean;
    /** Shapes stay upright rectangles. */
    rectangular?: boolean;
    /** `index` is the number of shapes when one is added. */
    onchange: (index: number, points: Point[]) => void;
  }
  let { shapes, selected = $bindable(), editable, rectangular, onchange }: Props = $props();

  const LEAST_DRAWN_PX = 8;
  const ROOM_FOR_HANDLE_PX = 72;
  let area: HTMLElement;
  let size = $state<Point>([1, 1]);
  let draft = $state.raw<{ index: number; points: Point[] }>();

  const shown = $derived.by(() => {
    const all = [...shapes];
    if (draft) all[draft.index] = { ...all[draft.index], points: draft.points };
    return all;
  });
  const corners = $derived(
    editable && selected !== undefined ? (shown[selected]?.points ?? []) : [],
  );
  const edges = $derived(
    corners.map((from, at) => [from, corners[(at + 1) % corners.length] ?? from] as [Point, Point]),
  );

  const middle = ([from, to]: [Point, Point]): Point => [
    (from[0] + to[0]) / 2,
    (from[1] + to[1]) / 2,
  ];
  const extent = ([from, to]: [Point, Point]): Point => [
    Math.abs(to[0] - from[0]) * size[0],
    Math.abs(to[1] - from[1]) * size[1],
  ];
  const hasRoom = (edge: [Point, Point]): boolean =>
    Math.hypot(...extent(edge)) > ROOM_FOR_HANDLE_PX;

  function edit(
    press: PointerEvent,
    index: number,
    reshape: (to: Point, from: Point) => Point[],
  ): void {
    if (!editable) return;
    const finish = (): void => {
      const isNew = index === shapes.length || rectangular;
      if (draft && (!isNew || Math.min(...extent(bounds(draft.points))) >= LEAST_DRAWN_PX)) {
        onchange(index, draft.points);
        selected = index;
      }
      draft = undefined;
    };
    drag(press, area, (to, from) => (draft = { index, points: reshape(to, from) }), finish);
  }

  function draw(press: PointerEvent): void {
    if (!rectangular) selected = undefined;
    edit(press, rectangular ? 0 : shapes.length, (to, from) => rectangle(inside(from), inside(to)));
  }

  function move(press: PointerEvent, index: number, points: Point[]): void {
    selected = index;
    edit(press, index, (to, from) => shifted(points, [to[0] - from[0], to[1] - from[1]]));
  }

  function withCorner(points: Point[], at: number, to: Point): Point[] {
    const opposite = points[(at + 2) % 4];
    return rectangular && opposite ? rectangle(opposite, inside(to)) : points.with(at, inside(to));
  }

  function pullCorner(press: PointerEvent, index: number, points: Point[], at: number): void {
    edit(press, index, (to) => withCorner(points, at, to));
  }

  function removeCorner(index: number, at: number): void {
    if (!rectangular && corners.length > 3) onchange(index, corners.toSpliced(at, 1));
  }

  function pressKey(event: KeyboardEvent, index: number, at: number, [x, y]: Point): void {
    const step = nudge(event);
    if (step) onchange(index, withCorner(corners, at, [x + step[0], y + step[1]]));
    else if (event.key === "Delete" || event.key === "Backspace") removeCorner(index, at);
  }
</script>

<div
  bind:this={area}
  bind:clientWidth={size[0]}
  bind:clientHeight={size[1]}
  data-drawing
  role="presentation"
  class:editable
  class:rectangular
  onpointerdown={draw}
>
  <svg viewBox="0 0 1 1" preserveAspectRatio="none" aria-hidden="true">
    {#each shown as { points, look }, index (index)}
      <polygon
        role="presentation"
        points={points.join(" ")}
        class={look}
        class:selected={index === selected}
        onpointerdown={(press) => move(press, index, points)}
      />
    {/each}
  </svg>
  {#if selected !== undefined && corners.length > 0}
    {@const index = selected}
    <Handle
      at={middle(bounds(corners))}
      sign="✥"
      aria-label="Move the shape"
      onpointerdown={(press) => move(press, index, corners)}
      onkeydown={(event) => {
        const step = nudge(event);
        if (step) onchange(index, shifted(corners, step));
      }}
    />
    {#each edges as edge, at (at)}
      <Handle
        at={edge[0]}
        aria-label="Corner {at + 1}"
        onpointerdown={(press) => pullCorner(press, index, corners, at)}
        onkeydown={(event) => pressKey(event, index, at, edge[0])}
        ondblclick={() => removeCorner(index, at)}
      />
      {#if !rectangular && !draft && hasRoom(edge)}
        {@const split = corners.toSpliced(at + 1, 0, inside(middle(edge)))}
        <Handle
          at={middle(edge)}
          sign="+"
          aria-label="Add a corner after corner {at + 1}"
          onpointerdown={(press) => pullCorner(press, index, split, at + 1)}
          onclick={() => onchange(index, split)}
        />
      {/if}
    {/each}
  {/if}
</div>

<style>
  div,
  svg {
    position: absolute;
    inset: 0;
    width: 100%;
    height: 100%;
  }
  .editable {
    cursor: crosshair;
    touch-action: none;
  }
  polygon {
    fill: #3fd6b422;
    stroke: #3fd6b4;
    stroke-width: 2px;
    vector-effect: non-scaling-stroke;
  }
  .editable polygon {
    cursor: move;
  }
  /* There is only one, so a drag inside it draws it anew; its handle moves it. */
  .rectangular polygon {
    pointer-events: none;
  }
  .dashed {
    fill: #0006;
    stroke: #ddd;
    stroke-dasharray: 6 5;
  }
  .active {
    fill: #ff5d4d33;
    stroke: #ff5d4d;
  }
  .selected {
    stroke-width: 3px;
  }
</style>
