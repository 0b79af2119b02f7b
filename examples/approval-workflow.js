// A workflow that sleeps in a file until someone approves it: node examples/approval-workflow.js
// It runs itself twice, as `start FILE` and then as `approve FILE NAME`, each in a process of its own.
import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Lua } from "neap";

const WORKFLOW = `
  local claim, total = ..., 0
  local case <close> = setmetatable({}, { __close = function() print("case closed") end })
  for _, item in ipairs(claim.items) do
    local approver = item.cents > 10000 and coroutine.yield("may we pay for the " .. item.name .. "?")
    pay(claim.owner, item.cents, approver or "the rules")
    total = total + item.cents
  end
  return "paid " .. total .. " in all"`;

const limits = { memory: 8 << 20, fuel: 1e6 };

/** The file has only the names of these, so each process brings its own. */
const host = {
  pay: (owner, cents, approver) => console.log(`${cents} to ${owner}, approved by ${approver}`),
};

/** Runs the workflow until it asks a question or ends. */
function advance(lua, file, input) {
  const { done, values } = lua.globals.get("workflow").resume(input);
  if (done) rmSync(file, { force: true });
  else writeFileSync(file, lua.snapshot({ host }));
  console.log(done ? "finished:" : "waiting:", values[0]);
  lua.close();
}

const [command, file, approver] = process.argv.slice(2);
if (command === "start") {
  const lua = new Lua({ limits });
  lua.globals.set("pay", host.pay);
  // A handle belongs to one VM, so the next process finds the coroutine by this name.
  lua.globals.set("workflow", lua.coroutine(lua.load(WORKFLOW, { name: "expenses" })));
  const items = [
    { name: "taxi", cents: 2400 },
    { name: "hotel", cents: 38000 },
    { name: "lunch", cents: 1500 },
  ];
  advance(lua, file, { owner: "ada", items });
} else if (command === "approve") {
  advance(Lua.restore(readFileSync(file), { host, limits }), file, approver);
} else {
  const folder = mkdtempSync(join(tmpdir(), "workflow-"));
  const saved = join(folder, "claim.snapshot");
  const inNewProcess = (...args) =>
    execFileSync(process.execPath, [process.argv[1], ...args], { stdio: "inherit" });
  inNewProcess("start", saved);
  inNewProcess("approve", saved, "grace");
  rmSync(folder, { recursive: true });
}
