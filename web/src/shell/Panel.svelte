<!-- The picture stays in view; pages put their controls beside or beneath it. -->
<script lang="ts">
  import { camera } from "../api/camera.svelte";
  import { session } from "../api/session.svelte";
  import { settings } from "../api/settings.svelte";
  import Icon from "../controls/Icon.svelte";
  import { words } from "../format";
  import AreasPage from "../pages/areas/AreasPage.svelte";
  import EventsPage from "../pages/events/EventsPage.svelte";
  import LivePage from "../pages/live/LivePage.svelte";
  import PicturePage from "../pages/picture/PicturePage.svelte";
  import StreamsPage from "../pages/streams/StreamsPage.svelte";
  import SystemPage from "../pages/system/SystemPage.svelte";
  import Stage from "../stage/Stage.svelte";
  import Badges from "./Badges.svelte";

  const PAGES = [
    { name: "live", Page: LivePage },
    { name: "picture", Page: PicturePage },
    { name: "areas", Page: AreasPage },
    { name: "streams", Page: StreamsPage },
    { name: "events", Page: EventsPage },
    { name: "system", Page: SystemPage },
  ] as const;

  let hash = $state(location.hash);
  const current = $derived(PAGES.find(({ name }) => hash === `#${name}`) ?? PAGES[0]);
  const cameraName = $derived(settings.get("device.name") ?? "Tapetum");

  $effect(() => camera.follow());
</script>

<svelte:window onhashchange={() => (hash = location.hash)} />
<svelte:head><title>{words(current.name)} · {cameraName}</title></svelte:head>

<div class="panel">
  <header>
    <img src="assets/icon.svg" alt="" width="26" height="26" />
    <h1>{cameraName}</h1>
    {#if camera.status && camera.connected}<Badges status={camera.status} />{/if}
    <nav aria-label="Pages">
      {#each PAGES as { name } (name)}
        <a href="#{name}" aria-current={name === current.name ? "page" : undefined}>
          <Icon {name} />{words(name)}
        </a>
      {/each}
    </nav>
    <button onclick={() => session.signOut()} disabled={!camera.connected}>Sign out</button>
  </header>
  {#if !camera.connected}
    <p class="lost" role="alert">The connection to the camera is lost. Trying again…</p>
  {/if}
  {#if camera.status && settings.loaded}
    <main>
      <Stage status={camera.status} />
      <div class="page"><current.Page status={camera.status} /></div>
    </main>
  {/if}
</div>

<style>
  .panel {
    --stage-height: 36dvh;
    display: flex;
    flex-direction: column;
    height: 100dvh;
  }
  header {
    display: flex;
    gap: 0.5rem;
    align-items: center;
    padding: 0.3rem 0.75rem;
    border-bottom: 1px solid var(--line);
    background: var(--card);
  }
  h1 {
    min-width: 3rem;
    overflow: hidden;
    font-size: 1.05rem;
    text-overflow: ellipsis;
    white-space: nowrap;
  }
  header button {
    min-height: 34px;
    margin-left: auto;
    padding: 0 0.4rem;
    border-color: transparent;
    background: none;
    color: var(--muted);
    font-size: 0.87rem;
  }
  nav {
    position: fixed;
    z-index: 1;
    inset: auto 0 0;
    display: flex;
    height: calc(54px + env(safe-area-inset-bottom));
    padding-bottom: env(safe-area-inset-bottom);
    border-top: 1px solid var(--line);
    background: var(--card);
  }
  nav a {
    display: flex;
    flex: 1;
    flex-direction: column;
    align-items: center;
    justify-content: center;
    color: var(--muted);
    font-size: 0.75rem;
    text-decoration: none;
  }
  nav a[aria-current] {
    color: var(--accent);
    font-weight: 600;
  }
  .lost {
    padding: 0.5rem 1rem;
    background: #b3261e;
    color: #fff;
    text-align: center;
  }
  main {
    display: grid;
    flex: 1;
    grid-template: auto minmax(0, 1fr) / 100%;
    min-height: 0;
    margin-bottom: calc(54px + env(safe-area-inset-bottom));
  }
  .page,
  .page > :global(div) {
    position: relative;
    display: grid;
    grid-auto-rows: max-content;
    grid-template-columns: minmax(0, 1fr);
    gap: 0.6rem;
  }
  .page {
    padding: 0.6rem;
    overflow-y: auto;
  }

  /* A phone on its side. */
  @media (orientation: landscape) and (max-height: 599px) {
    .panel {
      --stage-height: calc(100dvh - 142px);
    }
    main {
      grid-template: minmax(0, 1fr) / minmax(0, 1fr) minmax(300px, 44%);
    }
  }

  @media (min-width: 1000px) and (min-height: 600px) {
    .panel {
      --stage-height: 56dvh;
      --stage-radius: 12px;
    }
    nav {
      position: static;
      gap: 0.2rem;
      height: auto;
      margin-left: auto;
      border: 0;
    }
    nav a {
      flex: none;
      flex-direction: row;
      gap: 0.4rem;
      padding: 0.5rem 0.7rem;
      border-radius: 8px;
      font-size: 1rem;
    }
    nav a:is(:hover, [aria-current]) {
      background: var(--inset);
    }
    header button {
      margin-left: 1rem;
    }
    main {
      grid-template-columns: minmax(0, 1fr) 400px;
      gap: 0.75rem;
      margin: 0;
      padding: 0.75rem 0.75rem 0;
    }
    .page {
      display: contents;
    }
    /* Each page is these two columns. */
    .page > :global(div) {
      padding-bottom: 0.75rem;
      overflow-y: auto;
    }
    .page > :global(.beneath) {
      grid-area: 2 / 1;
    }
    .page > :global(.beside) {
      grid-area: 1 / 2 / 3;
    }
  }
</style>
