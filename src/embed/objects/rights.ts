/**
 * Rights travel with an object. When a script hands a userdata over, the host gets the bare object, and may put that
 * anywhere: in a view, in a cache, in another VM. So what the script could do with it is recorded for the whole
 * process, as the object's ceiling. No VM shows more of the bare object than that, unless the host tells it to.
 */

import { Fault } from "../../runtime/errors/faults.ts";
import { isData, isPlain } from "../values/kinds.ts";
import { Exposure, type Root } from "./exposure.ts";
import { BLANK_FACET, type Facet, inCommon, VIEW, WRITABLE_VIEW } from "./facet.ts";

/** What is known of data that has been shown as a view. */
class Viewed {
  readonly self = newRoot();
  readOnly: Exposure | undefined = undefined;
  writable: Exposure | undefined = undefined;
  /** If a script has handed the data's read-only view to the host, the root through which the script had reached it. */
  handedOverFrom: Root | undefined = undefined;
}

const MOST_PARTS = 32;

const viewed = new WeakMap<object, Viewed>();
/** Each object's ceiling: what all its userdata that scripts have handed to the host have in common. */
const ceilings = new WeakMap<object, Exposure>();
/** A cache of the results of `underCeiling`, so that an object crosses as the same userdata each time. */
const cappedExposures = new WeakMap<Exposure, Map<Facet, Exposure>>();

export function newRoot(): Root {
  return { writableFrom: undefined };
}

function recordOf(data: object): Viewed {
  let record = viewed.get(data);
  if (!record) viewed.set(data, (record = new Viewed()));
  return record;
}

/** Data that was handed over read-only is writable only through a root that already led to it, or to its own root. */
function mayWrite({ handedOverFrom, self }: Viewed, root: Root): boolean {
  if (!handedOverFrom || handedOverFrom === root) return true;
  return handedOverFrom.writableFrom === root || self.writableFrom === root;
}

/** Returns the view of some data. `facet` is `VIEW` or `WRITABLE_VIEW`. Without a `root`, the data is its own root. */
export function viewOf(data: object, facet: Facet, root?: Root): Exposure {
  const record = recordOf(data);
  const isWritable = facet === WRITABLE_VIEW && (!root || mayWrite(record, root));
  const known = isWritable ? record.writable : record.readOnly;
  if (known) return known;
  const view = new Exposure(data, isWritable ? WRITABLE_VIEW : VIEW);
  view.root = root ?? record.self;
  if (!isWritable) return (record.readOnly = view);
  record.self.writableFrom = view.root;
  return (record.writable = view);
}

/**
 * Makes the view for `lua.view(data, { writable: true })`. The host may also show a part of the data read-only. If a
 * script hands that part over, it must stay writable through this view. So the parts near the top are marked as
 * reached through this view from the start.
 */
export function writableRootView(data: object): Exposure {
  if (viewed.get(data)?.writable) return viewOf(data, WRITABLE_VIEW);
  const view = viewOf(data, WRITABLE_VIEW);
  const parts = [data];
  for (const part of parts) {
    for (const key of isPlain(part) ? Object.keys(part).slice(0, MOST_PARTS) : []) {
      const value: unknown = Object.getOwnPropertyDescriptor(part, key)?.value;
      if (typeof value !== "object" || value === null) continue;
      const record = recordOf(value);
      if (record.handedOverFrom) continue;
      record.self.writableFrom ??= view.root;
      if (parts.push(value) > MOST_PARTS) return view;
    }
  }
  return view;
}

/** Makes the views of some data show its replacement. */
export function redirectViews(data: object, replacement: object): void {
  const record = recordOf(data);
  viewed.delete(data);
  viewed.set(replacement, record);
  for (const view of [record.readOnly, record.writable]) if (view) view.object = replacement;
}

/** Records that a script is giving a userdata to the host, and returns the bare object. */
export function noteHandedOver(exposure: Exposure, isStoring = false): object {
  const { object, facet } = exposure;
  if (isStoring && facet === VIEW)
    throw new Fault("cannot store a view that is not writable where it could be changed");
  if (exposure.wasHandedOver) return object;
  exposure.wasHandedOver = true;
  if (facet === VIEW) recordOf(object).handedOverFrom = exposure.root;
  // An instance needs a ceiling only if it could also cross where its class is not defined.
  const { kind } = facet;
  if (kind === "object" || kind === "class" || (kind === "instance" && crossesBare(object))) {
    const earlier = ceilings.get(object);
    ceilings.set(object, earlier ? narrowed(exposure, earlier) : exposure);
  }
  return object;
}

function crossesBare(object: object): boolean {
  return typeof object === "function" || isData(object);
}

/** Returns an exposure with only what both show. If one of the two is that exposure already, it returns that one. */
export function narrowed(earlier: Exposure, later: Exposure): Exposure {
  const facet = inCommon(earlier.facet, later.facet);
  const same = [later, earlier].find((each) => each.facet === facet);
  // An exposure of the kind "instance" would be mistaken for the userdata that shows all that the class lists.
  const kind = facet.kind === "instance" ? "object" : facet.kind;
  return same ?? new Exposure(later.object, { ...facet, kind });
}

/** The most that a bare object may show, if a script has ever handed over a userdata of it. */
export function ceilingOf(object: object): Exposure | undefined {
  return ceilings.get(object);
}

/**
 * Returns the exposure that an object crosses as under its ceiling. `usual` is the facet that it would get as an
 * instance or a view. Without one, it would have been copied.
 */
export function underCeiling(ceiling: Exposure, usual: Facet | undefined): Exposure | undefined {
  const { object, facet } = ceiling;
  const isInstance = usual?.kind === "instance";
  if (!isInstance && !crossesBare(object)) return undefined;
  if (usual === WRITABLE_VIEW) return ceiling;
  const known = cappedExposures.get(ceiling) ?? new Map<Facet, Exposure>();
  const key = isInstance ? usual : VIEW;
  // The object would have crossed as a copy or a read-only view, so it gets no writable member and no operator.
  const members = facet.kind === "class" ? BLANK_FACET.members : facet.members;
  const bound = isInstance ? usual : { ...BLANK_FACET, members, reading: facet.reading };
  if (!known.has(key))
    known.set(key, new Exposure(object, { ...inCommon(facet, bound), kind: "object" }));
  cappedExposures.set(ceiling, known);
  return known.get(key);
}
