<script lang="ts">
  import type { Status } from "../../api/camera.svelte";
  import { session } from "../../api/session.svelte";
  import Card from "../../controls/Card.svelte";
  import Field from "../../controls/Field.svelte";
  import PasswordForm from "../../controls/PasswordForm.svelte";
  import Backup from "./Backup.svelte";
  import Certificate from "./Certificate.svelte";
  import Emulator from "./Emulator.svelte";
  import Health from "./Health.svelte";
  import Log from "./Log.svelte";
  import Mqtt from "./Mqtt.svelte";
  import Registers from "./Registers.svelte";
  import Tokens from "./Tokens.svelte";
  import Users from "./Users.svelte";
  import Webhooks from "./Webhooks.svelte";

  const { status }: { status: Status } = $props();

  const admin = $derived(session.may("admin"));
</script>

<div class="beneath">
  <Card title="Health" open><Health {status} /></Card>
  {#if admin}<Card title="Log"><Log /></Card>{/if}
</div>

<div class="beside">
  <Card title="This camera" open>
    <Field path="device.name" label="Name" />
    <Field path="device.location" label="Location" />
  </Card>
  {#if status.source.emulated && session.may("operator")}<Card title="Emulator">
      <Emulator />
    </Card>{/if}
  {#if session.user}<Card title="Your password">
      <PasswordForm name={session.user.name} />
    </Card>{/if}
  {#if admin}
    <Card title="Users"><Users /></Card>
    <Card title="API tokens"><Tokens /></Card>
    <Card title="MQTT and Home Assistant"><Mqtt {status} /></Card>
    <Card title="Webhooks"><Webhooks {status} /></Card>
    <Card title="ONVIF and discovery">
      <Field path="onvif.discovery" label="Let recorders find the camera" />
      <Field path="onvif.mdns" label="Announce the panel by mDNS" />
      <Field
        path="onvif.clock_window_s"
        label="Allowed clock difference"
        unit="s"
        typed
        help="0 accepts any time."
      />
      <Field
        path="onvif.public_rtsp_port"
        label="Mapped RTSP port"
        typed
        help="For a router in between. 0 is the real port."
      />
      <Field path="onvif.placeholder_profiles" label="Synology workaround" />
    </Card>
    <Card title="Certificate"><Certificate {status} /></Card>
    <Card title="Export, import and reset"><Backup /></Card>
  {/if}
  {#if status.source.sensor}
    <Card title="Test patterns and registers">
      <Field path="sensor.test_pattern" label="Test pattern" />
      {#if admin}<Registers />{/if}
    </Card>
  {/if}
</div>
