<script lang="ts">
  import { session } from "../api/session.svelte";
  import Outcome from "../controls/Outcome.svelte";
  import { Task } from "../controls/task.svelte";
  import Doorway from "./Doorway.svelte";

  const task = new Task();
  let name = $state("admin");
  let password = $state("");
</script>

<Doorway title="Tapetum">
  {#if session.expired}
    <p class="warning" role="status">
      Your session ended: the camera restarted, or the account changed.
    </p>
  {/if}
  <form class="stack" onsubmit={task.submit(() => session.signIn(name.trim(), password))}>
    <label class="stack">
      User<input bind:value={name} required autocomplete="username" autocapitalize="none" />
    </label>
    <label class="stack">
      Password<input
        bind:value={password}
        required
        type="password"
        autocomplete="current-password"
      />
    </label>
    <Outcome {task} />
    <button class="primary" disabled={task.busy}>Sign in</button>
  </form>
  <p class="note">
    The first password was printed when the camera first started. If it is lost, run
    <code>tapetum passwd admin</code> on the camera.
  </p>
</Doorway>
