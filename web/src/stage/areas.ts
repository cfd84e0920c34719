/** Masks and motion zones are both lists of named polygons. */
import { settings } from "../api/settings.svelte";
import type { Point } from "./geometry";

export const AREA_KINDS = {
  masks: { path: "privacy.masks", noun: "Mask", extra: { enabled: true } },
  zones: { path: "motion.zones", noun: "Zone", extra: { ignore: false } },
} as const;
export type AreaKind = keyof typeof AREA_KINDS;

export interface Area {
  name: string;
  points: Point[];
  enabled?: boolean;
  ignore?: boolean;
}

export function areasOf(kind: AreaKind): Area[] {
  return settings.get(AREA_KINDS[kind].path) as Area[];
}

function save(kind: AreaKind, areas: Area[]): void {
  settings.apply({ [AREA_KINDS[kind].path]: areas });
}

/** An index just past the end adds an area. */
export function changeArea(kind: AreaKind, index: number, change: Partial<Area>): void {
  const { noun, extra } = AREA_KINDS[kind];
  const areas = areasOf(kind);
  let number = 1;
  while (areas.some(({ name }) => name === `${noun} ${number}`)) number += 1;
  const area = areas[index] ?? { name: `${noun} ${number}`, points: [], ...extra };
  save(kind, areas.toSpliced(index, 1, { ...area, ...change }));
}

export function removeArea(kind: AreaKind, index: number): void {
  save(kind, areasOf(kind).toSpliced(index, 1));
}
