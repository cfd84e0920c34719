/** Events and recordings as stretches of time. */
import type { Schemas } from "../../api/client";

export type EventKind = Schemas["EventKind"];

export const EVENT_NAMES: Record<EventKind, string> = {
  motion: "Motion",
  tamper_covered: "Covered",
  tamper_defocused: "Defocused",
  tamper_moved: "Turned away",
  night: "Night",
  source_fault: "No signal",
  storage_fault: "Storage fault",
};

/** In milliseconds since 1970, by the camera's clock. */
export interface Span {
  start: number;
  end: number;
}
export interface Episode extends Span {
  id: number;
  kind: EventKind;
  detail: string;
  ongoing: boolean;
}
export interface Clip extends Span {
  id: string;
  sizeBytes: number;
}

/** Pairs each beginning with its end. What has not ended lasts until `now`. */
export function episodes(events: Schemas["CameraEvent"][], now: number): Episode[] {
  const all: Episode[] = [];
  const open = new Map<EventKind, Episode>();
  for (const { id, kind, active, detail, time } of events) {
    const earlier = open.get(kind);
    if (earlier) Object.assign(earlier, { end: Date.parse(time), ongoing: false });
    open.delete(kind);
    if (!active) continue;
    const episode = { id, kind, detail, start: Date.parse(time), end: now, ongoing: true };
    open.set(kind, episode);
    all.push(episode);
  }
  return all;
}

export function clipOf({ id, start, end, size_bytes }: Schemas["Recording"]): Clip {
  return { id, start: Date.parse(start), end: Date.parse(end), sizeBytes: size_bytes };
}

export function overlaps(a: Span, b: Span): boolean {
  return a.start <= b.end && b.start <= a.end;
}

export function asQuery({ start, end }: Span): { from: string; to: string } {
  return { from: new Date(start).toISOString(), to: new Date(end).toISOString() };
}

export function exportUrl(span: Span): string {
  return `api/v1/recordings/export?${new URLSearchParams(asQuery(span))}`;
}
