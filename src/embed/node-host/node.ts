/** Node's modules, fetched on first use so that the engine also loads in a browser. */

import { type ByteString, encodeUtf8 } from "../../../lang/bytes.ts";
import { SystemFault } from "../../../stdlib/host.ts";
import { isErrorName, systemFault } from "../../../stdlib/io/errno.ts";

type FileSystem = typeof import("node:fs");

let fileSystem: FileSystem | undefined;

export function hasNode(): boolean {
  return typeof process === "object" && typeof process.getBuiltinModule === "function";
}

export function fs(): FileSystem {
  return (fileSystem ??= process.getBuiltinModule("node:fs"));
}

/** Node would encode a string as UTF-8, which is right only for ASCII. */
export function pathBytes(path: ByteString): string | Buffer {
  return /[\x80-\xff]/.test(path) ? Buffer.from(path, "latin1") : path;
}

export function errorCode(error: unknown): string {
  return String((error as NodeJS.ErrnoException | undefined)?.code);
}

export function toSystemFault(error: unknown): SystemFault {
  if (error instanceof SystemFault) return error;
  const code = errorCode(error);
  if (isErrorName(code)) return systemFault(code);
  const { errno = systemFault("EIO").errno, message } = error as NodeJS.ErrnoException;
  return new SystemFault(Math.abs(errno), encodeUtf8(message));
}

/** Calls into Node, and throws any error of its as a SystemFault. */
export function callNode<Result>(action: () => Result): Result {
  try {
    return action();
  } catch (error) {
    throw toSystemFault(error);
  }
}
