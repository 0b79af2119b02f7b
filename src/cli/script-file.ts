/** Reads a script. The sandbox has no `loadfile`, but the command line must still reach it. */

import type { ByteString } from "../../lang/bytes.ts";
import { MAX_SOURCE_SIZE } from "../../lang/limits.ts";
import { decodeScript } from "../../lang/source.ts";
import { SystemFault } from "../../stdlib/host.ts";
import { attempt } from "../../stdlib/io/errno.ts";
import { ReadBuffer, sharedReadBuffer, type Meter } from "../../stdlib/io/read-buffer.ts";
import { nodeHost } from "../embed/node-host/index.ts";
import { Failure } from "./output.ts";

export interface Chunk {
  readonly source: ByteString;
  /** As `load` takes it. */
  readonly name: ByteString;
}

export const UNMETERED: Meter = { charge() {}, checkMemory() {} };
/** Enough for the compiler to refuse, even after UTF-16 is halved. A device may never end. */
const MAX_READ = 2 * MAX_SOURCE_SIZE + 8;

function readAll(input: ReadBuffer, name: ByteString): ByteString {
  const source = attempt(() =>
    input.readLarge(() => {
      const length = input.gather(UNMETERED, MAX_READ);
      input.cursor += length;
      return decodeScript(input.bytes.subarray(input.cursor - length, input.cursor));
    }),
  );
  if (source instanceof SystemFault) throw new Failure(`cannot read ${name}: ${source.message}`);
  return source;
}

/** Without a path, standard input. */
export function readScript(path?: ByteString): Chunk {
  const { system } = nodeHost();
  if (path === undefined) {
    return { source: readAll(sharedReadBuffer(system.stdin), "stdin"), name: "=stdin" };
  }
  const file = attempt(() => system.open(path, "r"));
  if (file instanceof SystemFault) throw new Failure(`cannot open ${path}: ${file.message}`);
  try {
    return { source: readAll(new ReadBuffer(file), path), name: `@${path}` };
  } finally {
    file.close(false);
  }
}
