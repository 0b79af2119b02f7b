import { describe, expect, test } from "vitest";
import { neap } from "../support/built.ts";
import { all, open, writable } from "./support.ts";

const { Lua } = neap;
const newUser = () => ({ name: "ada", hash: "SECRET" });

describe.each(["a sibling fork", "an unrelated VM"])(
  "a narrow userdata stays narrow in %s",
  (other) => {
    test.each([
      ["a view", "cache.u = ...", "cache.u"],
      ["a table in a view", "cache.t = { { ... } }", "cache.t[1][1]"],
      ["a key of a Set", "cache.set[...] = true", "(pairs(cache.set)())"],
      ["a member", "box.item = ...", "box.item"],
      ["a host function", "put(...)", "take()"],
      ["a copy", "put { ... }", "take()[1]"],
    ])("by way of %s", (_, store, read) => {
      const [cache, box, shelf] = [{ set: new Set() }, {}, []];
      const prepare = (lua) => {
        lua.globals.set("cache", writable(lua, cache));
        lua.globals.set("box", lua.userdata(box, [], { writable: ["item"] }));
        lua.globals.set("put", (value) => void shelf.push(value)).set("take", () => shelf[0]);
        return lua;
      };
      const base = prepare(open());
      const first = base.fork();
      first.run(store, { args: [first.userdata(newUser(), ["name"])] });
      const second = other === "a sibling fork" ? base.fork() : prepare(open());
      expect(all(second, `local u = ${read} return u.name, u.hash`)).toEqual(["ada", undefined]);
    });
  },
);

test("an object that no script has handed over is whole in a VM that was not told otherwise", () => {
  const [guest, admin, user] = [open(), open(), newUser()];
  guest.run("return (...).name", { args: [guest.userdata(user, ["name"])] });
  expect(admin.run("return (...).hash", { args: [user] })).toBe("SECRET");
});

test("another VM gains no right by an object's having been handed over", () => {
  class Account {
    balance = 1;
  }
  const [admin, guest, user, account] = [open(), open(), newUser(), new Account()];
  for (const object of [user, account])
    admin.run("return ...", {
      args: [admin.userdata(object, [], { writable: Object.keys(object) })],
    });
  expect(() => all(guest, "(...).name = 'eve'", user)).toThrow("cannot assign");
  expect(() => all(guest, "", account)).toThrow("cannot convert");
  expect(guest.run("return (...).hash", { args: [guest.userdata(user, ["hash"])] })).toBe("SECRET");
});

test("a relative's token narrows the bare object once it has crossed", () => {
  const [base, user] = [open(), newUser()];
  base.globals.set("find", () => user);
  const [first, second] = [base.fork(), base.fork()];
  second.globals.set("u", first.userdata(user, ["name"]));
  expect(all(second, "return find().name, find().hash")).toEqual(["ada", undefined]);
});

test("an exposed function cannot be called, however it comes back", () => {
  const lua = open();
  const tool = Object.assign(() => "SECRET", { label: "saw" });
  const box = { tool };
  lua.globals.set("tool", lua.userdata(tool, ["label"])).set("w", writable(lua, {}));
  lua.globals.set("echo", (value) => value).set("find", () => tool);
  lua.globals.set("box", lua.userdata(box, ["tool"]));
  lua.run("w.tool = tool");
  for (const way of ["echo(tool)", "echo { tool } [1]", "find()", "w.tool", "box.tool"])
    expect(all(lua, `local it = ${way} return it.label, (pcall(it))`), way).toEqual(["saw", false]);
});

