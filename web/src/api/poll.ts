/**
 * Runs `work` now and again after each pause, while the page is visible. Returns the way to stop.
 *
 * The panel polls rather than holding a stream of events open, because a browser allows only
 * six connections to a camera across all its tabs, and video needs them more.
 */
export function poll(work: () => Promise<unknown>, pauseMs: number): () => void {
  let stopped = false;
  const turn = async (): Promise<void> => {
    if (stopped) return;
    // A lost connection is shown once, by the header.
    if (!document.hidden) await work().catch(() => undefined);
    setTimeout(turn, pauseMs);
  };
  queueMicrotask(turn);
  return () => (stopped = true);
}

export function pause(ms: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, ms));
}
