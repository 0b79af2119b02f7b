/** The io library. */

import type { ByteString } from "../../lang/bytes.ts";
import { checkAny, give } from "../../src/runtime/frames/arguments.ts";
import { ArgumentFault, Fault } from "../../src/runtime/errors/faults.ts";
import type { Frame } from "../../src/runtime/frames/native.ts";
import { type Descriptor, type Host, type OpenMode, SystemFault } from "../host.ts";
import { type Functions, pushLibrary } from "../library.ts";
import { attempt } from "./errno.ts";
import {
  checkOpenFile,
  DEFAULT_INPUT,
  DEFAULT_OUTPUT,
  type DefaultFile,
  FILE_TYPE,
  pushDefault,
  pushHandle,
  pushOpenDefault,
  setDefault,
} from "./handles.ts";
import { LuaFile, SANDBOX_STREAMS } from "./lua-file.ts";
import {
  closeFile,
  flushFile,
  METAMETHODS,
  METHODS,
  SANDBOX_METAMETHODS,
  SANDBOX_METHODS,
} from "./methods.ts";
import { pushIterator, readDefault } from "./read.ts";
import { filesOf, folderOfCommands, openFile, pushOwnRegistry } from "./surroundings.ts";
import { checkName, optionalName, pushFailure, systemCall, systemOf } from "./system-calls.ts";
import { writeDefault } from "./write.ts";

const OPEN_MODE = /^([rwa]\+?)b*$/;

function pushOpened(
  frame: Frame,
  name: ByteString,
  mode: OpenMode,
  open: () => Descriptor,
): number {
  const descriptor = attempt(open);
  if (descriptor instanceof SystemFault) return pushFailure(frame, descriptor, name);
  pushHandle(frame, LuaFile.opened(descriptor, mode));
  return 1;
}

/** Opens the file named in slot 1 and returns the slot of its handle, or raises an error. */
function openOrRaise(frame: Frame, mode: OpenMode): number {
  const path = checkName(frame, 1);
  const descriptor = attempt(() => openFile(frame, path, mode));
  if (descriptor instanceof SystemFault) {
    throw new Fault(`cannot open file '${path}' (${descriptor.message})`);
  }
  return pushHandle(frame, LuaFile.opened(descriptor, mode));
}

function open(frame: Frame): number {
  const path = checkName(frame, 1);
  const asked = optionalName(frame, 2);
  const mode = asked === undefined ? "r" : (OPEN_MODE.exec(asked)?.[1] as OpenMode | undefined);
  if (mode === undefined) throw new ArgumentFault(2, "invalid mode");
  return pushOpened(frame, path, mode, () => openFile(frame, path, mode));
}

function popen(frame: Frame): number {
  const command = checkName(frame, 1);
  const mode = optionalName(frame, 2) ?? "r";
  if (mode !== "r" && mode !== "w") throw new ArgumentFault(2, "invalid mode");
  return pushOpened(frame, command, mode, () =>
    systemOf(frame).openPipe(command, mode, folderOfCommands(frame)),
  );
}

function tmpfile(frame: Frame): number {
  pushHandle(frame, LuaFile.opened(filesOf(frame).openTemporary(), "w+"));
  return 1;
}

function selectDefault(frame: Frame, which: DefaultFile): number {
  const type = frame.typeOf(1);
  if (type === "string" || type === "number") {
    setDefault(
      frame,
      pushOwnRegistry(frame),
      which,
      openOrRaise(frame, which === DEFAULT_INPUT ? "r" : "w"),
    );
  } else if (type !== "nil") {
    checkOpenFile(frame, 1);
    setDefault(frame, pushOwnRegistry(frame), which, 1);
  }
  pushDefault(frame, which);
  return 1;
}

function lines(frame: Frame): number {
  if (frame.top === 0) frame.pushNil();
  const formatCount = frame.top - 1;
  if (frame.isNil(1)) {
    frame.copy(pushDefault(frame, DEFAULT_INPUT), 1);
    checkOpenFile(frame, 1);
    pushIterator(frame, 1, formatCount, false);
    return 1;
  }
  const handle = openOrRaise(frame, "r");
  pushIterator(frame, handle, formatCount, true);
  frame.pushNil();
  frame.pushNil();
  frame.pushCopy(handle);
  return 4;
}

function close(frame: Frame): number {
  if (frame.top === 0) frame.copy(pushDefault(frame, DEFAULT_OUTPUT), 1);
  return closeFile(frame, checkOpenFile(frame, 1));
}

function type(frame: Frame): number {
  checkAny(frame, 1);
  const file = frame.userdata(1);
  return give(frame, file instanceof LuaFile ? (file.isOpen ? "file" : "closed file") : null);
}

/** Without files, `lines` and `input` fail for a path. */
const INPUT_FUNCTIONS: Functions = {
  flush: systemCall((frame) => flushFile(frame, pushOpenDefault(frame, DEFAULT_OUTPUT))),
  input: systemCall((frame) => selectDefault(frame, DEFAULT_INPUT)),
  lines: systemCall(lines),
  read: readDefault,
  type,
  write: writeDefault,
};

export const FILE_FUNCTIONS: Functions = {
  ...INPUT_FUNCTIONS,
  close: systemCall(close),
  open: systemCall(open),
  output: systemCall((frame) => selectDefault(frame, DEFAULT_OUTPUT)),
  tmpfile: systemCall(tmpfile),
};

export const ALL_FUNCTIONS: Functions = { ...FILE_FUNCTIONS, popen: systemCall(popen) };

export const ioFunctions = ({ sandboxed, files }: Host): Functions =>
  !sandboxed ? ALL_FUNCTIONS : files ? FILE_FUNCTIONS : INPUT_FUNCTIONS;

function registerFileType(frame: Frame, methods: Functions, metamethods: Functions): void {
  const metatable = pushLibrary(frame, "file", metamethods);
  frame.rawSetField(metatable, "__index", pushLibrary(frame, "file", methods));
  frame.rawSetField(metatable, "__name", frame.pushString(FILE_TYPE));
  frame.rawSetField(frame.pushRegistry(), FILE_TYPE, metatable);
  frame.top = metatable - 1;
}

/** For a sandbox with neither files nor input. */
export function openWriteOnly(frame: Frame): number {
  registerFileType(frame, SANDBOX_METHODS, SANDBOX_METAMETHODS);
  const library = pushLibrary(frame, "io", { write: writeDefault });
  const stdout = pushHandle(frame, LuaFile.standard(frame, "stdout"));
  setDefault(frame, frame.pushRegistry(), DEFAULT_OUTPUT, stdout);
  return (frame.top = library);
}

/** Gives `library` the three standard files, and `registry` the default ones. */
export function addStandardFiles(
  frame: Frame,
  host: Host,
  library: number,
  registry: number,
): void {
  const [stdin, stdout] = (["stdin", "stdout", "stderr"] as const).map((name, index) => {
    const file = LuaFile.standard(frame, host.sandboxed ? SANDBOX_STREAMS[index] : name);
    const handle = pushHandle(frame, file);
    frame.rawSetField(library, name, handle);
    return handle;
  });
  setDefault(frame, registry, DEFAULT_INPUT, stdin);
  setDefault(frame, registry, DEFAULT_OUTPUT, stdout);
}

/** Pushes the library's table and returns its slot. */
export function openIo(frame: Frame, host: Host): number {
  registerFileType(frame, METHODS, METAMETHODS);
  const library = pushLibrary(frame, "io", ioFunctions(host));
  addStandardFiles(frame, host, library, frame.pushRegistry());
  return (frame.top = library);
}
