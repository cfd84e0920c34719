<!-- The lists beside it offer the same by keyboard. -->
<script lang="ts">
  import { pointOf } from "../../stage/geometry";
  import type { Clip, Episode, Span } from "./history";

  interface Props {
    span: Span;
    clips: Clip[];
    episodes: Episode[];
    onpick: (time: number) => void;
  }
  const { span, clips, episodes, onpick }: Props = $props();

  const length = $derived(span.end - span.start);
  const lanes = $derived([
    { name: "Video", colour: "var(--accent)", spans: clips as Span[] },
    {
      name: "Motion",
      colour: "var(--warning)",
      spans: episodes.filter(({ kind }) => kind === "motion"),
    },
    {
      name: "Alarms",
      colour: "var(--danger)",
      spans: episodes.filter(({ kind }) => kind !== "motion" && kind !== "night"),
    },
    {
      name: "Night",
      colour: "var(--second)",
      spans: episodes.filter(({ kind }) => kind === "night"),
    },
  ]);
  const ticks = $derived([0, 1, 2, 3].map((third) => span.start + (length * third) / 3));

  function outline(spans: Span[]): string {
    const x = (time: number): number => (Math.max(0, time - span.start) / length) * 1000;
    return spans
      .map(({ start, end }) => `M${x(start)} 0V1H${Math.max(x(end), x(start) + 3)}V0z`)
      .join("");
  }

  function label(time: number): string {
    const format: Intl.DateTimeFormatOptions =
      length > 86_400_000 ? { month: "short", day: "numeric" } : { timeStyle: "short" };
    return new Date(time).toLocaleString(undefined, format);
  }
</script>

<div
  class="timeline"
  role="img"
  aria-label="Timeline of {clips.length} recordings and {episodes.length} events"
>
  {#each lanes as { name, colour, spans } (name)}
    <span class="note">{name}</span>
    <svg
      viewBox="0 0 1000 1"
      preserveAspectRatio="none"
      role="presentation"
      data-testid="lane-{name}"
      onclick={(event) => onpick(span.start + pointOf(event, event.currentTarget)[0] * length)}
    >
      <path d={outline(spans)} style:fill={colour} />
    </svg>
  {/each}
  <div class="note">
    {#each ticks as time, at (at)}<span>{label(time)}</span>{/each}
  </div>
</div>

<style>
  .timeline {
    display: grid;
    grid-template-columns: auto minmax(0, 1fr);
    gap: 3px 0.6rem;
    align-items: center;
  }
  svg {
    width: 100%;
    height: 24px;
    border-radius: 4px;
    background: var(--inset);
    cursor: pointer;
  }
  .timeline div {
    display: flex;
    grid-column: 2;
    justify-content: space-between;
    font-size: 0.75rem;
  }
</style>
