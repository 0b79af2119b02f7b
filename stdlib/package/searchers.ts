/** The entries of `package.searchers`. */

import { type ByteString, decodeUtf8 } from "../../lang/bytes.ts";
import { decodeScript } from "../../lang/source.ts";
import { loadChunk } from "../../src/runtime/loading/chunks.ts";
import { Fault, HostFault } from "../../src/runtime/errors/faults.ts";
import type { Frame, Native, Resumable } from "../../src/runtime/frames/native.ts";
import { loadFile } from "../files.ts";
import type { Host } from "../host.ts";
import { checkName, systemOf } from "../io/system-calls.ts";
import { type Functions, streamsOf } from "../library.ts";
import { BUNDLED_MODULES } from "../modules.ts";
import { getField, GLOBALS_INDEX, Upvalue } from "./fields.ts";
import { replaceAll, searchPath } from "./paths.ts";

export const NO_C_MODULES = "neap cannot load C modules";

type Modules = NonNullable<Host["modules"]>;

function notFound(frame: Frame, reason: ByteString): number {
  frame.pushString(reason);
  return 1;
}

/** The loader is on top. `origin` becomes its second argument. */
function found(frame: Frame, origin: ByteString): number {
  frame.pushString(origin);
  return 2;
}

function loadingFault(name: ByteString, path: ByteString, problem: ByteString): Fault {
  return new Fault(`error loading module '${name}' from file '${path}':\n\t${problem}`);
}

function* searchPreload(frame: Frame): Resumable {
  const name = checkName(frame, 1);
  const preload = frame.rawGetField(frame.pushUpvalue(Upvalue.registry), "_PRELOAD");
  const loader = yield* getField(frame, preload, name);
  if (frame.isNil(loader)) {
    const bundled = BUNDLED_MODULES.get(name);
    if (!bundled) return notFound(frame, `no field package.preload['${name}']`);
    frame.pushNative(bundled);
  }
  return found(frame, ":preload:");
}

function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as PromiseLike<unknown> | null | undefined)?.then === "function";
}

function* askHost(frame: Frame, modules: Modules, name: string): Resumable<unknown> {
  let answer: unknown;
  try {
    answer = modules(name);
    if (!isThenable(answer)) return answer;
  } catch (error) {
    throw new HostFault(error);
  }
  let fault: HostFault | undefined;
  yield frame.wait(
    Promise.resolve(answer).then(
      (value) => (answer = value),
      (error: unknown) => (fault = new HostFault(error)),
    ),
  );
  if (fault !== undefined) throw fault;
  return answer;
}

/** An answer that is neither text nor bytes means no module, since `(name) => sources[name]` gives a function for "constructor". */
function sourceBytes(answer: unknown): Uint8Array | undefined {
  if (typeof answer === "string") return new TextEncoder().encode(answer);
  if (!ArrayBuffer.isView(answer)) return undefined;
  return new Uint8Array(answer.buffer, answer.byteOffset, answer.byteLength);
}

function* searchHost(frame: Frame, mode: ByteString): Resumable {
  const name = checkName(frame, 1);
  const { modules } = streamsOf(frame);
  const bytes = modules && sourceBytes(yield* askHost(frame, modules, decodeUtf8(name)));
  if (bytes === undefined) return notFound(frame, `no module '${name}' in the host`);
  const globals = frame.rawGetIndex(frame.pushUpvalue(Upvalue.registry), GLOBALS_INDEX);
  const problem = loadChunk(frame, decodeScript(bytes), `@${name}`, mode, globals);
  if (problem === undefined) return found(frame, ":host:");
  throw new Fault(`error loading module '${name}' from the host:\n\t${problem}`);
}

function* pathField(frame: Frame, field: "path" | "cpath"): Resumable<ByteString> {
  const path = yield* getField(frame, frame.pushUpvalue(Upvalue.package), field);
  if (frame.isString(path) || frame.typeOf(path) === "number") return checkName(frame, path);
  throw new Fault(`'package.${field}' must be a string`);
}

function* searchLuaFiles(frame: Frame, host: Host): Resumable {
  const name = checkName(frame, 1);
  const path = yield* pathField(frame, "path");
  const result = searchPath(frame, systemOf(host), replaceAll(frame, name, ".", "/"), path);
  if ("tried" in result) return notFound(frame, result.tried);
  const problem = loadFile(frame, host, result.found);
  if (problem !== undefined) throw loadingFault(name, result.found, problem);
  return found(frame, result.found);
}

function* searchCFiles(frame: Frame, host: Host): Resumable {
  const name = checkName(frame, 1);
  const path = yield* pathField(frame, "cpath");
  const result = searchPath(frame, systemOf(host), replaceAll(frame, name, ".", "/"), path);
  if ("tried" in result) return notFound(frame, result.tried);
  throw loadingFault(name, result.found, NO_C_MODULES);
}

/** Looks for "a.b.c" in the C library of "a". It may not be there, so the search goes on. */
function* searchCRoots(frame: Frame, host: Host): Resumable {
  const name = checkName(frame, 1);
  const dot = name.indexOf(".");
  if (dot < 0) return 0;
  const path = yield* pathField(frame, "cpath");
  const result = searchPath(frame, systemOf(host), name.slice(0, dot), path);
  if ("tried" in result) return notFound(frame, result.tried);
  return notFound(frame, `no module '${name}' in file '${result.found}' (${NO_C_MODULES})`);
}

export const SANDBOX_SEARCHERS = {
  preload: searchPreload,
  "host text": (frame) => searchHost(frame, "t"),
} satisfies Functions;

/** Asks the host for a module, and accepts a binary chunk as well as text. */
export const searchHostForAnything: Native = (frame) => searchHost(frame, "bt");

export function searchersFor(host: Host): Functions {
  const { modules, sandboxed } = host;
  if (sandboxed) return modules ? SANDBOX_SEARCHERS : { preload: searchPreload };
  return {
    preload: searchPreload,
    ...(modules && { host: searchHostForAnything }),
    files: (frame) => searchLuaFiles(frame, host),
    "C files": (frame) => searchCFiles(frame, host),
    "C roots": (frame) => searchCRoots(frame, host),
  };
}
