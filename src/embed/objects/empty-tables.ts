/**
 * An empty table could be meant as a list or as a record. A script that stores `{}` in the host's data stores an array
 * at first. If the script then gives it a key that no array can have, an object or a `Map` replaces the array wherever
 * scripts have stored it.
 */

import { isPosition } from "./containers.ts";
import { redirectViews } from "./rights.ts";
import { ensureFootprint, footprintOf, type Place } from "./footprints.ts";

/** An empty array that is stored in more places than this stays an array. */
const MAX_PLACES = 16;
/** If the first key is an integer beyond this, it is taken for an id, and the array becomes a `Map`. */
const LAST_FIRST_POSITION = 64;

export function markUndecided(copy: unknown[]): void {
  ensureFootprint(copy).places = [];
}

function isAt({ parent, container, key }: Place, value: unknown): boolean {
  return (container ? container.get(parent, key) : Reflect.get(parent, key as string)) === value;
}

/** Records where a value has been stored, if it is an empty array that may yet be replaced. */
export function notePlace(value: unknown, place: Place): void {
  const footprint = Array.isArray(value) ? footprintOf(value) : undefined;
  if (!footprint?.places) return;
  const isElsewhere = (each: Place): boolean =>
    (each.parent !== place.parent || each.key !== place.key) && isAt(each, value);
  const places = [...footprint.places.filter(isElsewhere), place];
  footprint.places = places.length > MAX_PLACES ? undefined : places;
}

/** Replaces an undecided empty array if `key` does not suit an array. The array's views then show the replacement. */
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
