<script lang="ts">
  import { type Schemas, accepted, api } from "../../api/client";
  import { poll } from "../../api/poll";
  import Choice from "../../controls/Choice.svelte";
  import Outcome from "../../controls/Outcome.svelte";
  import Slider from "../../controls/Slider.svelte";
  import { Task } from "../../controls/task.svelte";

  const task = new Task();
  let world = $state.raw<Schemas["EmulatorState"]>();
  let changes = 0;
  let queue: Promise<void> = Promise.resolve();

  $effect(() =>
    poll(async () => {
      const before = changes;
      await queue;
      const read = await accepted(api.GET("/api/v1/emulator"));
      if (changes === before) world = read;
    }, 1000),
  );

  function change(body: Partial<Omit<Schemas["EmulatorState"], "faults">>): void {
    changes += 1;
    world &&= { ...world, ...body };
    queue = queue.then(() => task.run(() => accepted(api.PATCH("/api/v1/emulator", { body }))));
  }
</script>

{#if world}
  <Slider
    label="Light"
    unit="stops from normal"
    value={world.light_ev}
    min={-16}
    max={6}
    step={0.5}
    onchange={(light_ev) => change({ light_ev })}
  />
  <Choice
    label="Flickering light"
    value={world.flicker_hz}
    choices={[0, 50, 60]}
    names={{ 0: "Off", 50: "50 Hz", 60: "60 Hz" }}
    onchange={(flicker_hz) => change({ flicker_hz })}
  />
  <Choice
    label="Fault"
    value={world.fault}
    choices={world.faults}
    onchange={(fault) => change({ fault })}
  />
{/if}
<Outcome {task} />
