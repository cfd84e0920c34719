<script lang="ts">
  import type { Status } from "../../api/camera.svelte";
  import { sentence } from "../../api/client";
  import { settings } from "../../api/settings.svelte";
  import Field from "../../controls/Field.svelte";
  import KindPicker from "./KindPicker.svelte";

  const { status }: { status: Status } = $props();

  const mode = $derived(settings.get("recording.mode"));
</script>

<Field path="recording.mode" label="Record" names={{ continuous: "Always", events: "On events" }} />
{#if status.recording.error}<p class="error" role="alert">
    {sentence(status.recording.error)}
  </p>{/if}
{#if mode === "events"}
  <KindPicker
    label="Events to record"
    value={settings.get("recording.triggers")}
    disabled={!settings.writable("recording.triggers")}
    onchange={(kinds) => settings.set("recording.triggers", kinds)}
  />
  {#if settings.refusal("recording.triggers")}<p class="error" role="alert">
      {settings.refusal("recording.triggers")}
    </p>{/if}
  <Field path="recording.pre_roll_s" label="Before an event" unit="s" />
  <Field path="recording.post_roll_s" label="After an event" unit="s" />
{/if}
{#if mode !== "off"}
  <Field path="recording.stream" label="Stream" />
  <Field path="recording.segment_s" label="File length" unit="s" typed />
  <!-- Typed, because a slider passing over a small value would delete recordings. -->
  <Field
    path="recording.max_size_mb"
    label="Space to use"
    unit="MB"
    typed
    help="The oldest recordings make room."
  />
  <Field path="recording.max_age_days" label="Keep for" unit="days" typed />
{/if}
