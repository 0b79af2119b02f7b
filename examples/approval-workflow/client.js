// Starts the service in a process of its own, and sends it requests.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";

const SERVICE = fileURLToPath(new URL("../approval-workflow.js", import.meta.url));
const workflow = readFileSync(new URL("workflow.lua", import.meta.url), "utf8");

export function modulesRefunding(percent) {
  return {
    workflow,
    policy: `return { refund = function(cents) return cents * ${percent} // 100 end }`,
  };
}

export async function startService(folder) {
  const stdio = ["ignore", "pipe", "inherit"];
  const child = spawn(process.execPath, [SERVICE, "--serve", folder], { stdio });
  const exited = once(child, "exit");
  const { value: origin } = await createInterface(child.stdout)[Symbol.asyncIterator]().next();
  if (!origin) throw new Error("the service did not start");
  return {
    async send(method, path, body) {
      const response = await fetch(`${origin}/${path}`, { method, body: JSON.stringify(body) });
      return { status: response.status, ...(await response.json()) };
    },
    /** Gives it no chance to tidy up. */
    kill: () => (child.kill("SIGKILL"), exited),
  };
}
