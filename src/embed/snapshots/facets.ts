/** Writes and reads a facet. A snapshot keeps what scripts could see of an object, since the host may restore it bare. */

import { type Facet, operatorNames } from "../objects/facet.ts";
import type { ValueOptions } from "../types.ts";
import { damaged } from "./format.ts";
import type { ByteReader, ByteWriter } from "./streams.ts";

const KINDS: readonly Facet["kind"][] = ["object", "instance", "class", "view", "writable view"];
export const Flag = { handles: 1, bytes: 2, text: 4, hasOperators: 8, constructs: 16 } as const;

export function flagsOf({ tables, strings }: ValueOptions): number {
  return (
    (tables === "handle" ? Flag.handles : 0) |
    (strings === "bytes" ? Flag.bytes : strings === "text" ? Flag.text : 0)
  );
}

export function optionsOf(flags: number): ValueOptions {
  return {
    tables: flags & Flag.handles ? "handle" : undefined,
    strings: flags & Flag.bytes ? "bytes" : flags & Flag.text ? "text" : undefined,
  };
}

export function writeFacet(out: ByteWriter, facet: Facet): void {
  // A class's one operator is the call that constructs.
  const hasCode =
    facet.kind === "class" ? facet.hasOwnConstructor : operatorNames(facet.operators).length > 0;
  out.byte(KINDS.indexOf(facet.kind));
  out.byte(
    flagsOf(facet.reading) |
      (hasCode ? Flag.hasOperators : 0) |
      (facet.construct ? Flag.constructs : 0),
  );
  out.name(facet.name ?? "");
  out.names([...facet.members]);
  out.names([...facet.writable]);
}

export interface Description {
  readonly kind: Facet["kind"];
  readonly flags: number;
  readonly name: string;
  readonly members: string[];
  readonly writable: string[];
}

export function readFacet(input: ByteReader): Description {
  const [kind, flags, name] = [KINDS[input.byte()], input.byte(), input.name()];
  if (!kind) throw damaged("a host object is of an unknown kind");
  return { kind, flags, name, members: input.names(), writable: input.names() };
}
