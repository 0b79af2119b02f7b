import { cpSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { neap } from "../support/built.ts";
import { ROOT, Workspace } from "../support/cli.ts";
import { canRun, needs } from "../support/requirements.ts";
import { tools } from "../support/tools.ts";

const { Lua } = neap;
const { declarations } = tools;
const work = new Workspace();
const SHIPPED = join(ROOT, "declarations");

class Shape {
  get area() {
    throw new Error("a getter ran");
  }
  scale(factor, { round } = {}) {
    return [factor, round];
  }
}
class Circle extends Shape {
  static unit = 1;
  constructor(radius) {
    super();
    this.radius = radius;
  }
}

const HOSTILE = "first\n@class Injected\r  @field x nil\n| 'choice'\n]] os.exit() --[[";

function hosted() {
  const lua = new Lua();
  lua.defineClass(Shape, {
    members: ["area", "scale"],
    operators: { add: (a, b) => [a, b], len: () => 1 },
  });
  lua.globals.set(
    "Circle",
    lua.defineClass(Circle, { writable: ["radius"], construct: true, statics: ["unit"] }),
  );
  lua.globals.set("fetch", async (url, end = 1, ...rest) => [url, end, rest]);
  lua.globals.set("log", (text) => text);
  lua.globals.set("config", {
    retries: 3,
    hosts: ["secret"],
    "odd key\n": true,
    nested: { on: true },
  });
  const state = {
    users: [{ name: "secret" }],
    seen: new Set(["secret"]),
    shape: new Circle(1),
    find: (id) => id,
  };
  lua.globals.set("state", lua.view(Object.assign(state, { self: state })));
  lua.globals.set("db", lua.userdata({ query: (sql) => sql, password: "secret" }, ["query"]));
  lua.globals.set('") os.exit() --\n', 1);
  lua.globals.get("string", { tables: "handle" }).set("slug", (text) => text);
  lua.run("function helper(a, b) end");
  return lua;
}

const annotations = {
  fetch: {
    description: HOSTILE,
    params: { url: { type: "string", description: HOSTILE }, "retries?": "integer" },
    returns: ["string", "integer"],
  },
  Shape: { description: "Has an area." },
  "Shape.area": "number",
  "Shape.__add": { params: { other: "Shape" }, returns: "Shape" },
  "Circle.new": { params: { radius: "number" } },
};

test("declares what the host has given, and none of its data", () => {
  const text = declarations(hosted());
  expect(text).toMatch(/^---@meta\n/);
  for (const part of [
    "---@param url any\n---@param _end? any\n---@param ... any\n---@return any ...\nfunction fetch(url, _end, ...) end",
    "---@class Circle: Shape",
    "function object:scale(factor, arg2) end",
    "---@type state.users.item[]\n  object.users = nil",
    "---@type table<string, boolean>\n  object.seen = nil",
    "function string.slug(text) end",
    "function helper(a, b) end",
  ])
    expect(text).toContain(part);
  expect(text).not.toMatch(/secret|password|print|string\.rep/);
});

test("keeps names and descriptions from becoming code or annotations", () => {
  const text = declarations(hosted(), { annotations });
  expect(text).not.toMatch(/^\s*--+\s*(@class Injected|@field x|\|)/m);
  const lua = new Lua();
  lua.run(text, {
    env: lua.run("env = { string = {} } env._G = env return env", { tables: "handle" }),
  });
  expect(lua.run("return type(env.fetch)")).toBe("function");
});

test("declares an environment in place of the globals", () => {
  const lua = hosted();
  const text = declarations(lua, { env: lua.environment({ tenant: "a" }) });
  expect(text).toContain("---@type string\ntenant = nil");
  expect(text).not.toContain("fetch");
});

test.for(["5.1", "5.4", "5.5"])("declares nothing of the standard library of Lua %s", (version) => {
  expect(declarations(new Lua({ version, libs: "all" }))).toBe("---@meta\n");
});

test("stops at data that is large, deep or circular", () => {
  const lua = new Lua({ limits: { fuel: 1e7 } });
  lua.run(`wide, deep = {}, {} for i = 1, 1e4 do wide["k" .. i], deep = i, { next = deep } end
    ring = {} ring[1] = ring
    trap = setmetatable({ x = 1 }, { __index = error, __pairs = error, __len = error })`);
  expect(declarations(lua).length).toBeLessThan(2000);
});

test.for([
  [
    { annotations: { fetsh: "string" } },
    'options.annotations has "fetsh", which is nothing that a script can reach',
  ],
  [{ annotations: { fetch: "string\nos.exit()" } }, "must be a type on one line"],
  [{ annotations: { fetch: { params: { "a) end": "any" } } } }, "which is no name in Lua"],
  [{ annotations: { fetch: { result: "any" } } }, "result"],
  [{ env: {} }, "options.env must be a LuaTable"],
])("refuses %j", ([options, message]) => {
  expect(() => declarations(hosted(), options)).toThrow(message);
});

test("the package declares each built-in module, with all that it has", () => {
  const read = (name) => readFileSync(join(SHIPPED, `${name.replace(".", "/")}.lua`), "utf8");
  const registries = ["modules", "c-modules"].map((name) =>
    readFileSync(join(ROOT, `stdlib/${name}.ts`), "utf8"),
  );
  const modules = [...registries.join().matchAll(/^ {2}\["([\w.]+)", /gm)].map(([, name]) => name);
  const files = readdirSync(SHIPPED, { recursive: true }).filter((name) => name.endsWith(".lua"));
  expect(files.map((name) => name.slice(0, -4).replace(/[\\/]/, ".")).sort()).toEqual(
    modules.toSorted(),
  );

  const declaredIn = (name) => {
    const text = read(name);
    const [, local] = /^return (\w+)$/m.exec(text);
    const [, header] = new RegExp(`((?:^---.*\\n)*)local ${local}\\b`, "m").exec(text);
    const base = /^---@(?:type|class \S+:) (\S+)/m.exec(header)?.[1];
    const members = text.matchAll(new RegExp(`^(?:function )?${local}(?:\\.|\\[")(\\w+)`, "gm"));
    const own = [...members, ...header.matchAll(/@field (\w+)/g)].map(([, member]) => member);
    return [...new Set([...own, ...(base ? declaredIn(base) : [])])];
  };
  const lua = new Lua({ libs: "all" });
  const keysOf = lua.load(`package.path = ""
    local keys = {} for key in pairs((require(...))) do keys[#keys + 1] = key end return keys`);
  for (const name of modules) expect(declaredIn(name).sort(), name).toEqual(keysOf(name).sort());
});

const GOOD = `local json, array, task = require "neap.json", require "neap.array", require "neap.task"
local lpeg, lfs = require "lpeg", require "lfs"
local body, status = fetch("url")
local circle = Circle(2)
log(json.encode { body:upper(), status + config.retries, config.hosts[1], config.nested.on, config["odd key\\n"] })
log((circle + Circle.new(Circle.unit)).area + #circle + circle.radius + state.self.shape.area)
log { circle:scale(2), circle.scale(2), db:query "x", db.query "x", state.find(1), state:find(1) }
log { state.users[1].name:len(), state.seen.ada, helper(1, 2), string.slug "x" }
log(array.new("f64", 3):fill(1):dot(array.scale(array.new("f64", { 1, 2, 3 }), 2)))
log { task.spawn(log, 1):join(), task.all { log }, task.timeout(1, log), (lpeg.C(lpeg.R "az" ^ 1) * "!"):match "a!" }
log { lfs.attributes(".").size, require "cjson.safe".null, require "term".colors.red "x", require "bit".tohex(1) }
for name in lfs.dir "." do log(name) end
`;
const BAD = `fetch(1)
log(config.retrys)
log(Circle.new("wide").aera)
log(db.password)
require "neap.array".new("f16", 3)
require "neap.task".spawn(log):wait()
log(missing)
`;

test("the language server accepts the declarations, and finds mistakes with them", (context) => {
  if (!process.env.NEAP_TEST_ALL) context.skip("it takes some seconds");
  needs(context, "lua-language-server", canRun("lua-language-server", "--version"));
  cpSync(SHIPPED, work.path("project/modules"), { recursive: true });
  work.write("project/host.lua", declarations(hosted(), { annotations }));
  work.write("project/good.lua", GOOD);
  work.write("project/bad.lua", BAD);
  const flags = ["--checklevel=Warning", "--check_format=json", "--check_out_path=out.json"];
  work.run("lua-language-server", [
    "--check=project",
    ...flags,
    "--logpath=log",
    `--metapath=${work.path("meta")}`,
  ]);
  const found = Object.entries(JSON.parse(readFileSync(work.path("out.json"), "utf8"))).flatMap(
    ([file, problems]) =>
      problems.map(
        ({ range, code }) => `${file.split("project/").at(-1)}:${range.start.line + 1} ${code}`,
      ),
  );
  expect(found.sort()).toEqual([
    "bad.lua:1 param-type-mismatch",
    "bad.lua:2 undefined-field",
    "bad.lua:3 param-type-mismatch",
    "bad.lua:3 undefined-field",
    "bad.lua:4 undefined-field",
    "bad.lua:5 param-type-mismatch",
    "bad.lua:6 undefined-field",
    "bad.lua:7 undefined-global",
  ]);
});
