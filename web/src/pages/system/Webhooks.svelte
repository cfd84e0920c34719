<script lang="ts">
  import type { Status } from "../../api/camera.svelte";
  import { sentence } from "../../api/client";
  import { type ValueAt, settings } from "../../api/settings.svelte";
  import KindPicker from "../events/KindPicker.svelte";

  const { status }: { status: Status } = $props();

  type Target = ValueAt<"webhooks.targets">[number];
  const targets = $derived(settings.get("webhooks.targets"));
  const refusal = $derived(settings.refusal("webhooks.targets"));
  const draft = $state<Target>({ url: "", authorization: "", kinds: [] });

  const save = (next: Target[]): void => settings.set("webhooks.targets", next);

  function add(event: Event): void {
    event.preventDefault();
    save([...targets, $state.snapshot(draft)]);
  }
</script>

{#if targets.length > 0}
  <ul class="list">
    {#each targets as target, index (index)}
      {@const error = status.outlets.webhooks[index]?.error}
      <li class="stack">
        <div class="row">
          <code class="grow">{target.url}</code>
          <button
            class="danger"
            aria-label="Remove {target.url}"
            onclick={() => save(targets.toSpliced(index, 1))}
          >
            Remove
          </button>
        </div>
        {#if error}<p class="error">{sentence(error)}</p>{/if}
        <KindPicker
          label="Events to post; none means all"
          value={target.kinds}
          onchange={(kinds) => save(targets.with(index, { ...target, kinds }))}
        />
      </li>
    {/each}
  </ul>
{/if}
<form class="stack" onsubmit={add}>
  <label class="stack">
    Address to post events to<input
      bind:value={draft.url}
      required
      inputmode="url"
      placeholder="https://"
    />
  </label>
  <label class="stack">
    Authorization header, if any<input
      bind:value={draft.authorization}
      type="password"
      autocomplete="new-password"
    />
  </label>
  {#if refusal}<p class="error" role="alert">{refusal}</p>{/if}
  <button class="primary" disabled={targets.some(({ url }) => url === draft.url)}>
    Add webhook
  </button>
</form>
