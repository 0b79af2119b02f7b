/** Stands in for runs/resources.ts and values/iterators.ts. `neap/lite` takes no iterator or host object, so no run has one to close. */

import type { Resources as Whole } from "../runs/resources.ts";
import { refuseToExpose } from "./registry.ts";

class NoResources implements Partial<Whole> {
  readonly isEmpty = true;
  readonly hasIteration = false;
  readonly noteVariable = (): void => {};
  readonly takeAll = () => (): void => {};
}

export { NoResources as Resources, refuseToExpose as joinLoop, refuseToExpose as loopOver };
/** The refusal waits for a call, since this is also asked about a result that no script will get. */
export const stepperOf = (): (() => never) => refuseToExpose;
