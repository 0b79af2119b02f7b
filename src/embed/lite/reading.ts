/** Stands in for the files of the library that read files and input. `neap/lite` can be given neither. */

import { Fault } from "../../runtime/errors/faults.ts";
import { lackOf } from "./left-out.ts";

function refuse(): never {
  throw new Fault(lackOf("reading a file or input"));
}

export {
  refuse as loadFile,
  refuse as pushIterator,
  refuse as ReadBuffer,
  refuse as readDefault,
  refuse as readMethod,
};
export const FILE_LOADERS = { dofile: refuse, loadfile: refuse };
export const SANDBOX_FILE_LOADERS = FILE_LOADERS;
/** The standard input has a buffer from the start, which stays empty. */
export const sharedReadBuffer = (): object => ({
  readWaiting: refuse,
  readAhead: 0,
  discard() {},
  release() {},
});
