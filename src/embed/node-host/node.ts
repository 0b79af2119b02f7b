/** Node's modules, fetched on first use so that the engine also loads in a browser. */

import type { ByteString } from "../../../lang/bytes.ts";
import { type NodeFs, type Volume, withSystemFaults } from "../files/file-system.ts";

let volume: Volume | undefined;

export function hasNode(): boolean {
  return typeof process === "object" && typeof process.getBuiltinModule === "function";
}

export function nodeVolume(): Volume {
  return (volume ??= {
    fs: process.getBuiltinModule("node:fs"),
    call: withSystemFaults,
    pathFor: pathBytes,
    encoding: "latin1",
  });
}

export const fs = (): NodeFs => nodeVolume().fs;

/** Node would encode a string as UTF-8, which is right only for ASCII. */
export function pathBytes(path: ByteString): string | Buffer {
  return /[\x80-\xff]/.test(path) ? Buffer.from(path, "latin1") : path;
}

export { errorCode, toSystemFault, withSystemFaults as callNode } from "../files/file-system.ts";
