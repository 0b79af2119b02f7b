/**
 * What an environment has of the host's files and input. Each function has the environment's registry
 * as its upvalue, and keeps there the default files and the working folder.
 */

import type { Frame, Native } from "../../src/runtime/frames/native.ts";
import { SANDBOX_FILE_LOADERS } from "../files.ts";
import type { Host } from "../host.ts";
import { addStandardFiles, FILE_FUNCTIONS, ioFunctions } from "../io/index.ts";
import { type Functions, prefixed, stateOfLibraries } from "../library.ts";
import { OS_FILE_FUNCTIONS } from "../os/system.ts";
import { GLOBALS_INDEX } from "../package/fields.ts";
import { versionOf } from "../versions/version.ts";

/** By the name of the VM's own. Snapshots tell the two apart by their identity. */
export const ENVIRONMENT_FILE_FUNCTIONS: Functions = Object.fromEntries(
  Object.entries({
    ...SANDBOX_FILE_LOADERS,
    ...prefixed("io.", FILE_FUNCTIONS),
    ...prefixed("os.", OS_FILE_FUNCTIONS),
  }).map(([name, native]): [string, Native] => [name, (frame) => native(frame)]),
);

/** `io` and `os` are the tables that the environment's libraries read from. */
export function addFiles(frame: Frame, host: Host, registry: number, io: number, os: number): void {
  const { builtins } = stateOfLibraries(frame);
  const add = (table: number, prefix: string, functions: Functions): void => {
    for (const name in functions) {
      if (!builtins.has(prefix + name)) continue;
      frame.pushCopy(registry);
      const own = versionOf(frame).lateFunctions?.[`environment.${prefix}${name}`];
      frame.rawSetField(
        table,
        name,
        frame.pushNative(own ?? ENVIRONMENT_FILE_FUNCTIONS[prefix + name], 1),
      );
      frame.top--;
    }
  };
  add(io, "io.", ioFunctions(host));
  if (builtins.has("io.read")) addStandardFiles(frame, host, io, registry);
  if (!host.files) return;
  add(os, "os.", OS_FILE_FUNCTIONS);
  add(frame.rawGetIndex(registry, GLOBALS_INDEX), "", SANDBOX_FILE_LOADERS);
}
