<script lang="ts">
  import type { Status } from "../../api/camera.svelte";
  import { sentence } from "../../api/client";
  import { settings } from "../../api/settings.svelte";
  import Card from "../../controls/Card.svelte";
  import Facts from "../../controls/Facts.svelte";
  import { bitrate, bytes } from "../../format";
  import StreamSettings from "./StreamSettings.svelte";

  const { status }: { status: Status } = $props();

  const STREAMS = [
    ["main", "Main stream"],
    ["sub", "Substream"],
  ] as const;
  const perDay = (kbps: number): string => bytes((kbps * 1000 * 86_400) / 8);
</script>

<div class="beneath">
  {#each STREAMS as [name, title] (name)}
    {@const stream = status.streams[name]}
    {@const live = stream.bitrate_kbps > 0}
    <Card title="{title} now" open>
      <Facts
        facts={{
          Size: `${stream.width}×${stream.height}`,
          Bitrate: live ? bitrate(stream.bitrate_kbps) : "Unwatched",
          "Frame rate": live && `${stream.fps.toFixed(1)} fps`,
          Viewers: stream.viewers,
          "Storage a day": live
            ? perDay(stream.bitrate_kbps)
            : `up to ${perDay(settings.get(`streams.${name}.bitrate_kbps`))}`,
          Encoder: stream.encoder,
        }}
      />
      {#each stream.warnings as warning (warning)}<p class="warning">{sentence(warning)}</p>{/each}
      {#if name === "main" && stream.fallback_reason}<p class="note">
          {sentence(stream.fallback_reason)}
        </p>{/if}
    </Card>
  {/each}
</div>

<div class="beside">
  {#each STREAMS as [name, title] (name)}
    <Card {title} open={name === "main"}><StreamSettings {name} /></Card>
  {/each}
</div>
