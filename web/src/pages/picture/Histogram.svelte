<script lang="ts">
  import type { Schemas } from "../../api/client";
  import Chart from "./Chart.svelte";

  const { histogram }: { histogram: Schemas["HistogramStatus"] } = $props();

  const { counts, bins_per_stop, t2_from_bin, tone_mapped } = $derived(histogram);
  const split = $derived(t2_from_bin ?? counts.length);
  const width = $derived(100 / counts.length);
  const series = $derived(
    t2_from_bin == null
      ? [{ name: tone_mapped ? "After ALTM" : "Sensor levels", colour: "var(--accent)" }]
      : [
          { name: "T1, long", colour: "var(--accent)" },
          { name: "T2, short", colour: "var(--warning)" },
        ],
  );

  /** Square roots, so that a small bright window still shows beside a large wall. */
  function bars(from: number, to: number): string {
    const tallest = Math.max(1, ...counts);
    const tops = counts
      .slice(from, to)
      .map((count) => `V${100 - 95 * Math.sqrt(count / tallest)}h${width}`);
    return `M${from * width} 100${tops.join("")}V100z`;
  }
</script>

<Chart title="Histogram" {series} axis={[`−${counts.length / bins_per_stop} stops`, "Full scale"]}>
  <rect
    x={split * width}
    width={100 - split * width}
    height="100"
    style:fill="var(--warning)"
    opacity="0.15"
  />
  <path d={bars(0, split)} style:fill="var(--accent)" />
  <path d={bars(split, counts.length)} style:fill="var(--warning)" />
</Chart>
