<script lang="ts">
  import { poll } from "../api/poll";
  import { session } from "../api/session.svelte";
  import PasswordForm from "../controls/PasswordForm.svelte";
  import Doorway from "./Doorway.svelte";
  import Panel from "./Panel.svelte";
  import SignIn from "./SignIn.svelte";

  let postponed = $state(false);

  $effect(() => {
    if (session.user === undefined) return poll(() => session.check(), 1000);
  });
</script>

{#if session.user === null}
  <SignIn />
{:else if session.user?.generated_password && !postponed}
  <Doorway title="Choose a password">
    <p>This account still has its generated password, which may remain in a console or a log.</p>
    <PasswordForm name={session.user.name} />
    <button onclick={() => (postponed = true)}>Later</button>
  </Doorway>
{:else if session.user}
  <Panel />
{/if}
