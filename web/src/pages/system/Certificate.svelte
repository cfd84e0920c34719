<script lang="ts">
  import type { Status } from "../../api/camera.svelte";
  import { type Schemas, accepted, api } from "../../api/client";
  import { poll } from "../../api/poll";
  import Outcome from "../../controls/Outcome.svelte";
  import { Task } from "../../controls/task.svelte";

  const { status }: { status: Status } = $props();

  const task = new Task();
  let certificate = $state.raw<Schemas["Certificate"]>();
  let chainFiles = $state<FileList>();
  let keyFiles = $state<FileList>();

  $effect(() =>
    poll(async () => (certificate = await accepted(api.GET("/api/v1/certificate"))), 5000),
  );

  async function replace(): Promise<void> {
    const certificate_pem = (await chainFiles?.[0]?.text()) ?? "";
    const private_key_pem = (await keyFiles?.[0]?.text()) ?? certificate_pem;
    certificate = await accepted(
      api.PUT("/api/v1/certificate", { body: { certificate_pem, private_key_pem } }),
    );
  }

  async function regenerate(): Promise<void> {
    if (confirm("Discard the certificate and its key?"))
      certificate = await accepted(api.DELETE("/api/v1/certificate"));
  }
</script>

{#if !status.ports.https}<p class="warning">
    HTTPS is off. Set <code>http.tls_address</code> in the configuration file to turn it on.
  </p>{/if}
{#if certificate}
  <p>
    {certificate.generated
      ? "Made by the camera, so browsers will warn of it."
      : "Your own certificate."}
  </p>
  <p class="note">SHA-256 fingerprint: <code>{certificate.sha256_fingerprint}</code></p>
  <div class="row">
    <a
      class="button"
      download="tapetum.pem"
      href="data:application/x-pem-file,{encodeURIComponent(certificate.certificate_pem)}"
    >
      Download
    </a>
    <button class="danger" onclick={() => task.run(regenerate)}>Generate anew</button>
  </div>
{/if}
<form class="stack" onsubmit={task.submit(replace, "New connections use this certificate.")}>
  <label class="stack">
    Certificate (PEM)<input type="file" required bind:files={chainFiles} />
  </label>
  <label class="stack">
    Private key, unless in the same file<input type="file" bind:files={keyFiles} />
  </label>
  <Outcome {task} />
  <button class="primary" disabled={task.busy}>Use this certificate</button>
</form>
