<script lang="ts">
  import { accepted, api } from "../../api/client";
  import { poll } from "../../api/poll";
  import Choice from "../../controls/Choice.svelte";
  import { dateAndTime } from "../../format";

  interface Line {
    time: string;
    level: string;
    message: string;
  }

  let kind = $state("messages");
  let lines = $state.raw<Line[]>([]);

  async function readChanges(): Promise<Line[]> {
    const entries = await accepted(api.GET("/api/v1/audit"));
    return entries.map(({ time, user, address, action }) => ({
      time,
      level: "info",
      message: `${user}${address ? ` at ${address}` : ""} ${action}`,
    }));
  }

  $effect(() => {
    const read = kind === "changes" ? readChanges : () => accepted(api.GET("/api/v1/log"));
    return poll(async () => (lines = (await read()).reverse()), 2000);
  });
</script>

<Choice
  label="Show"
  value={kind}
  choices={["messages", "changes"]}
  onchange={(next) => (kind = next)}
/>
<!-- svelte-ignore a11y_no_noninteractive_tabindex (it scrolls, so the keyboard must reach it) -->
<ul class="list mono" tabindex="0" aria-label="Log lines, newest first">
  {#each lines as { time, level, message }, at (at)}
    <li>
      <time class="note">{dateAndTime(time)}</time>
      {#if level !== "info"}<span class={level === "error" ? "error" : "warning"}>
          {level}
        </span>{/if}
      {message}
    </li>
  {/each}
</ul>

<style>
  ul {
    max-height: 20rem;
    overflow-y: auto;
  }
  .list > li {
    padding: 0.2rem 0;
  }
</style>
