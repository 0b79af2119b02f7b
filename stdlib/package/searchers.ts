/** The entries of `package.searchers`. */

import { type ByteString, decodeUtf8 } from "../../lang/bytes.ts";
import { decodeScript } from "../../lang/source.ts";
import { give, isText } from "../../src/runtime/frames/arguments.ts";
import { loadChunk } from "../../src/runtime/loading/chunks.ts";
import { Fault, HostFault } from "../../src/runtime/errors/faults.ts";
import type { Frame, Native, Resumable } from "../../src/runtime/frames/native.ts";
import { vmOf } from "../../src/runtime/vm.ts";
import {
  loaderOfCModule,
  namesOfCModules,
  Reach,
  reachOfCModule,
  reachOfSandbox,
} from "../c-modules.ts";
import defer * as files from "../files.ts";
import type { Host } from "../host.ts";
import { checkName } from "../io/system-calls.ts";
import { type Functions, stateOfLibraries, streamsOf } from "../library.ts";
import { BUNDLED_MODULES } from "../modules.ts";
import { versionOf } from "../versions/version.ts";
import { admitModule } from "./digests.ts";
import { getField, GLOBALS_INDEX, Upvalue } from "./fields.ts";
import type { SearchResult } from "./paths.ts";
import defer * as paths from "./paths.ts";

export const noCModules = (reach: Reach): string =>
  `neap cannot load C modules, but has these built in: ${namesOfCModules(reach).join(", ")}`;

/** Where no library is found, only its name tells that a module is in C. Any other name gets just Lua's message. */
const WELL_KNOWN_C_MODULE =
  /\.core$|^(_?cqueues|_?openssl|crypto|cURL|ffi|iconv|lanes|lcurl|lgi|linenoise|lsqlite3|lua-utf8|luasql|luv|lxp|lyaml|lzmq|md5|mime|pb|posix|rapidjson|readline|rex_\w+|socket|ssl|yaml|zip|zlib)(\.|$)/;

type Modules = NonNullable<Host["modules"]>;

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
    if (!bundled) return give(frame, `no field package.preload['${name}']`);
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

function* sourceInHost(frame: Frame, name: ByteString): Resumable<ByteString | undefined> {
  const { modules } = streamsOf(frame);
  const bytes = modules && sourceBytes(yield* askHost(frame, modules, decodeUtf8(name)));
  return bytes && decodeScript(bytes);
}

function sourceOnTop(frame: Frame): ByteString {
  return vmOf(frame).functions.ofClosure(frame.address(frame.top))?.chunk.source ?? "";
}

/** See `SourceOf`. */
function* presentSource(frame: Frame, key: ByteString): Resumable<ByteString | undefined> {
  if (key.startsWith("=")) return yield* sourceInHost(frame, key.slice(1));
  // A forged snapshot may list any path, so a VM that has no searcher for files must not look.
  const hasSystem = stateOfLibraries(frame).builtins.has("package.searchers files");
  if (!hasSystem && !streamsOf(frame).files) return undefined;
  const problem = yield* files.loadFile(frame, !hasSystem, key.slice(1));
  return problem === undefined ? sourceOnTop(frame) : undefined;
}

function* searchHost(frame: Frame, mode: ByteString): Resumable {
  const name = checkName(frame, 1);
  const source = yield* sourceInHost(frame, name);
  if (source === undefined) return give(frame, `no module '${name}' in the host`);
  yield* admitModule(frame, `=${name}`, source, presentSource);
  const globals =
    versionOf(frame).pushThreadGlobals?.(frame) ??
    frame.rawGetIndex(frame.pushUpvalue(Upvalue.registry), GLOBALS_INDEX);
  const problem = loadChunk(frame, source, `@${name}`, mode, globals);
  if (problem === undefined) return found(frame, ":host:");
  throw new Fault(`error loading module '${name}' from the host:\n\t${problem}`);
}

function* searchAlong(
  frame: Frame,
  field: "path" | "cpath",
  name: ByteString,
): Resumable<SearchResult> {
  const path = yield* getField(frame, frame.pushUpvalue(Upvalue.package), field);
  if (!isText(frame, path)) throw new Fault(`'package.${field}' must be a string`);
  return paths.searchPath(frame, paths.replaceAll(frame, name, ".", "/"), checkName(frame, path));
}

function* searchLuaFiles(frame: Frame, isSandboxed: boolean): Resumable {
  const name = checkName(frame, 1);
  const result = yield* searchAlong(frame, "path", name);
  if ("tried" in result) return give(frame, result.tried);
  const problem = yield* files.loadFile(frame, isSandboxed, result.found);
  if (problem !== undefined) throw loadingFault(name, result.found, problem);
  yield* admitModule(frame, `@${result.found}`, sourceOnTop(frame), presentSource);
  return found(frame, result.found);
}

function foundBuiltIn(frame: Frame, name: ByteString): number {
  frame.pushUpvalue(Upvalue.package);
  frame.pushUpvalue(Upvalue.registry);
  frame.pushNative(loaderOfCModule(name), 2);
  return found(frame, ":built-in:");
}

function searchBuiltIn(frame: Frame): number {
  const name = checkName(frame, 1);
  const reach = reachOfSandbox(frame);
  const needed = reachOfCModule(name);
  if (needed === undefined)
    return WELL_KNOWN_C_MODULE.test(name) ? give(frame, noCModules(reach)) : 0;
  if (needed <= reach) return foundBuiltIn(frame, name);
  const reason = needed === Reach.files ? "needs the option fs" : "reaches outside the sandbox";
  return give(frame, `the built-in module '${name}' ${reason}`);
}

function* searchCFiles(frame: Frame): Resumable {
  const name = checkName(frame, 1);
  if (reachOfCModule(name) !== undefined) return foundBuiltIn(frame, name);
  const result = yield* searchAlong(frame, "cpath", name);
  if ("found" in result) throw loadingFault(name, result.found, noCModules(Reach.system));
  const hint = WELL_KNOWN_C_MODULE.test(name) ? `\n\t${noCModules(Reach.system)}` : "";
  return give(frame, result.tried + hint);
}

/** Looks for "a.b.c" in the C library of "a". It may not be there, so the search goes on. */
function* searchCRoots(frame: Frame): Resumable {
  const name = checkName(frame, 1);
  const dot = name.indexOf(".");
  if (dot < 0) return 0;
  const result = yield* searchAlong(frame, "cpath", name.slice(0, dot));
  if ("tried" in result) return give(frame, result.tried);
  return give(frame, `no module '${name}' in file '${result.found}' (${noCModules(Reach.system)})`);
}

export const SANDBOX_SEARCHERS = {
  preload: searchPreload,
  "host text": (frame) => searchHost(frame, "t"),
  "text files": (frame) => searchLuaFiles(frame, true),
  "built-in": searchBuiltIn,
} satisfies Functions;

/** Asks the host for a module, and accepts a binary chunk as well as text. */
export const searchHostForAnything: Native = (frame) => searchHost(frame, "bt");

export function searchersFor(host: Host): Functions {
  const { modules, sandboxed } = host;
  if (sandboxed) {
    const searchers: Record<string, Native> = { ...SANDBOX_SEARCHERS };
    if (!modules) delete searchers["host text"];
    if (!host.files) delete searchers["text files"];
    return searchers;
  }
  return {
    preload: searchPreload,
    ...(modules && { host: searchHostForAnything }),
    files: (frame) => searchLuaFiles(frame, false),
    "C files": searchCFiles,
    "C roots": searchCRoots,
  };
}
