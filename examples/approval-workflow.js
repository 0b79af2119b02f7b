// Customers' expense workflows, which wait for approvals for days and outlive the process.
//   node examples/approval-workflow.js                  sends a service some requests, and kills it half way
//   node examples/approval-workflow.js --serve FOLDER   is that service, on loopback:
//
//   PUT  /TENANT               the tenant's modules, as { name: source }. One is called "workflow"
//   PUT  /TENANT/CLAIM         starts a claim, unless it has been started
//   POST /TENANT/CLAIM/ID      answers one of the claim's questions
//   GET  /TENANT/CLAIM         its questions or its result, with its log and its bill
import { once } from "node:events";
import { existsSync, readdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { json } from "node:stream/consumers";
import { setTimeout as delay } from "node:timers/promises";
import { currentRun, Lua, suspend } from "neap";

const LIMITS = { memory: 8 << 20, fuel: 1e6, time: 5000 };
const MAX_BODY_BYTES = 64 << 10;
const MAX_LOG_LENGTH = 64 << 10;
const folder = process.argv[3];

/** A snapshot has only the names of these, so each process brings its own. */
const host = {
  ask: (role, question) => suspend({ role, question }),
  // This stands for another service. The signal ends the call when the script stops waiting for it.
  check: (service) =>
    delay(service === "archive" ? 60_000 : 5, "ok", { signal: currentRun().signal }),
  // A crash may repeat this call, so a real one would pass the claim's key on as an idempotency key.
  pay: (cents) => `${cents} paid for ${currentRun().context.key}`,
};

const pathOf = (key) => join(folder, `${key}.json`);
const read = (key) => existsSync(pathOf(key)) && JSON.parse(readFileSync(pathOf(key), "utf8"));

/** Whenever the process dies, the file is either the old one or the new one. */
function write(key, data) {
  writeFileSync(`${pathOf(key)}.new`, JSON.stringify(data), { flush: true });
  renameSync(`${pathOf(key)}.new`, pathOf(key));
}

/** The claims that have not ended, by key. Each is a job, in a VM of its own. */
const claims = new Map();

/** Adds a claim, and returns the options of its job. */
function track(key, log) {
  const claim = { log };
  claims.set(key, claim);
  const usage = ({ fuel }) => {
    claim.bill = { fuel };
    // A time-out may end the job while no request is in progress.
    queueMicrotask(() => save(key));
  };
  return [
    claim,
    { stdout: (text) => (claim.log = (claim.log + text).slice(-MAX_LOG_LENGTH)), usage },
  ];
}

function start(key, modules, expenses) {
  const [claim, options] = track(key, "");
  // As an object, the modules are pinned: the job takes them along, whatever the tenant installs later.
  claim.lua = new Lua({ modules, limits: LIMITS });
  for (const name in host) claim.lua.globals.set(name, host[name]);
  const source = `return require("workflow")(...)`;
  claim.job = claim.lua.start(source, { ...options, args: [expenses], context: { key } });
}

function restore(key, { log, snapshot }) {
  const [claim, jobs] = track(key, log);
  claim.lua = Lua.restore(Buffer.from(snapshot, "base64"), { host, jobs });
  [claim.job] = claim.lua.jobs;
  void save(key);
}

/** Lets a claim's job run until it waits or ends, and puts that in its file. */
async function save(key) {
  const claim = claims.get(key);
  const state = await claim?.job.settled().catch(({ message }) => ({ done: true, error: message }));
  if (!claims.has(key)) return;
  const record = recordOf(claim.lua, state);
  // Closing ends a job that could not be saved, and so gives it its bill.
  if (record.done && claims.delete(key)) claim.lua.close();
  write(key, { ...record, log: claim.log, bill: claim.bill });
}

/** A script may wait where it cannot be saved, or give a value that JSON cannot hold. That fails its own claim only. */
function recordOf(lua, state) {
  try {
    const snapshot = state.done
      ? undefined
      : Buffer.from(lua.snapshot({ host })).toString("base64");
    return { ...JSON.parse(JSON.stringify(state)), snapshot };
  } catch ({ message }) {
    return { done: true, error: message };
  }
}

async function handle(request) {
  const { method, url, headers } = request;
  const [, tenant, name, id] = /^\/([\w-]{1,64})(?:\/([\w-]{1,64})(?:\/(\d+))?)?$/.exec(url) ?? [];
  if (!tenant) return [404, { error: "no such path" }];
  if (!["GET", "PUT", "POST"].includes(method)) return [405, { error: "no such method" }];
  if (method !== "GET" && !(headers["content-length"] <= MAX_BODY_BYTES))
    return [413, { error: "too long" }];
  const body = method === "GET" ? undefined : await json(request);
  if (!name) {
    const areSources =
      method === "PUT" && Object.values(body).every((each) => typeof each === "string");
    if (!areSources || !Object.hasOwn(body, "workflow"))
      return [400, { error: "PUT the sources of the modules by name, with one called workflow" }];
    write(tenant, body);
    return [200, { installed: Object.keys(body) }];
  }

  const key = `${tenant}.${name}`;
  let problem;
  if (method === "PUT" && !claims.has(key) && !read(key) && read(tenant))
    start(key, read(tenant), body);
  if (method === "POST") {
    try {
      if (claims.has(key)) claims.get(key).job.answer(Number(id), body);
      else problem = "the claim has ended";
    } catch (error) {
      problem = error.message;
    }
  }
  // Nothing is acknowledged until it is in the file.
  await save(key);
  if (!read(key)) return [404, { error: "no such claim" }];
  return problem ? [409, { error: problem }] : [200, { ...read(key), snapshot: undefined }];
}

if (process.argv[2] === "--serve") {
  for (const file of readdirSync(folder)) {
    const [, key] = /^(.+\..+)\.json$/.exec(file) ?? [];
    if (key && read(key).snapshot) restore(key, read(key));
  }
  const server = createServer(async (request, response) => {
    const [status, body] = await handle(request).catch(({ message }) => [400, { error: message }]);
    response.writeHead(status, { "content-type": "application/json" }).end(JSON.stringify(body));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  console.log(`http://127.0.0.1:${server.address().port}`);
} else await import("./approval-workflow/demo.js");
