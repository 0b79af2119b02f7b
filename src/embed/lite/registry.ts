/** Stands in for objects/registry.ts. Nothing can be exposed in `neap/lite`, so no object ever is. */

import type { Registry as Whole } from "../objects/registry.ts";
import { lackOf } from "./left-out.ts";

export function refuseToExpose(): never {
  throw new Error(lackOf("exposing an object, a class, a view or an iterator"));
}

export class Registry implements Partial<Whole> {
  readonly defineClass = refuseToExpose;
  readonly tokenOf = refuseToExpose;
  readonly isExposed = (): boolean => false;
  readonly ofBare = (): undefined => undefined;
}
