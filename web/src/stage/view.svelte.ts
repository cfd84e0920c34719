export type StreamName = "main" | "sub";
export type Tool = "masks" | "zones" | "metering" | "overlay";

/** What the pages ask the stage to show. */
class View {
  stream = $state<StreamName>("main");
  /** What is being drawn on the picture. */
  tool = $state<Tool>();
  /** The position of the selected mask or zone in its list. */
  selected = $state<number>();
  clipping = $state(false);
  /** A recording to play in front of the live picture. */
  playback = $state.raw<{ url: string; title: string }>();
}

export const view = new View();
