/** A face in a snapshot: what scripts could see of an object, for a host that hands over the bare object. */

import { type Face, operatorNames } from "../objects/face.ts";
import type { ValueOptions } from "../types.ts";
import { damaged } from "./format.ts";
import type { ByteReader, ByteWriter } from "./streams.ts";

const KINDS: readonly Face["kind"][] = ["object", "instance", "class", "view", "writable view"];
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

export function writeFace(out: ByteWriter, face: Face): void {
  // A class's one operator is the call that constructs.
  const hasCode =
    face.kind === "class" ? face.hasOwnConstructor : operatorNames(face.operators).length > 0;
  out.byte(KINDS.indexOf(face.kind));
  out.byte(
    flagsOf(face.reading) |
      (hasCode ? Flag.hasOperators : 0) |
      (face.construct ? Flag.constructs : 0),
  );
  out.name(face.name ?? "");
  out.names([...face.members]);
  out.names([...face.writable]);
}

export interface Description {
  readonly kind: Face["kind"];
  readonly flags: number;
  readonly name: string;
  readonly members: string[];
  readonly writable: string[];
}

export function readFace(input: ByteReader): Description {
  const [kind, flags, name] = [KINDS[input.byte()], input.byte(), input.name()];
  if (!kind) throw damaged("a host object is of an unknown kind");
  return { kind, flags, name, members: input.names(), writable: input.names() };
}
