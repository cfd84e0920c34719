<script lang="ts">
  import { type Schemas, accepted, api } from "../../api/client";
  import { poll } from "../../api/poll";
  import { ROLES } from "../../api/session.svelte";
  import Choice from "../../controls/Choice.svelte";
  import Copyable from "../../controls/Copyable.svelte";
  import Outcome from "../../controls/Outcome.svelte";
  import { Task } from "../../controls/task.svelte";
  import { dateAndTime } from "../../format";

  const task = new Task();
  const draft = $state<Schemas["NewToken"]>({ name: "", role: "viewer" });
  let tokens = $state.raw<Schemas["Token"][]>([]);
  let secret = $state("");

  const read = async (): Promise<unknown> => (tokens = await accepted(api.GET("/api/v1/tokens")));
  $effect(() => poll(read, 3000));

  async function make(): Promise<void> {
    secret = (await accepted(api.POST("/api/v1/tokens", { body: draft }))).token;
    draft.name = "";
    await read();
  }

  async function revoke({ id, name }: Schemas["Token"]): Promise<void> {
    if (!confirm(`Revoke ${name}? Whatever uses it will stop working.`)) return;
    await accepted(api.DELETE("/api/v1/tokens/{id}", { params: { path: { id } } }));
    secret = "";
    await read();
  }
</script>

{#if tokens.length > 0}
  <ul class="list">
    {#each tokens as token (token.id)}
      <li class="row">
        <div class="grow">
          {token.name}
          <p class="note">{token.role}, {dateAndTime(token.created)}</p>
        </div>
        <button
          class="danger"
          aria-label="Revoke {token.name}"
          onclick={() => task.run(() => revoke(token))}
        >
          Revoke
        </button>
      </li>
    {/each}
  </ul>
{/if}
{#if secret}<Copyable label="New token, shown only now" text={secret} />{/if}
<form class="stack" onsubmit={task.submit(make)}>
  <label class="stack">
    What it is for<input bind:value={draft.name} required placeholder="Prometheus" />
  </label>
  <Choice
    label="Role"
    value={draft.role}
    choices={ROLES}
    onchange={(role) => (draft.role = role)}
  />
  <Outcome {task} />
  <button class="primary" disabled={task.busy}>Make a token</button>
</form>
