<script lang="ts" module>
  const STROKES = {
    live: "M3 7h12v10H3zM15 11l6-3.5v9L15 13",
    picture: "M4 7h9M17 7h3M4 17h3M11 17h9M15 4.5v5M9 14.5v5",
    areas: "M5 6l13-2 2 12-11 4zM5 6h.01M18 4h.01M20 16h.01M9 20h.01",
    streams:
      "M12 12h.01M8.5 8.5a5 5 0 000 7M15.5 8.5a5 5 0 010 7M5.5 5.5a9 9 0 000 13M18.5 5.5a9 9 0 010 13",
    events: "M12 3a9 9 0 100 18 9 9 0 000-18zM12 7v5l3 2",
    system: "M7 7h10v10H7zM10 3v4M14 3v4M10 17v4M14 17v4M3 10h4M3 14h4M17 10h4M17 14h4",
    zoomIn: "M11 4a7 7 0 100 14 7 7 0 000-14zM16 16l5 5M8 11h6M11 8v6",
    zoomOut: "M11 4a7 7 0 100 14 7 7 0 000-14zM16 16l5 5M8 11h6",
    snapshot: "M3 8h4l2-3h6l2 3h4v11H3zM12 10a3 3 0 100 6 3 3 0 000-6z",
    fullScreen: "M4 9V4h5M20 9V4h-5M4 15v5h5M20 15v5h-5",
    download: "M12 4v11M7 11l5 5 5-5M5 20h14",
  };
</script>

<script lang="ts">
  const { name }: { name: keyof typeof STROKES } = $props();
</script>

<svg viewBox="0 0 24 24" width="22" height="22" aria-hidden="true"><path d={STROKES[name]} /></svg>

<style>
  svg {
    flex: none;
    fill: none;
    stroke: currentColor;
    stroke-width: 1.8;
    stroke-linecap: round;
    stroke-linejoin: round;
  }
</style>
