<script lang="ts">
  import type { Status } from "../../api/camera.svelte";
  import Card from "../../controls/Card.svelte";
  import Choice from "../../controls/Choice.svelte";
  import Facts from "../../controls/Facts.svelte";
  import Field from "../../controls/Field.svelte";
  import { words } from "../../format";
  import { type Tool, view } from "../../stage/view.svelte";
  import AreaList from "./AreaList.svelte";
  import { readTimeZone } from "./time-zone";

  const { status }: { status: Status } = $props();

  const TOOLS: Tool[] = ["masks", "zones", "metering", "overlay"];
  const POLYGON_HELP =
    "Drag on the picture to draw, then drag corners to shape. Plus adds a corner; a double tap or Delete removes one. Arrow keys move a focused corner.";
  const HELP: Record<Tool, string> = {
    masks: POLYGON_HELP,
    zones: POLYGON_HELP,
    metering: "Drag over what must be well exposed, such as a doorway.",
    overlay: "Press or drag where the text should go.",
  };

  let tool = $state<Tool>("masks");
  const { motion, tamper } = $derived(status.detection);

  $effect(() => {
    view.tool = tool;
    return () => (view.tool = view.selected = undefined);
  });
</script>

<div class="beneath">
  <Card title="Draw on the picture" open>
    <Choice
      label="What to draw"
      value={tool}
      choices={TOOLS}
      names={{ zones: "Motion" }}
      onchange={(next) => (tool = next)}
    />
    <p class="note">{HELP[tool]}</p>
  </Card>
</div>

<div class="beside">
  {#if tool === "masks"}
    <Card title="Privacy masks" open>
      <AreaList
        kind="masks"
        empty="No masks. What a mask covers never reaches a stream, snapshot, recording or detector."
      />
    </Card>
  {:else if tool === "zones"}
    <Card title="Motion zones" open>
      <AreaList
        kind="zones"
        empty="No zones, so the whole picture is watched. Yellow shows what moves now."
      />
    </Card>
    <Card title="Motion" open>
      <Facts
        facts={{
          Now: motion.active ? "Motion" : "Still",
          "Largest mover": `${motion.size_percent.toFixed(2)} %`,
        }}
      />
      <Field path="motion.enabled" label="Detect motion" />
      <Field path="motion.sensitivity" label="Sensitivity" step={0.05} />
      <Field
        path="motion.min_size_percent"
        label="Least object"
        unit="% of the picture"
        step={0.01}
        logarithmic
      />
      <Field path="motion.hold_s" label="Hold time" unit="s" logarithmic />
    </Card>
    <Card title="Tampering">
      <Facts facts={{ View: words(tamper ?? "normal") }} />
      <Field
        path="tamper.enabled"
        label="Detect tampering"
        help="Covered, defocused or turned away. Switch it off and on after aiming the camera."
      />
      <Field path="tamper.sensitivity" label="Tamper sensitivity" step={0.05} />
      <Field path="tamper.delay_s" label="Alarm after" unit="s" logarithmic />
      <Field path="tamper.accept_after_s" label="Accept a new view after" unit="s" logarithmic />
    </Card>
  {:else if tool === "metering"}
    <Card title="Metering" open>
      <Field path="exposure.metering" label="Meter on" help="Drawing a region selects it." />
      <Field path="exposure.ev" label="Exposure compensation" unit="stops" step={0.1} />
    </Card>
  {:else}
    <Card title="Overlay" open>
      <Field path="overlay.enabled" label="Show the overlay" />
      <Field path="overlay.text" label="Text" help="Latin, Greek or Cyrillic." />
      <Field path="overlay.show_name" label="Camera's name" />
      <Field path="overlay.show_clock" label="Date and time" />
      <Field path="overlay.scale" label="Size" step={0.1} />
      <Field
        path="overlay.time_zone"
        label="Time zone"
        read={readTimeZone}
        placeholder="The system's"
        help="Yours is {Intl.DateTimeFormat().resolvedOptions().timeZone}."
      />
      <Field
        path="overlay.date_order"
        label="Date order"
        names={{ ymd: "Y-M-D", dmy: "D/M/Y", mdy: "M/D/Y" }}
      />
      <Field path="overlay.twelve_hour" label="Twelve-hour clock" />
    </Card>
  {/if}
</div>
