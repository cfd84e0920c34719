<script lang="ts">
  import { type Schemas, accepted, api } from "../../api/client";
  import { poll } from "../../api/poll";
  import { ROLES } from "../../api/session.svelte";
  import Choice from "../../controls/Choice.svelte";
  import Outcome from "../../controls/Outcome.svelte";
  import PasswordForm from "../../controls/PasswordForm.svelte";
  import Switch from "../../controls/Switch.svelte";
  import { Task } from "../../controls/task.svelte";

  const blank = (): Schemas["NewUser"] & { recorder: boolean } => ({
    name: "",
    password: "",
    role: "viewer",
    recorder: false,
  });
  const [adding, editing] = [new Task(), new Task()];
  let users = $state.raw<Schemas["User"][]>([]);
  let open = $state<string>();
  let draft = $state(blank());

  const read = async (): Promise<unknown> => (users = await accepted(api.GET("/api/v1/users")));
  $effect(() => poll(read, 3000));

  async function add(): Promise<void> {
    await accepted(api.POST("/api/v1/users", { body: draft }));
    draft = blank();
    await read();
  }

  async function setRole(name: string, role: Schemas["Role"]): Promise<void> {
    await accepted(
      api.PATCH("/api/v1/users/{name}", { params: { path: { name } }, body: { role } }),
    );
    await read();
  }

  async function remove(name: string): Promise<void> {
    if (!confirm(`Remove ${name}? Its streams will stop.`)) return;
    await accepted(api.DELETE("/api/v1/users/{name}", { params: { path: { name } } }));
    await read();
  }
</script>

<ul class="list">
  {#each users as { name, role, recorder } (name)}
    <li class="stack">
      <div class="row">
        <div class="grow">
          {name}
          <p class="note">{role}{recorder ? ", for recorders" : ""}</p>
        </div>
        <button
          aria-label="Edit {name}"
          aria-expanded={open === name}
          onclick={() => (open = open === name ? undefined : name)}
        >
          Edit
        </button>
      </div>
      {#if open === name}
        <!-- Drawn anew after a refusal, so that it shows the role that stands. -->
        {#key editing.error}
          <Choice
            label="Role of {name}"
            value={role}
            choices={ROLES}
            onchange={(next) => editing.run(() => setRole(name, next))}
          />
        {/key}
        <Outcome task={editing} />
        <PasswordForm {name} {recorder} ondone={read} />
        <button class="danger" onclick={() => editing.run(() => remove(name))}>
          Remove {name}
        </button>
      {/if}
    </li>
  {/each}
</ul>
<form class="stack" onsubmit={adding.submit(add)}>
  <h3>New user</h3>
  <label class="stack">
    User name<input bind:value={draft.name} required autocomplete="off" autocapitalize="none" />
  </label>
  <label class="stack">
    Password<input
      bind:value={draft.password}
      required
      type="password"
      autocomplete="new-password"
    />
  </label>
  <Choice
    label="Role"
    value={draft.role}
    choices={ROLES}
    onchange={(role) => (draft.role = role)}
  />
  <Switch
    label="For recorders (RTSP and ONVIF)"
    value={draft.recorder}
    onchange={(on) => (draft.recorder = on)}
  />
  {#if draft.recorder}<p class="note">
      These protocols make the camera keep the password itself, so use one that opens nothing else.
    </p>{/if}
  <Outcome task={adding} />
  <button class="primary" disabled={adding.busy}>Add user</button>
</form>
