/** `neap playground` */

import { encodeUtf8 } from "../../lang/bytes.ts";
import { Failure, printLine, Status } from "./output.ts";

const USAGE = `usage: neap playground
Opens the playground in your browser, or in the one that BROWSER names, and prints its address.
It is one file, which needs no server and can be copied anywhere.`;

const OPENERS: Partial<Record<NodeJS.Platform, string>> = { darwin: "open", win32: "explorer" };

export async function playground(args: readonly string[]): Promise<number> {
  if (args[0] === "--help") return (printLine(USAGE), Status.ok);
  if (args.length > 0) throw new Failure(USAGE);
  const { existsSync, realpathSync } = process.getBuiltinModule("node:fs");
  const { pathToFileURL } = process.getBuiltinModule("node:url");
  const page = new URL("playground.html", pathToFileURL(realpathSync(process.argv[1])));
  if (!existsSync(page)) throw new Failure("the playground is not built: run 'npm run build'");
  printLine(page.href);
  const opener = process.env.BROWSER || (OPENERS[process.platform] ?? "xdg-open");
  const { spawn } = process.getBuiltinModule("node:child_process");
  const browser = spawn(opener, [page.href], { stdio: "ignore", detached: true });
  browser.unref();
  await process
    .getBuiltinModule("node:events")
    .once(browser, "spawn")
    .catch(() => {
      throw new Failure(encodeUtf8(`cannot start '${opener}': open that address in a browser`));
    });
  return Status.ok;
}
