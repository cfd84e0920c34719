import { SvelteMap } from "svelte/reactivity";
import { type Point, clamp, pointOf } from "./geometry";

const MAX_SCALE = 8;

/** Digital zoom by button, wheel or pinch, and panning by drag or arrow keys. */
export class Zoom {
  scale = $state(1);
  /** The picture's point at the frame's top left, in fractions of the picture. */
  #corner = $state.raw<Point>([0, 0]);
  #pointers = new SvelteMap<number, Point>();

  /** The picture is laid out larger rather than scaled, so that handles keep their size. */
  get style(): string {
    const [left, top] = this.#corner.map((offset) => -offset * this.scale * 100);
    return `left:${left}%;top:${top}%;width:${this.scale * 100}%;height:${this.scale * 100}%`;
  }

  /** Keeps the picture under `from` beneath `to`; both are fractions of the frame. */
  by(factor: number, from: Point = [0.5, 0.5], to: Point = from): void {
    const scale = clamp(this.scale * factor, 1, MAX_SCALE);
    const along = (axis: 0 | 1): number =>
      clamp(this.#corner[axis] + from[axis] / this.scale - to[axis] / scale, 0, 1 - 1 / scale);
    this.#corner = [along(0), along(1)];
    this.scale = scale;
  }

  readonly attach = (frame: HTMLElement): (() => void) => {
    const listeners = new AbortController();
    const options = { signal: listeners.signal, passive: false };
    const lift = (event: PointerEvent): unknown => this.#pointers.delete(event.pointerId);
    frame.addEventListener(
      "pointerdown",
      (event) => {
        // Presses on a drawing layer are for drawing.
        if ((event.target as Element).closest("[data-drawing]")) return;
        frame.setPointerCapture(event.pointerId);
        this.#pointers.set(event.pointerId, pointOf(event, frame));
      },
      options,
    );
    frame.addEventListener(
      "pointermove",
      (event) => this.#move(event.pointerId, pointOf(event, frame)),
      options,
    );
    frame.addEventListener("pointerup", lift, options);
    frame.addEventListener("pointercancel", lift, options);
    frame.addEventListener(
      "wheel",
      (event) => {
        event.preventDefault();
        this.by(event.deltaY < 0 ? 1.15 : 1 / 1.15, pointOf(event, frame));
      },
      options,
    );
    return () => listeners.abort();
  };

  #move(pointer: number, to: Point): void {
    const from = this.#pointers.get(pointer);
    if (!from) return;
    const other = [...this.#pointers].find(([id]) => id !== pointer)?.[1];
    const gap = (point: Point): number =>
      (other ? Math.hypot(point[0] - other[0], point[1] - other[1]) : 0) || 1;
    if (other) this.by(gap(to) / gap(from), other);
    else this.by(1, from, to);
    this.#pointers.set(pointer, to);
  }
}
