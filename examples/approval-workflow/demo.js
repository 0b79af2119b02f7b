// What `node examples/approval-workflow.js` does.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { modulesRefunding, startService } from "./client.js";

const folder = mkdtempSync(join(tmpdir(), "claims-"));
let service = await startService(folder);

async function send(method, path, body) {
  const reply = await service.send(method, path, body);
  const { status, waiting, values, error, installed } = reply;
  const awaited =
    waiting && `waits for ${waiting.map(({ request }) => request.role).join(" and ")}`;
  console.log(method, path, status, error ?? awaited ?? values?.[0] ?? installed.join(", "));
  return reply;
}

try {
  await send("PUT", "acme", modulesRefunding(100));
  const { waiting } = await send("PUT", "acme/hotel", { item: "hotel", cents: 38000 });
  const [manager, finance] = waiting.map(({ id }) => `acme/hotel/${id}`);
  await send("POST", manager, { by: "grace", approved: true });

  await service.kill();
  service = await startService(folder);
  console.log("killed and started again");
  await send("PUT", "acme", modulesRefunding(50));
  await send("POST", manager, { by: "mallory", approved: false });
  const { log, bill } = await send("POST", finance, { by: "alan", approved: true });
  console.log(`${log}billed: ${bill.fuel > 0}`);
} finally {
  await service.kill();
  rmSync(folder, { recursive: true });
}
