/** Saves host functions, classes and objects. Each goes by the name that the host gives it. */

import type { Exposure } from "../objects/exposure.ts";
import { type Facet, isView } from "../objects/facet.ts";
import { Registry } from "../objects/registry.ts";
import type { HostFunction, HostValues } from "../types.ts";
import type { Boundary } from "../values/boundary.ts";
import { infoOf } from "../values/function-info.ts";
import { flagsOf, writeFacet } from "./facets.ts";
import { ObjectTag } from "./format.ts";
import type { ByteWriter } from "./streams.ts";

function describeFacet(facet: Facet): string {
  if (facet.kind === "class") return `the ${facet.name}`;
  if (facet.kind === "instance") return `a host object of class ${facet.name}`;
  return isView(facet) ? "a view" : "a host object";
}

/** Each `write` method returns why the value cannot be saved, or undefined. */
export class HostNames {
  private readonly names = new Map<unknown, string>();

  constructor(
    private readonly engine: Boundary,
    host: HostValues,
  ) {
    const entries = Object.entries(host);
    // A name that the host gives to a token stands for that token's exposure first, and else for any exposure of its
    // object.
    for (const [name, value] of entries)
      this.names.set(Registry.exposureOf(value)?.object ?? value, name);
    for (const [name, value] of entries) this.names.set(Registry.exposureOf(value) ?? value, name);
  }

  nameOf(value: unknown): string | undefined {
    return this.names.get(value);
  }

  /** Saves the facets of the named classes and objects. A host function may return one later, even if no script has it now. */
  writeDefinitions(out: ByteWriter): void {
    const { registry } = this.engine;
    const isNamed = (type: object): boolean => this.names.has(type);
    const named = [...registry.classes].filter(([type]) => isNamed(type));
    out.count(named.length);
    for (const [type, { facet }] of named) {
      out.name(this.names.get(type) as string);
      writeFacet(out, facet);
      writeFacet(out, registry.instanceFacetOf(type, isNamed));
    }
    for (const value of this.names.keys())
      if (Object(value) === value) registry.noteSaved(value as object);
    const narrowed = [...this.names].flatMap(([value, name]) => {
      const facet = Object(value) === value ? registry.ofBare(value as object)?.facet : undefined;
      return facet?.kind === "object" ? [{ name, facet }] : [];
    });
    out.count(narrowed.length);
    for (const { name, facet } of narrowed) {
      out.name(name);
      writeFacet(out, facet);
    }
  }

  writeFunction(out: ByteWriter, callee: HostFunction): string | undefined {
    const { owner, member, original, reading, iteration, access } = infoOf(callee);
    if (iteration) return "the iterator of a host function";
    if (owner && !this.names.has(callee)) {
      out.byte(ObjectTag.method);
      out.name(String(member));
      out.byte(Number(access === "dot"));
      const problem = this.writeExposure(out, owner);
      return problem && `a method of ${problem}`;
    }
    const name = this.names.get(callee) ?? this.names.get(original);
    if (name === undefined) return "a host function that has no name in options.host";
    out.byte(ObjectTag.hostFunction);
    out.name(name);
    out.byte(flagsOf(reading));
    return undefined;
  }

  writeExposure(out: ByteWriter, exposure: Exposure): string | undefined {
    const { object, facet } = exposure;
    if (facet.kind === "closer") return "the iterator of a host function";
    const name = this.names.get(exposure) ?? this.names.get(object);
    if (name === undefined) return `${describeFacet(facet)} that has no name in options.host`;
    out.name(name);
    writeFacet(out, facet);
    return undefined;
  }
}
