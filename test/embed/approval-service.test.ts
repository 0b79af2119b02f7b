import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as delay } from "node:timers/promises";
import { expect, onTestFinished, test } from "vitest";
// @ts-expect-error The examples have no types.
import { modulesRefunding, startService } from "../../examples/approval-workflow/client.js";
import { Random } from "../fuzz/random.ts";

const KILLS = process.env.NEAP_TEST_ALL ? 40 : 2;
const CLIENTS = 3;
const ROLES = ["manager", "finance"];

interface Reply {
  readonly status: number;
  readonly done: boolean;
  readonly waiting?: { id: number; request: { role: string } }[];
  readonly values?: string[];
  readonly log: string;
  readonly bill?: { fuel: number };
}

interface Service {
  send(method: string, path: string, body?: unknown): Promise<Reply>;
  kill(): Promise<unknown>;
}

async function openService() {
  const folder = mkdtempSync(join(tmpdir(), "claims-"));
  let service: Service = await startService(folder);
  onTestFinished(async () => (await service.kill(), rmSync(folder, { recursive: true })));
  return {
    send: (method: string, path: string, body?: unknown) => service.send(method, path, body),
    kill: () => service.kill(),
    restart: async () => void (service = await startService(folder)),
  };
}

test("the approval service loses nothing that it has acknowledged, whenever it is killed", async () => {
  const random = new Random(29);
  const { send, kill, restart } = await openService();
  const percents = { acme: 100, zenith: 50 };
  for (const [tenant, percent] of Object.entries(percents))
    await send("PUT", tenant, modulesRefunding(percent));
  /** For each claim that has been acknowledged, the answers that have been. */
  const acknowledged = new Map<string, string[]>();
  let count = 0;

  const answer = async (path: string, { id, request }: NonNullable<Reply["waiting"]>[0]) => {
    const { status } = await send("POST", `${path}/${id}`, { by: path, approved: true });
    expect(status).toBe(200);
    acknowledged.get(path)!.push(request.role);
  };
  /** Goes on until the service is gone. */
  const work = async (onProgress: () => void): Promise<void> => {
    for (;;) {
      const path = `${random.pick(Object.keys(percents))}/claim${++count}`;
      const { waiting = [] } = await send("PUT", path, { item: "taxi", cents: 2400 });
      expect(waiting.map(({ request }) => request.role)).toEqual(ROLES);
      acknowledged.set(path, []);
      await Promise.all(waiting.filter(() => random.percent(70)).map((each) => answer(path, each)));
      onProgress();
    }
  };

  for (let round = 0; round < KILLS; round++) {
    let ended: Promise<PromiseSettledResult<void>[]>;
    await new Promise<unknown>((warm) => {
      ended = Promise.allSettled(Array.from({ length: CLIENTS }, () => work(() => warm(0))));
      void ended.then(warm);
    });
    await delay(random.below(120));
    await kill();
    // A request that was cut off is a TypeError, and a failed expectation is not.
    for (const each of await ended!) expect(each).toMatchObject({ reason: expect.any(TypeError) });
    await restart();
    for (const [path, roles] of acknowledged) {
      const { status, log, waiting = [] } = await send("GET", path);
      expect(status).toBe(200);
      for (const role of ROLES) {
        const isLogged = log.includes(`${role}: ${path}\n`);
        expect(isLogged).toBe(!waiting.some(({ request }) => request.role === role));
        if (roles.includes(role)) expect(isLogged).toBe(true);
      }
    }
  }

  await send("PUT", "acme", modulesRefunding(1));
  expect(acknowledged.size).toBeGreaterThanOrEqual(KILLS);
  for (const path of acknowledged.keys()) {
    for (const each of (await send("GET", path)).waiting ?? []) await answer(path, each);
    const { values, log, bill } = await send("GET", path);
    const cents = path.startsWith("acme") ? 2400 : 1200;
    expect(values).toEqual([`${cents} paid for ${path.replace("/", ".")}`]);
    expect(log.trim().split("\n")).toHaveLength(1 + ROLES.length);
    expect(bill!.fuel).toBeGreaterThan(0);
  }

  await send("PUT", "odd", { workflow: "return function() table.sort({ 1, 2 }, ask) end" });
  const error = expect.stringContaining("waiting under 'table.sort'");
  expect(await send("PUT", "odd/claim", {})).toMatchObject({ done: true, error });

  const { waiting } = await send("PUT", "acme/late", { item: "tea", cents: 3, seconds: 0.3 });
  expect(waiting).toHaveLength(2);
  await kill();
  await Promise.all([delay(300), restart()]);
  expect(await send("GET", "acme/late")).toMatchObject({ done: true, values: ["expired"] });
  expect((await send("GET", "zenith/late")).status).toBe(404);
}, 200_000);
