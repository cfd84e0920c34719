/** Points are fractions of the picture, as in the camera's settings. */
export type Point = [number, number];

export function clamp(value: number, least: number, most: number): number {
  return Math.min(most, Math.max(least, value));
}

export function pointOf(event: MouseEvent, element: Element): Point {
  const box = element.getBoundingClientRect();
  return [(event.clientX - box.left) / box.width, (event.clientY - box.top) / box.height];
}

function rounded(value: number): number {
  return Math.round(value * 1e4) / 1e4;
}

export function inside([x, y]: Point): Point {
  return [rounded(clamp(x, 0, 1)), rounded(clamp(y, 0, 1))];
}

export function rectangle([left, top]: Point, [right, bottom]: Point): Point[] {
  return [
    [left, top],
    [right, top],
    [right, bottom],
    [left, bottom],
  ];
}

export function bounds(points: Point[]): [Point, Point] {
  const [xs, ys] = [points.map(([x]) => x), points.map(([, y]) => y)];
  return [
    [Math.min(...xs), Math.min(...ys)],
    [Math.max(...xs), Math.max(...ys)],
  ];
}

/** Moves a shape, but no further out of the picture than it already is. */
export function shifted(points: Point[], by: Point): Point[] {
  const [least, most] = bounds(points);
  const step = (axis: 0 | 1): number =>
    clamp(by[axis], Math.min(0, -least[axis]), Math.max(0, 1 - most[axis]));
  return points.map(([x, y]) => [rounded(x + step(0)), rounded(y + step(1))]);
}

const ARROWS: Record<string, Point> = {
  ArrowLeft: [-1, 0],
  ArrowRight: [1, 0],
  ArrowUp: [0, -1],
  ArrowDown: [0, 1],
};

/** The movement that a key press asks for, if any. */
export function nudge(event: KeyboardEvent): Point | undefined {
  const arrow = ARROWS[event.key];
  if (!arrow) return undefined;
  event.preventDefault();
  const step = event.shiftKey ? 0.05 : 0.01;
  return [arrow[0] * step, arrow[1] * step];
}

/** Follows one pointer from this press until it lifts. */
export function drag(
  press: PointerEvent,
  area: Element,
  move: (to: Point, from: Point) => void,
  end: () => void,
): void {
  press.stopPropagation();
  const listeners = new AbortController();
  const from = pointOf(press, area);
  const follow = (event: PointerEvent): void => {
    if (event.pointerId !== press.pointerId) return;
    if (event.type === "pointermove") return move(pointOf(event, area), from);
    listeners.abort();
    end();
  };
  for (const type of ["pointermove", "pointerup", "pointercancel"] as const) {
    window.addEventListener(type, follow, { signal: listeners.signal });
  }
}