describe("data that was handed over read-only", () => {
  test("stays so wherever a host function puts it", () => {
    class Box {
      constructor(public item) {}
    }
    const [lua, config, scratch] = [open(), { limits: { max: 1 } }, {}];
    lua.globals.set("config", lua.view(config)).set("scratch", writable(lua, scratch));
    lua.globals.set("Box", lua.defineClass(Box, { writable: ["item"], construct: true }));
    lua.globals.set("put", (value) => void (scratch.it = value));
    for (const source of [
      "put(config) scratch.it.limits.max = 2",
      "put(config.limits) scratch.it.max = 2",
      "put { config } scratch.it[1].more = 2",
      "Box(config.limits).item.max = 2",
    ])
      expect(() => lua.run(source), source).toThrow("not writable");
    expect(config).toEqual({ limits: { max: 1 } });
  });

  test("is still writable through a view that had it all along", () => {
    const [lua, player] = [open(), { hp: 1 }];
    const state = { players: [player], byName: { ada: player } };
    lua.globals.set("log", () => {}).set("w", writable(lua, state));
    all(lua, "log((...)[1], ...) w.players[1].hp = 2 w.byName.ada.hp = 3", lua.view(state.players));
    expect(player.hp).toBe(3);
  });
});

describe("after a restore", () => {
  test.each(["the same", "another"])(
    "a named object is as narrow as it was, if it is %s",
    (which) => {
      const [lua, user] = [open(), newUser()];
      const hostOf = (object) => ({ user: object, get: () => object });
      const host = hostOf(user);
      lua.userdata(user, ["name"]);
      lua.globals.set("get", host.get).set("wide", lua.userdata(user, ["name", "hash"]));
      const again = Lua.restore(lua.snapshot({ host }), {
        host: which === "another" ? hostOf(newUser()) : host,
      });
      expect(all(again, "return get().name, get().hash, wide.hash")).toEqual([
        "ada",
        undefined,
        "SECRET",
      ]);
    },
  );

  test.each(["Sub", "Base", "token"])("an instance has its base's members, given %s", (named) => {
    class Base {
      id = 1;
    }
    class Sub extends Base {
      hp = 7;
    }
    const lua = open();
    lua.defineClass(Base, { members: ["id"] });
    const token = lua.defineClass(Sub, { members: ["hp"] });
    const host = { e: new Sub(), type: { Sub, Base, token }[named] };
    lua.globals.set("e", host.e);
    expect(all(Lua.restore(lua.snapshot({ host }), { host }), "return e.id, e.hp")).toEqual([1, 7]);
  });
});

test("a copy of a VM obeys what its original is told later, or of objects without a name", () => {
  const [base, ada] = [open(), newUser()];
  const fresh = (user = newUser()) => (base.userdata(user, ["name"]), user);
  const host = { fresh, db: { ada } };
  base.userdata(ada, ["name"]);
  base.globals.set("fresh", fresh).set("db", base.view(host.db));
  for (const copy of [base.fork().fork(), Lua.restore(base.snapshot({ host }), { host })])
    expect(all(copy, "return fresh().name, fresh().hash, db.ada.hash")).toEqual([
      "ada",
      undefined,
      undefined,
    ]);
});

test("a restore keeps an instance and its narrower userdata apart", () => {
  class User {
    items = [1];
    key = "SECRET";
  }
  const [lua, user] = [open(), new User()];
  lua.defineClass(User, { members: ["key"], writable: ["items"] });
  lua.globals.set("held", user).set("narrow", lua.userdata(user, ["items"]));
  const host = { user, User };
  const again = Lua.restore(lua.snapshot({ host }), { host });
  expect(all(again, "held.items[1] = 2 return held.key, (...).key", user)).toEqual([
    "SECRET",
    undefined,
  ]);
});

test("one VM's script takes nothing from another's view of the same data", () => {
  const [base, config] = [open(), { max: 5, get() {} }];
  base.globals.set("app", writable(base, { config }));
  const guest = base.fork();
  all(guest, "(...):get() app.f = function() end", guest.userdata(config, ["get"]));
  expect(all(base.fork(), "for _ in pairs(app) do end return app.config.max, app.f")).toEqual([
    5,
    undefined,
  ]);
});

test("a writable view that is made later does not unlock what was handed over read-only", () => {
  const lua = open();
  lua.globals.set("box", (value) => writable(lua, { value }));
  expect(() => all(lua, "box(...).value.max = 1", lua.view({ max: 5 }))).toThrow("not writable");
});
