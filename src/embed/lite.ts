/** What `neap/lite` has in the place of a deferred module that it leaves out. See scripts/build/lite.js. */

import { Fault } from "../runtime/errors/faults.ts";

/** Any use of it throws: a Lua error if the libraries use it, so that a script can do without. */
export function leftOut(feature: string, isForScripts: boolean): unknown {
  const message = `neap/lite has no ${feature}: import "neap" instead`;
  const get = (): never => {
    throw isForScripts ? new Fault(message) : new Error(message);
  };
  return new Proxy({}, { get });
}
