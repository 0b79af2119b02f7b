import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { json } from "node:stream/consumers";
import { onTestFinished } from "vitest";

export const CHROMIUM = process.env.CHROMIUM ?? "chromium";

export const CHROMIUM_FLAGS = [
  "--headless",
  "--disable-gpu",
  "--disable-quic",
  "--no-first-run",
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-sync",
  "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
  // Chromium will not start as root with its sandbox on.
  ...(process.getuid?.() === 0 ? ["--no-sandbox"] : []),
];

/** Serves the files on loopback, opens "/" in Chromium, and gives the JSON that it posts to "/report". */
export async function reportOfPage(
  files: Record<string, string | Uint8Array>,
  headers: Record<string, string> = {},
): Promise<unknown> {
  const server = createServer(async (request, response) => {
    const { url = "" } = request;
    if (url === "/report") server.emit("report", await json(request));
    const type = url.endsWith(".js") ? "text/javascript" : "text/html";
    response
      .writeHead(200, { "content-type": `${type}; charset=utf-8`, ...headers })
      .end(files[url]);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const profile = mkdtempSync(join(tmpdir(), "neap-chromium-"));
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}/`;
  const browser = spawn(CHROMIUM, [...CHROMIUM_FLAGS, `--user-data-dir=${profile}`, url], {
    stdio: "ignore",
    detached: true,
  });
  const exited = once(browser, "exit");
  onTestFinished(async () => {
    // Its helper processes would go on writing to the profile.
    process.kill(-browser.pid!, "SIGKILL");
    await exited;
    server.close();
    rmSync(profile, { recursive: true, force: true, maxRetries: 10 });
  });
  const [report] = await Promise.race([once(server, "report"), exited]);
  return report;
}
