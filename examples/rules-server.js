// Pricing rules that customers write, behind a local HTTP server: node examples/rules-server.js
// It sends itself a few requests and stops. With --serve it stays up.
import { once } from "node:events";
import { createServer } from "node:http";
import { json, text } from "node:stream/consumers";
import { Lua, LuaError, LuaLimitError, LuaSyntaxError } from "neap";

const LIMITS = { memory: 8 << 20, time: 1000, fuel: 1e6 };
const MAX_BODY_BYTES = 64 << 10;

const LIBRARY = `function discounted(cents, percent) return cents * (100 - percent) // 100 end`;

const base = new Lua({ limits: LIMITS, stdout: () => {}, stderr: () => {} });
base.run(LIBRARY, { name: "library" });

/** For each rule, a VM that has it loaded and never runs it. */
const rules = new Map();

function install(name, source) {
  const lua = base.fork();
  lua.globals.set("rule", lua.load(source, { name }));
  rules.get(name)?.close();
  rules.set(name, lua);
}

/** Each request has a fork of its own, so that none can see or break another. */
async function priceOf(order, rule) {
  const lua = rule.fork();
  try {
    // Unlike a plain call, this lets the server take other requests while a slow rule runs.
    return await lua.callAsync(lua.globals.get("rule"), [order]);
  } finally {
    // The next fork reuses its memory.
    lua.close();
  }
}

async function answer(request) {
  const name = request.url.slice(1);
  if (!(request.headers["content-length"] <= MAX_BODY_BYTES)) return [413, { error: "too long" }];
  if (request.method === "PUT") {
    install(name, await text(request));
    return [201, { installed: name }];
  }
  const order = await json(request);
  const rule = rules.get(name);
  if (!rule) return [404, { error: "no such rule" }];
  const price = await priceOf(order, rule);
  return Number.isFinite(price) ? [200, { price }] : [422, { error: "a price is a number" }];
}

function explain(error) {
  if (error instanceof LuaSyntaxError) return [400, { error: error.message, line: error.line }];
  if (error instanceof LuaLimitError) return [422, { error: `over the ${error.limit} limit` }];
  if (error instanceof LuaError) return [422, { error: error.message }];
  return [400, { error: "bad request" }];
}

const server = createServer(async (request, response) => {
  const [status, body] = await answer(request).catch(explain);
  response.writeHead(status, { "content-type": "application/json" }).end(JSON.stringify(body));
});
await once(server.listen(0, "127.0.0.1"), "listening");
const origin = `http://127.0.0.1:${server.address().port}`;

async function send(method, name, body) {
  const response = await fetch(`${origin}/${name}`, { method, body });
  console.log(method, name, response.status, await response.text());
}

const BULK_DISCOUNT = `
  local order, total = ..., 0
  for _, item in ipairs(order.items) do
    total = total + discounted(item.cents * item.count, item.count >= 10 and 10 or 0)
  end
  return total`;

if (process.argv.includes("--serve")) {
  console.log(`PUT a rule to ${origin}/NAME, and then POST an order there.`);
} else {
  const order = JSON.stringify({ items: [{ cents: 250, count: 10 }] });
  await send("PUT", "typo", "return 1 +");
  await send("PUT", "bulk", BULK_DISCOUNT);
  await send("PUT", "endless", "while true do end");
  await send("PUT", "greedy", "return #('x'):rep(1e9)");
  await send("PUT", "counter", "calls = (calls or 0) + 1 return calls");
  for (const name of ["endless", "greedy", "bulk", "counter", "counter"])
    await send("POST", name, order);
  server.close();
  server.closeAllConnections();
}
