<script lang="ts">
  import type { Status } from "../../api/camera.svelte";
  import { sentence } from "../../api/client";
  import { settings } from "../../api/settings.svelte";
  import Field from "../../controls/Field.svelte";

  const { status }: { status: Status } = $props();

  const link = $derived(status.outlets.mqtt);
</script>

<Field path="mqtt.host" label="Broker" placeholder="Name or address" />
<Field path="mqtt.port" label="Port" typed />
<Field path="mqtt.tls" label="TLS" />
<Field path="mqtt.username" label="Broker user" />
<Field path="mqtt.password" label="Broker password" />
<Field path="mqtt.enabled" label="Connect" />
{#if settings.get("mqtt.enabled")}
  <p class={link?.error ? "error" : "note"} role="status">
    {link?.working ? "Connected." : sentence(link?.error ?? "connecting")}
  </p>
{/if}
<Field path="mqtt.topic_prefix" label="Topic prefix" />
<Field
  path="mqtt.commands"
  label="Accept commands"
  help="Whoever may publish on the broker then acts as an operator."
/>
<Field path="mqtt.home_assistant" label="Announce to Home Assistant" />
<Field path="mqtt.discovery_prefix" label="Discovery prefix" />
