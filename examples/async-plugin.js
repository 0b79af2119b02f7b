// A plugin that calls an asynchronous host as if it were not: node examples/async-plugin.js
import { setTimeout as sleep } from "node:timers/promises";
import { Lua } from "neap";

const MODULES = new Map([
  [
    "restock",
    `local plugin = {}

     -- The host is awaited inside a comparator, inside pcall, and inside the plugin's own coroutine.
     function plugin.report(skus)
       table.sort(skus, function(a, b) return store:count(a) < store:count(b) end)
       for sku in coroutine.wrap(function()
         for _, sku in ipairs(skus) do
           if store:count(sku) < 5 then coroutine.yield(sku) end
         end
       end) do
         local ok, result = pcall(store.order, store, sku)
         print(sku, ok and "ordered " .. result or "failed: " .. result)
       end
       return skus
     end

     function plugin.watch(sku)
       while store:count(sku) > 0 do end
     end

     return plugin`,
  ],
]);

class Store {
  apiKey = "not for plugins";
  #stock = new Map(Object.entries({ bolt: 40, nut: 3, washer: 0 }));

  async count(sku) {
    await sleep(1);
    return this.#stock.get(sku) ?? 0;
  }

  async order(sku) {
    await sleep(1);
    if (sku === "washer") throw new Error("the supplier has none");
    return 100;
  }
}

const lua = new Lua({
  limits: { memory: 16 << 20, time: 10_000 },
  modules: async (name) => MODULES.get(name),
  stdout: (text) => process.stdout.write(`[plugin] ${text}`),
});
lua.globals.set("store", lua.userdata(new Store(), ["count", "order"]));

const plugin = await lua.runAsync("return require 'restock'");
console.log("by stock:", await lua.callAsync(plugin.report, [["bolt", "nut", "washer"]]));
console.log("the key, as a plugin sees it:", lua.run("return store.apiKey"));

try {
  await lua.callAsync(plugin.watch, ["bolt"], { signal: AbortSignal.timeout(50) });
} catch (error) {
  console.log("stopped watching:", error.name);
}
lua.close();
