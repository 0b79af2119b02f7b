/** `neap disasm` */

import type { ByteString } from "../../lang/bytes.ts";
import { CompileError } from "../../lang/compile-error.ts";
import { disassemble } from "../../lang/disassemble.ts";
import { DumpError, undump } from "../../lang/dump.ts";
import { nodeHost } from "../embed/node-host/index.ts";
import { shortName } from "../runtime/loading/chunk-names.ts";
import { syntaxMessage } from "../runtime/loading/chunks.ts";
import { Failure, Status } from "./output.ts";
import { RememberingCache } from "./remembering-cache.ts";
import { readScript } from "./script-file.ts";

const DUMP_MARK = "\x1b";

export function disasm(args: readonly ByteString[]): number {
  if (args.length !== 1 || args[0] === "--help") throw new Failure("usage: neap disasm script");
  const { source, name } = readScript(args[0] === "-" ? undefined : args[0]);
  const cache = new RememberingCache();
  try {
    const main = source.startsWith(DUMP_MARK) ? undump(source).prototype : cache.compile(source);
    nodeHost().stdout.write(disassemble(main, shortName(name)));
    return Status.ok;
  } catch (error) {
    if (error instanceof DumpError) throw new Failure(`${shortName(name)}: ${error.message}`);
    if (!(error instanceof CompileError)) throw error;
    throw new Failure(cache.withExcerpt(syntaxMessage(error, name)));
  }
}
