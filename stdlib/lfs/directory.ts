/** `lfs.dir`. A directory object holds the names that are left, as they were when it was opened. */

import { Steps } from "../../src/kernel/fuel-prices.ts";
import { ArgumentFault, Fault } from "../../src/runtime/errors/faults.ts";
import type { Frame } from "../../src/runtime/frames/native.ts";
import { SystemFault } from "../host.ts";
import { attempt } from "../io/errno.ts";
import { filesOf, resolve } from "../io/surroundings.ts";
import { checkName } from "../io/system-calls.ts";
import type { Functions } from "../library.ts";
import { pushObject, pushState, setState } from "./objects.ts";

export const DIRECTORY_TYPE = "directory metatable";

function next(frame: Frame): number {
  const names = pushState(frame, DIRECTORY_TYPE);
  if (!frame.isTable(names)) throw new ArgumentFault(1, "closed directory");
  const left = frame.rawLength(names);
  if (left === 0) return close(frame);
  const nil = frame.pushNil();
  frame.rawGetIndex(names, left);
  frame.rawSetIndex(names, left, nil);
  return 1;
}

function close(frame: Frame): number {
  pushState(frame, DIRECTORY_TYPE);
  setState(frame, 1, DIRECTORY_TYPE, frame.pushBoolean(false));
  return 0;
}

export const DIRECTORY_METHODS: Functions = { next, close };

export function dir(frame: Frame): number {
  const path = checkName(frame, 1);
  const found = attempt(() => filesOf(frame).list(resolve(frame, path)));
  if (found instanceof SystemFault) throw new Fault(`cannot open ${path}: ${found.message}`);
  frame.charge(found.length * Steps.folderEntry);
  const names = frame.pushTable(found.length + 2);
  for (const [index, name] of [".", "..", ...found].reverse().entries()) {
    frame.rawSetIndex(names, index + 1, frame.pushString(name));
    frame.top = names;
  }
  const directory = pushObject(frame, DIRECTORY_TYPE, names);
  const methods = frame.pushMetafield(directory, "__index");
  if (methods !== 0 && frame.isTable(methods)) frame.rawGetField(methods, "next");
  else frame.pushNil();
  frame.pushCopy(directory);
  frame.pushNil();
  frame.pushCopy(directory);
  return 4;
}
