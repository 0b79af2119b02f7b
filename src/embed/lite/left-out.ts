/** What `neap/lite` has in the place of a deferred module that it leaves out. See scripts/build/lite.js. */

import { Fault } from "../../runtime/errors/faults.ts";

export const lackOf = (feature: string): string =>
  `${feature} is not in neap/lite: import "neap" instead`;

/** Any use of it throws: a Lua error if the libraries use it, so that a script can do without. */
export function leftOut(feature: string, isForScripts: boolean): unknown {
  const get = (): never => {
    throw isForScripts ? new Fault(lackOf(feature)) : new Error(lackOf(feature));
  };
  return new Proxy({}, { get });
}
