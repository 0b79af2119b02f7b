/** A Redis server of the test's own, and just enough of a client to tell every kind of reply apart. */

import { spawn } from "node:child_process";
import { once } from "node:events";
import { type AddressInfo, connect, createServer } from "node:net";
import { tmpdir } from "node:os";
import type { TestContext } from "vitest";
import { canRun, needs } from "./requirements.ts";

export type Reply = Buffer | bigint | null | Reply[] | { ok: string } | { err: string };

async function freePort(): Promise<number> {
  const probe = createServer();
  await once(probe.listen(0, "127.0.0.1"), "listening");
  const { port } = probe.address() as AddressInfo;
  await once(probe.close(), "close");
  return port;
}

/** Gives its port on loopback. It is stopped when the test ends. */
export async function startRedis(context: TestContext): Promise<number> {
  needs(context, "redis-server", canRun("redis-server", "--version"));
  const port = await freePort();
  const options = ["--bind", "127.0.0.1", "--port", String(port), "--save", ""];
  const server = spawn("redis-server", options, { cwd: tmpdir() });
  const exit = once(server, "exit");
  context.onTestFinished(async () => void (server.kill("SIGKILL"), await exit));
  const ready = new Promise<void>((resolve) =>
    server.stdout.on("data", (text) => /ready to accept/i.test(String(text)) && resolve()),
  );
  await Promise.race([ready, exit]);
  return port;
}

/** One command at a time. */
export function redisClient(context: TestContext, port: number) {
  const socket = connect(port, "127.0.0.1").setNoDelay();
  context.onTestFinished(() => void socket.destroy());
  const chunks = socket[Symbol.asyncIterator]();
  let unread = Buffer.alloc(0);

  async function take(lengthIn: (bytes: Buffer) => number): Promise<Buffer> {
    while (lengthIn(unread) < 0) unread = Buffer.concat([unread, (await chunks.next()).value]);
    const taken = unread.subarray(0, lengthIn(unread));
    unread = unread.subarray(taken.length + "\r\n".length);
    return taken;
  }

  async function read(): Promise<Reply> {
    const line = String(await take((bytes) => bytes.indexOf("\r\n")));
    const [kind, text] = [line[0], line.slice(1)];
    if (kind === "+") return { ok: text };
    if (kind === "-") return { err: text };
    if (kind === ":") return BigInt(text);
    const length = Number(text);
    if (length < 0) return null;
    if (kind === "$") return take((bytes) => (bytes.length >= length + 2 ? length : -1));
    const items = [];
    while (items.length < length) items.push(await read());
    return items;
  }

  return (words: readonly (string | Buffer)[]): Promise<Reply> => {
    const parts = words.flatMap((word) => [`$${Buffer.byteLength(word)}\r\n`, word, "\r\n"]);
    socket.write(
      Buffer.concat([`*${words.length}\r\n`, ...parts].map((part) => Buffer.from(part))),
    );
    return read();
  };
}
