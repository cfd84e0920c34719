<script lang="ts">
  import { accepted, api } from "../../api/client";
  import { settings } from "../../api/settings.svelte";
  import Outcome from "../../controls/Outcome.svelte";
  import { Task } from "../../controls/task.svelte";

  const task = new Task();
  let files = $state<FileList>();

  async function importFile(): Promise<void> {
    // Sent as its own bytes: the camera knows the encodings that editors save.
    const body = { format_version: 1, settings: {} };
    await accepted(api.POST("/api/v1/settings/import", { body, bodySerializer: () => files?.[0] }));
    await settings.refresh();
  }

  function reset(): void {
    if (!confirm("Restore every setting's default? Privacy masks go too. Accounts stay.")) return;
    void task.run(() => accepted(api.POST("/api/v1/settings/reset")), "The defaults are restored.");
  }
</script>

<p class="note">
  An export can be the template for other cameras. It holds no passwords or accounts.
</p>
<a class="button" href="api/v1/settings/export" download>Export settings</a>
<form class="stack" onsubmit={task.submit(importFile, "The settings are imported.")}>
  <label class="stack">Settings file<input type="file" required accept=".json" bind:files /></label>
  <button disabled={task.busy}>Import settings</button>
</form>
<button class="danger" onclick={reset}>Reset to defaults</button>
<Outcome {task} />
