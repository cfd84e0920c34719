<script lang="ts">
  import { session } from "../api/session.svelte";
  import Outcome from "./Outcome.svelte";
  import Switch from "./Switch.svelte";
  import { Task } from "./task.svelte";

  interface Props {
    name: string;
    /** Given only where an admin may change it. */
    recorder?: boolean;
    ondone?: () => unknown;
  }
  let { name, recorder, ondone }: Props = $props();

  const task = new Task();
  let password = $state("");
  let again = $state("");
  const differs = $derived(again !== "" && again !== password);

  async function save(): Promise<void> {
    await session.setPassword(name, password, recorder);
    password = again = "";
    await ondone?.();
  }
</script>

<form class="stack" onsubmit={task.submit(save, "Password changed.")}>
  <input hidden readonly autocomplete="username" value={name} />
  <label class="stack">
    New password<input bind:value={password} required type="password" autocomplete="new-password" />
  </label>
  <label class="stack">
    Once more<input bind:value={again} required type="password" autocomplete="new-password" />
  </label>
  {#if differs && !password.startsWith(again)}<p class="error" role="alert">The two differ.</p>{/if}
  {#if recorder !== undefined}
    <Switch
      label="For recorders (RTSP and ONVIF)"
      value={recorder}
      onchange={(on) => (recorder = on)}
    />
  {/if}
  <Outcome {task} />
  <button class="primary" disabled={task.busy || differs}>Set password</button>
</form>
