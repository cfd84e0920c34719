<!-- Events or recordings, newest first. -->
<script lang="ts">
  import Icon from "../../controls/Icon.svelte";

  interface Props {
    moments: {
      id: string | number;
      title: string;
      note: string;
      video?: { from: number; url: string };
    }[];
    empty: string;
    onplay: (time: number) => void;
  }
  const { moments, empty, onplay }: Props = $props();

  let count = $state(5);
</script>

{#if moments.length === 0}
  <p class="note">{empty}</p>
{:else}
  <ul class="list">
    {#each moments.slice(-count).reverse() as { id, title, note, video } (id)}
      <li class="row">
        <div class="grow">
          {title}
          <p class="note">{note}</p>
        </div>
        {#if video}
          <button aria-label="Play {title}" onclick={() => onplay(video.from)}>Play</button>
          <a
            class="button"
            href={video.url}
            download
            aria-label="Download {title}"
            title="Download"
          >
            <Icon name="download" />
          </a>
        {/if}
      </li>
    {/each}
  </ul>
{/if}
{#if moments.length > count}<button onclick={() => (count *= 4)}>
    Show more ({moments.length - count})
  </button>{/if}
