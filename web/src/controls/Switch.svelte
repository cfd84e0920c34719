<script lang="ts">
  import type { Control } from "./control";

  const { label, value, disabled, describedBy, onchange }: Control<boolean> = $props();
</script>

<label>
  <span class="grow">{label}</span>
  <input
    type="checkbox"
    role="switch"
    bind:checked={() => value, onchange}
    {disabled}
    aria-describedby={describedBy}
  />
</label>

<style>
  label {
    display: flex;
    gap: 0.75rem;
    align-items: center;
    min-height: 36px;
  }
  input[type="checkbox"] {
    flex: none;
    width: 48px;
    height: 28px;
    border-radius: 14px;
    background: radial-gradient(circle, var(--card) 10px, transparent 11px) 0 / 28px no-repeat
      var(--edge);
    appearance: none;
    cursor: pointer;
    transition: background-position 0.12s;
  }
  input[type="checkbox"]:checked {
    background-color: var(--accent);
    background-position: 100%;
  }
  @media (forced-colors: active) {
    input[type="checkbox"] {
      appearance: auto;
    }
  }
</style>
