import * as neap from "neap";
import platform from "./exercise.cjs";

const { Lua } = neap;

const ROUTES = {
  exercise: () => platform.exercise(neap),
  floats: () => new Lua({ floats: "nan" }).run("return 1"),

  signal: () => new Lua().runAsync("while true do end", { signal: AbortSignal.timeout(20) }),

  compiled() {
    const lua = new Lua({ tier: "compiled" });
    const sum = lua.run("local n = 0 for i = 1, 100000 do n = n + i end return n");
    return [sum, lua.stats().compiler.functionsCompiled];
  },

  abandon() {
    void new Lua().runAsync("while true do end");
    return "left";
  },

  /** Between turns it writes to a stream, which workerd lets only its own request use. */
  async stream() {
    const { readable, writable } = new globalThis.IdentityTransformStream();
    const writer = writable.getWriter();
    const text = new Response(readable).text();
    const lua = new Lua();
    lua.globals.set("send", (bytes) => writer.write(new TextEncoder().encode(bytes)));
    await lua.runAsync("for _ = 1, 5 do for _ = 1, 3e6 do end send('x') end");
    await writer.close();
    return text;
  },
};

export default {
  async fetch(request) {
    const route = ROUTES[new URL(request.url).pathname.slice(1)];
    return Response.json(await Promise.resolve().then(route).catch(String));
  },
};
