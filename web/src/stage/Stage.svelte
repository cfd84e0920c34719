<!-- The live picture, with whatever the page lays over it. -->
<script lang="ts">
  import { type Status, camera } from "../api/camera.svelte";
  import Icon from "../controls/Icon.svelte";
  import Clipping from "./Clipping.svelte";
  import Drawing from "./Drawing.svelte";
  import { nudge } from "./geometry";
  import { Player } from "./player.svelte";
  import { view } from "./view.svelte";
  import { Zoom } from "./zoom.svelte";

  const { status }: { status: Status } = $props();

  const player = new Player();
  const zoom = new Zoom();
  let video = $state<HTMLVideoElement>();
  let image = $state<HTMLImageElement>();
  let visibility = $state<DocumentVisibilityState>("visible");
  let fullScreen = $state(false);
  let stage: HTMLElement;

  const stream = $derived(status.streams[view.stream]);
  const aspect = $derived(stream.width / stream.height || 16 / 9);
  // A camera encodes nothing for a tab that nobody sees.
  const wanted = $derived(camera.connected && visibility === "visible");
  const picture = $derived(player.transport === "MJPEG" ? image : video);

  $effect(() => {
    if (video && wanted) return player.start(video, view.stream);
  });

  /** The iPhone allows no element to go full screen, so styles alone must do there. */
  function toggleFullScreen(): void {
    fullScreen = !fullScreen;
    if (fullScreen && document.fullscreenEnabled) void stage.requestFullscreen();
    else if (document.fullscreenElement) void document.exitFullscreen();
  }

  function pan(event: KeyboardEvent): void {
    const step = nudge(event);
    if (step) zoom.by(1, [step[0] * 5, step[1] * 5], [0, 0]);
  }
</script>

<svelte:document
  bind:visibilityState={visibility}
  onfullscreenchange={() => (fullScreen = !!document.fullscreenElement)}
/>

<section bind:this={stage} class:fullScreen aria-label="Live picture" style:--aspect={aspect}>
  <div class="screen">
    {#if view.playback}
      <video
        class="playback"
        src={view.playback.url}
        aria-label={view.playback.title}
        controls
        autoplay
        muted
        playsinline
      ></video>
    {/if}
    <div
      class="frame"
      class:inset={view.playback}
      class:zoomed={zoom.scale > 1}
      {@attach zoom.attach}
    >
      <div class="picture" class:stale={!player.playing} style={zoom.style} data-testid="picture">
        <video
          bind:this={video}
          hidden={picture !== video}
          aria-label="Live video"
          autoplay
          muted
          playsinline
        ></video>
        {#if player.transport === "MJPEG" && wanted}
          <img
            bind:this={image}
            src="api/v1/streams/{view.stream}/mjpeg"
            alt="Live video"
            draggable="false"
            onload={() => (player.playing = true)}
          />
        {/if}
        {#if view.clipping && picture}<Clipping {picture} {aspect} />{/if}
        {#if view.tool}<Drawing tool={view.tool} {status} />{/if}
      </div>
      {#if !player.playing}<p>{camera.connected ? "Connecting…" : "No connection"}</p>{/if}
    </div>
  </div>

  <div class="tools">
    {#if view.playback}
      <button onclick={() => (view.playback = undefined)}>Back to live</button>
      <span class="grow">{view.playback.title}</span>
    {:else}
      {#each [["main", "Main"], ["sub", "Sub"]] as const as [name, label] (name)}
        <button aria-pressed={view.stream === name} onclick={() => (view.stream = name)}>
          {label}
        </button>
      {/each}
      <span class="grow" data-testid="transport">
        {#if player.playing}{player.transport}<span class="size">
            &ensp;{stream.width}×{stream.height}
          </span>{/if}
      </span>
      <button
        aria-label="Zoom out"
        title="Zoom out"
        disabled={zoom.scale === 1}
        onclick={() => zoom.by(1 / 1.5)}
      >
        <Icon name="zoomOut" />
      </button>
      <button
        aria-label="Zoom in"
        title="Zoom in; arrow keys pan"
        onclick={() => zoom.by(1.5)}
        onkeydown={pan}
      >
        <Icon name="zoomIn" />
      </button>
      <a
        class="button"
        href="api/v1/snapshot.jpg"
        download
        aria-label="Save a snapshot"
        title="Save a snapshot"
      >
        <Icon name="snapshot" />
      </a>
    {/if}
    <button
      aria-label="Full screen"
      title="Full screen"
      aria-pressed={fullScreen}
      onclick={toggleFullScreen}
    >
      <Icon name="fullScreen" />
    </button>
  </div>
</section>

<style>
  section {
    /* Dark in both themes, so that the picture's own tones can be judged. */
    --accent: #3fd6b4;
    --on-accent: #06231d;
    overflow: hidden;
    border-radius: var(--stage-radius, 0);
    background: #05090b;
    color: #e6edf0;
  }
  .fullScreen {
    --stage-height: calc(100dvh - 44px);
    position: fixed;
    z-index: 5;
    inset: 0;
    display: grid;
    grid-template: 1fr auto / 100%;
    align-items: center;
    border-radius: 0;
  }
  .screen {
    position: relative;
  }
  .frame,
  .playback {
    position: relative;
    display: block;
    width: min(100%, var(--stage-height) * var(--aspect));
    margin: auto;
    overflow: hidden;
    aspect-ratio: var(--aspect);
    touch-action: pan-y;
    user-select: none;
  }
  .zoomed {
    cursor: grab;
    touch-action: none;
  }
  .inset {
    position: absolute;
    top: 8px;
    right: 8px;
    width: 22%;
    border: 1px solid #fff;
    border-radius: 6px;
  }
  .picture {
    position: absolute;
  }
  .picture video,
  img {
    position: absolute;
    width: 100%;
    height: 100%;
    object-fit: fill;
  }
  .stale video {
    opacity: 0.3;
  }
  p {
    position: absolute;
    top: 50%;
    left: 50%;
    padding: 0.3rem 0.8rem;
    border-radius: 1rem;
    background: #05090b;
    pointer-events: none;
    translate: -50% -50%;
  }
  .tools {
    display: flex;
    gap: 2px;
    align-items: center;
    padding: 4px 6px;
    background: #131c20;
  }
  .tools span {
    color: #a0b0b8;
    font-size: 0.85rem;
    white-space: nowrap;
  }
  .tools > span {
    padding-left: 0.5rem;
    overflow: hidden;
  }
  .tools :is(button, a) {
    min-height: 36px;
    padding: 0 0.55rem;
    border-color: transparent;
  }
  .tools :is(button, a):not([aria-pressed="true"]) {
    background: none;
  }
  @media (max-width: 480px) {
    .size {
      display: none;
    }
  }
</style>
