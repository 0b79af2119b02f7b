/** Opens the standard libraries in a new VM. */

import type { Frame } from "../src/runtime/frames/native.ts";
import { vmOf } from "../src/runtime/vm.ts";
import { openBase } from "./base/index.ts";
import { openCoroutine } from "./coroutine/index.ts";
import { openSandboxDebug } from "./debug/index.ts";
import defer * as debug from "./debug/index.ts";
import type { Host, Streams } from "./host.ts";
import { openWriteOnly } from "./io/index.ts";
import defer * as io from "./io/index.ts";
import { LuaFile } from "./io/lua-file.ts";
import { stateOfLibraries } from "./library.ts";
import { openMath } from "./math/index.ts";
import { openOs } from "./os/index.ts";
import { openPackage } from "./package/index.ts";
import { openString } from "./string/index.ts";
import { openTable } from "./table/index.ts";
import { openUtf8 } from "./utf8/index.ts";
import { versionOf } from "./versions/version.ts";

/** Each pushes its table, and returns the slot. */
const LIBRARIES = {
  base: openBase,
  package: openPackage,
  coroutine: openCoroutine,
  table: openTable,
  io: (frame, host) =>
    host.sandboxed && !host.files && !host.input ? openWriteOnly(frame) : io.openIo(frame, host),
  os: openOs,
  string: openString,
  math: openMath,
  utf8: openUtf8,
  debug: (frame, host) => (host.sandboxed ? openSandboxDebug : debug.openDebug)(frame),
} as const satisfies Record<string, (frame: Frame, host: Host) => number>;

export type LibraryName = keyof typeof LIBRARIES;
export const LIBRARY_NAMES = Object.keys(LIBRARIES) as LibraryName[];

export function openLibraries(frame: Frame, host: Host, names: readonly LibraryName[]): void {
  const state = stateOfLibraries(frame);
  state.streams = host;
  state.system = host.system;
  vmOf(frame).onBuiltin = (name, native) => state.builtins.set(name, native);
  const globals = frame.pushGlobals();
  const loaded = frame.rawGetField(frame.pushRegistry(), "_LOADED");
  for (const name of LIBRARY_NAMES) {
    const adapt = versionOf(frame).libraries[name];
    if (!names.includes(name) || adapt === null) continue;
    const library = LIBRARIES[name](frame, host);
    adapt?.(frame, library, host);
    frame.top = library;
    const key = name === "base" ? "_G" : name;
    frame.rawSetField(loaded, key, library);
    frame.rawSetField(globals, key, library);
    frame.top = loaded;
  }
  vmOf(frame).onBuiltin = undefined;
  frame.top = globals - 1;
}

/** For a copy of a VM, whose standard files still lead to the original's streams. */
export function reconnectLibraries(frame: Frame, streams: Streams): void {
  const { values } = vmOf(frame).userdata;
  stateOfLibraries(frame).streams = streams;
  values.forEach((entry, id) => {
    const stream = entry?.object instanceof LuaFile ? entry.object.stream : undefined;
    if (stream) values[id] = { ...entry, object: LuaFile.standard(frame, stream) };
  });
}
