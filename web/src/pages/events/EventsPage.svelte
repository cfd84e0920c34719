<script lang="ts">
  import type { Status } from "../../api/camera.svelte";
  import { accepted, api } from "../../api/client";
  import { poll } from "../../api/poll";
  import Card from "../../controls/Card.svelte";
  import { bytes, dateAndTime, duration } from "../../format";
  import { view } from "../../stage/view.svelte";
  import {
    type Clip,
    EVENT_NAMES,
    type Episode,
    type Span,
    asQuery,
    clipOf,
    episodes,
    exportUrl,
    overlaps,
  } from "./history";
  import Moments from "./Moments.svelte";
  import RecordingSettings from "./RecordingSettings.svelte";
  import Timeline from "./Timeline.svelte";

  const { status }: { status: Status } = $props();

  const LENGTHS = {
    "10 minutes": 600_000,
    "1 hour": 3_600_000,
    "24 hours": 86_400_000,
    "7 days": 604_800_000,
  };
  const MARGIN_MS = 3000;

  let length = $state(LENGTHS["10 minutes"]);
  /** Without an end, the timeline follows the present. */
  let end = $state<number>();
  let shown = $state.raw<{ span: Span; clips: Clip[]; episodes: Episode[] }>();

  $effect(() => {
    const asked = { length, end };
    return poll(async () => {
      const now = Date.parse(status.time);
      const span = { start: (asked.end ?? now) - asked.length, end: asked.end ?? now };
      // Events are read from further back, for those that began before the span.
      const [events, recordings] = await Promise.all([
        accepted(
          api.GET("/api/v1/events/history", {
            params: { query: asQuery({ ...span, start: span.start - LENGTHS["24 hours"] }) },
          }),
        ),
        accepted(api.GET("/api/v1/recordings", { params: { query: asQuery(span) } })),
      ]);
      if (asked.length !== length || asked.end !== end) return;
      shown = {
        span,
        clips: recordings.map(clipOf),
        episodes: episodes(events, span.end).filter((episode) => overlaps(episode, span)),
      };
    }, 2000);
  });
  $effect(() => () => (view.playback = undefined));

  function step(direction: number): void {
    const now = Date.parse(status.time);
    const next = (end ?? now) + direction * length;
    end = next < now - length / 2 ? next : undefined;
  }

  const clipUrl = ({ id }: Clip): string => `api/v1/recordings/${encodeURIComponent(id)}`;

  /** Plays from `time`, or from the next recording after it. */
  function play(time: number): void {
    const clip = shown?.clips.find((clip) => clip.end > time);
    if (!clip) return;
    const from = Math.max(time, clip.start);
    view.playback = {
      url: `${clipUrl(clip)}#t=${(from - clip.start) / 1000}`,
      title: dateAndTime(from),
    };
  }
</script>

<div class="beneath">
  <Card title="Timeline" open>
    <div class="row">
      <button aria-label="Earlier" onclick={() => step(-1)}>←</button>
      <select bind:value={length} aria-label="Length of the timeline">
        {#each Object.entries(LENGTHS) as [name, value] (name)}<option {value}>
            {name}
          </option>{/each}
      </select>
      <button aria-label="Later" disabled={end === undefined} onclick={() => step(1)}>→</button>
      {#if end !== undefined}
        <button onclick={() => (end = undefined)}>Now</button>
        <span class="note">until {dateAndTime(end)}</span>
      {/if}
      {#if shown?.clips.length}<a class="button" href={exportUrl(shown.span)} download>
          Export
        </a>{/if}
    </div>
    {#if shown}<Timeline {...shown} onpick={play} />{/if}
  </Card>
</div>

<div class="beside">
  {#if shown}
    {@const { clips } = shown}
    <Card title="Events" open>
      <Moments
        empty="Nothing happened in this time."
        onplay={play}
        moments={shown.episodes.map((episode) => {
          const around = { start: episode.start - MARGIN_MS, end: episode.end + MARGIN_MS };
          return {
            id: episode.id,
            title: [EVENT_NAMES[episode.kind], episode.detail].filter(Boolean).join(": "),
            note: `${dateAndTime(episode.start)} · ${episode.ongoing ? "ongoing" : duration((episode.end - episode.start) / 1000)}`,
            video: clips.some((clip) => overlaps(clip, episode))
              ? { from: around.start, url: exportUrl(around) }
              : undefined,
          };
        })}
      />
    </Card>
    <Card title="Recordings" open>
      <Moments
        empty="Nothing was recorded in this time."
        onplay={play}
        moments={clips.map((clip) => ({
          id: clip.id,
          title: dateAndTime(clip.start),
          note: `${duration((clip.end - clip.start) / 1000)} · ${bytes(clip.sizeBytes)}`,
          video: { from: clip.start, url: clipUrl(clip) },
        }))}
      />
    </Card>
  {/if}
  <Card title="Record on the camera" open><RecordingSettings {status} /></Card>
</div>
