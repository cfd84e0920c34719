<script lang="ts">
  import { type Schemas, accepted, api } from "../../api/client";
  import { poll } from "../../api/poll";
  import Facts from "../../controls/Facts.svelte";
  import Outcome from "../../controls/Outcome.svelte";
  import { Task } from "../../controls/task.svelte";
  import { hex } from "../../format";

  const id = $props.id();
  const [reading, writing] = [new Task(), new Task()];
  let known = $state.raw<Schemas["RegisterName"][]>([]);
  let address = $state("0x3012");
  let value = $state<number>();
  let wanted = $state("");

  const register = $derived(known.find((register) => Number(register.address) === Number(address)));
  const fields = $derived(
    Object.entries(register?.fields ?? {}).map(([name, mask]) => [
      name,
      ((value ?? 0) & mask) / (mask & -mask),
    ]),
  );

  $effect(
    () =>
      void reading.run(async () => (known = await accepted(api.GET("/api/v1/sensor/registers")))),
  );
  $effect(() => {
    const path = { address };
    value = undefined;
    if (!/^0x[0-9a-f]{4}$/i.test(address)) return;
    return poll(async () => {
      const { data, error } = await api.GET("/api/v1/sensor/registers/{address}", {
        params: { path },
      });
      if (path.address === address) [value, reading.error] = [data?.value, error?.detail ?? ""];
    }, 500);
  });

  function write(): Promise<unknown> {
    return accepted(
      api.PUT("/api/v1/sensor/registers/{address}", {
        params: { path: { address } },
        body: { value: Number(wanted) },
      }),
    );
  }
</script>

<div class="stack">
  <label class="stack">
    Register
    <select bind:value={() => register?.address ?? "", (next) => (address = next)}>
      <option value="" disabled>Not a named one</option>
      {#each known as { address, name } (address)}<option value={address}>
          {address}
          {name}
        </option>{/each}
    </select>
  </label>
  <label class="stack">Address<input class="mono" bind:value={address} /></label>
</div>
<Outcome task={reading} />
{#if value !== undefined}<Facts
    facts={{ Value: `${hex(value)} = ${value}`, ...Object.fromEntries(fields) }}
  />{/if}
<form class="row" onsubmit={writing.submit(write, "Written.")}>
  <label for={id}>New value</label>
  <input
    {id}
    class="mono grow"
    size="6"
    bind:value={wanted}
    required
    pattern="0[xX][0-9a-fA-F]+|[0-9]+"
    placeholder="0x0000"
  />
  <button>Write</button>
</form>
<Outcome task={writing} />
<p class="note">A write is not saved, and exposure control may overwrite it.</p>
