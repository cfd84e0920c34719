<!-- Shutter and gain, each on its own scale of stops. -->
<script lang="ts">
  import type { ExposureSample } from "../../api/camera.svelte";
  import Chart from "./Chart.svelte";

  const { samples }: { samples: ExposureSample[] } = $props();

  const WINDOW_S = 60;
  const LEAST_STOPS = 4;
  const latest = $derived(samples.at(-1) ?? { timeS: 0, shutterMs: 0, gain: 0 });
  const recent = $derived(samples.filter(({ timeS }) => latest.timeS - timeS <= WINDOW_S));

  /** `middle` keeps two steady lines apart. */
  function line(quantity: "shutterMs" | "gain", middle: number): string {
    const stops = recent.map((sample) => Math.log2(sample[quantity]));
    const [least, most] = [Math.min(...stops), Math.max(...stops)];
    const y = (stop = 0): number =>
      middle - (70 * (stop - (least + most) / 2)) / Math.max(most - least, LEAST_STOPS);
    return recent
      .map(({ timeS }, at) => `${100 - (100 * (latest.timeS - timeS)) / WINDOW_S},${y(stops[at])}`)
      .join(" ");
  }
</script>

<Chart
  title="Shutter and gain over time"
  series={[
    { name: `Shutter ${Number(latest.shutterMs.toPrecision(3))} ms`, colour: "var(--accent)" },
    { name: `Gain ${latest.gain.toFixed(1)}×`, colour: "var(--second)", dashed: true },
  ]}
  axis={["A minute ago", "Now"]}
>
  <polyline points={line("shutterMs", 40)} style:stroke="var(--accent)" />
  <polyline points={line("gain", 60)} style:stroke="var(--second)" stroke-dasharray="5 3" />
</Chart>

<style>
  polyline {
    fill: none;
    stroke-width: 2px;
    vector-effect: non-scaling-stroke;
  }
</style>
