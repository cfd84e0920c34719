<script lang="ts">
  const { label, text }: { label: string; text: string } = $props();

  let copied = $state(false);
  let box: HTMLInputElement;

  async function copy(): Promise<void> {
    box.select();
    // The clipboard API is missing over plain HTTP, which is how most cameras are reached.
    if (window.isSecureContext) await navigator.clipboard.writeText(text);
    else document.execCommand("copy");
    copied = true;
    setTimeout(() => (copied = false), 2000);
  }
</script>

<div>
  <label class="stack">{label}<input bind:this={box} class="mono" readonly value={text} /></label>
  <button type="button" aria-label="Copy {label}" onclick={copy}>
    {copied ? "Copied" : "Copy"}
  </button>
</div>

<style>
  div {
    display: grid;
    grid-template-columns: minmax(0, 1fr) 4.6rem;
    gap: 0.5rem;
    align-items: end;
  }
</style>
