<!-- The layer over the picture for the tool in hand. -->
<script lang="ts">
  import type { Status } from "../api/camera.svelte";
  import { settings } from "../api/settings.svelte";
  import { AREA_KINDS, type Area, areasOf, changeArea } from "./areas";
  import { type Point, bounds, rectangle } from "./geometry";
  import OverlayPlace from "./OverlayPlace.svelte";
  import Shapes from "./Shapes.svelte";
  import { type Tool, view } from "./view.svelte";

  const { tool, status }: { tool: Tool; status: Status } = $props();

  const motion = $derived(status.detection.motion);
  const activity = $derived(
    motion.cells
      .map((cell) => `M${cell % motion.columns} ${Math.floor(cell / motion.columns)}h1v1h-1z`)
      .join(""),
  );

  function lookOf(area: Area, index: number): "active" | "dashed" | undefined {
    if (area.ignore || area.enabled === false) return "dashed";
    return tool === "zones" && motion.zones[index] ? "active" : undefined;
  }

  function meter(points: Point[]): void {
    const [[x, y], [right, bottom]] = bounds(points);
    const [width, height] = [Number((right - x).toFixed(4)), Number((bottom - y).toFixed(4))];
    settings.apply({ "exposure.metering": "region", "exposure.region": { x, y, width, height } });
  }
</script>

{#if tool === "zones"}
  <svg
    viewBox="0 0 {motion.columns} {motion.rows}"
    preserveAspectRatio="none"
    aria-hidden="true"
    data-testid="activity"
  >
    <path d={activity} />
  </svg>
{/if}

{#if tool === "overlay"}
  <OverlayPlace />
{:else if tool === "metering"}
  {@const { x, y, width, height } = settings.get("exposure.region")}
  {@const look = settings.get("exposure.metering") === "region" ? undefined : "dashed"}
  <Shapes
    shapes={[{ points: rectangle([x, y], [x + width, y + height]), look }]}
    selected={0}
    rectangular
    editable={settings.writable("exposure.region")}
    onchange={(_, points) => meter(points)}
  />
{:else}
  <Shapes
    shapes={areasOf(tool).map((area, index) => ({
      points: area.points,
      look: lookOf(area, index),
    }))}
    bind:selected={view.selected}
    editable={settings.writable(AREA_KINDS[tool].path)}
    onchange={(index, points) => changeArea(tool, index, { points })}
  />
{/if}

<style>
  svg {
    position: absolute;
    inset: 0;
    width: 100%;
    height: 100%;
    fill: #ffc83d88;
  }
</style>
