/**
 * An empty table says nothing of what it is for. Its stored copy is an array until a script gives it a key that no
 * array can have. An object or a `Map` then takes its place wherever scripts have stored it.
 */

import { isPosition } from "./containers.ts";
import { redirectViews } from "./rights.ts";
import { ensureFootprint, footprintOf, type Place } from "./footprints.ts";

/** One that is in more places than this stays an array. */
const MAX_PLACES = 16;
/** A first key beyond this is an id, and no position. */
const LAST_FIRST_POSITION = 64;

export function markUndecided(copy: unknown[]): void {
  ensureFootprint(copy).places = [];
}

function isAt({ parent, container, key }: Place, value: unknown): boolean {
  return (container ? container.get(parent, key) : Reflect.get(parent, key as string)) === value;
}

/** After any value has been stored. */
export function notePlace(value: unknown, place: Place): void {
  const footprint = Array.isArray(value) ? footprintOf(value) : undefined;
  if (!footprint?.places) return;
  const isElsewhere = (each: Place): boolean =>
    (each.parent !== place.parent || each.key !== place.key) && isAt(each, value);
  const places = [...footprint.places.filter(isElsewhere), place];
  footprint.places = places.length > MAX_PLACES ? undefined : places;
}

/** Before `key` is stored in some data. Its views show the replacement, if there is one. */
export function adaptToKey(data: object, key: unknown): void {
  if (!Array.isArray(data) || data.length > 0 || (isPosition(key) && key <= LAST_FIRST_POSITION))
    return;
  const { places, madeIn = 0 } = footprintOf(data) ?? {};
  if (!places) return;
  const replacement = typeof key === "string" ? {} : new Map();
  ensureFootprint(replacement).madeIn = madeIn;
  for (const place of places.filter((each) => isAt(each, data))) {
    if (place.container) place.container.set(place.parent, place.key, replacement);
    else {
      Reflect.set(place.parent, place.key as string, replacement);
      (ensureFootprint(place.parent).members ??= new Map()).set(place.key, replacement);
    }
  }
  redirectViews(data, replacement);
}
