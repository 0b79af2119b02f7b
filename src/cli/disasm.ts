/** `neap disasm` */

import type { ByteString } from "../../lang/bytes.ts";
import { CompileError } from "../../lang/compile-error.ts";
import { disassemble } from "../../lang/disassemble.ts";
import { DumpError, undump } from "../../lang/dump.ts";
import { versionNamed } from "../../stdlib/versions/index.ts";
import { nodeHost } from "../embed/node-host/index.ts";
import { shortName } from "../runtime/loading/chunk-names.ts";
import { syntaxMessage } from "../runtime/loading/chunks.ts";
import { parseVersion } from "./options.ts";
import { Failure, Status } from "./output.ts";
import { RememberingCache } from "./remembering-cache.ts";
import { readScript } from "./script-file.ts";

const DUMP_MARK = "\x1b";

export function disasm(args: readonly ByteString[]): number {
  const flags = args.slice(0, -1).join("=");
  const [path = "--help"] = args.slice(-1);
  if (path === "--help" || !/^(--lua=[^=]*)?$/.test(flags))
    throw new Failure("usage: neap disasm [--lua VERSION] script");
  const { syntax } = versionNamed(flags ? parseVersion(flags.slice("--lua=".length)) : undefined);
  const { source, name } = readScript(path === "-" ? undefined : path);
  const cache = new RememberingCache();
  try {
    const main = source.startsWith(DUMP_MARK)
      ? undump(source, { syntax }).prototype
      : cache.compile(source, { syntax });
    nodeHost().stdout.write(disassemble(main, shortName(name)));
    return Status.ok;
  } catch (error) {
    if (error instanceof DumpError) throw new Failure(`${shortName(name)}: ${error.message}`);
    if (!(error instanceof CompileError)) throw error;
    throw new Failure(cache.explained(syntaxMessage(error, name), syntax.version));
  }
}
