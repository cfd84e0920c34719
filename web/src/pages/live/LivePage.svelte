<script lang="ts">
  import type { Status } from "../../api/camera.svelte";
  import { HOME, sentence } from "../../api/client";
  import { session } from "../../api/session.svelte";
  import Card from "../../controls/Card.svelte";
  import Copyable from "../../controls/Copyable.svelte";
  import Facts from "../../controls/Facts.svelte";
  import Field from "../../controls/Field.svelte";
  import { bitrate } from "../../format";
  import { view } from "../../stage/view.svelte";
  import { exposureFacts } from "../picture/facts";

  const { status }: { status: Status } = $props();

  const stream = $derived(status.streams[view.stream]);
  const { ports } = $derived(status);
  const rtsp = $derived(
    ports.refuse_plain_text
      ? ports.rtsps && `rtsps://${location.hostname}:${ports.rtsps}`
      : `rtsp://${location.hostname}:${ports.rtsp}`,
  );
</script>

<div class="beneath">
  <Card title="Now" open>
    {#if status.source.fault}<p class="error" role="alert">{sentence(status.source.fault)}</p>{/if}
    <Facts
      facts={{
        ...exposureFacts(status),
        "Frame rate": `${stream.fps.toFixed(0)} fps`,
        Bitrate: bitrate(stream.bitrate_kbps),
      }}
    />
    {#if status.source.emulated}
      <p class="note">
        No sensor is attached: this is an emulated {status.source.sensor?.toUpperCase()}. To attach
        one, run <code>tapetum doctor</code>.
      </p>
    {/if}
  </Card>
</div>

<div class="beside">
  <Card title="Connect a recorder" open>
    {#if rtsp}
      <Copyable label="Main stream" text="{rtsp}/main" />
      <Copyable label="Substream" text="{rtsp}/sub" />
    {/if}
    <Copyable label="ONVIF" text="{HOME}onvif/device_service" />
    <Copyable label="Snapshot" text="{HOME}api/v1/snapshot.jpg" />
    <p class="note">
      The recorder logs in with an account that is enabled for recorders.
      {session.may("admin") ? "Give it its own, under System." : "An admin can make one."}
    </p>
  </Card>
  <Card title="Quick settings" open>
    <Field path="sensor.mode" label="Sensor mode" names={{ hdr: "HDR", hdr_altm: "ALTM" }} />
    <Field path="exposure.ev" label="Exposure compensation" unit="stops" step={0.1} />
    <Field
      path="privacy.blank"
      label="Privacy"
      help="Streams go on, black, and nothing is detected."
    />
  </Card>
</div>
