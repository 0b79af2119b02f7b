import { expect, test } from "vitest";
import { inEveryTier } from "../embed/support.ts";

inEveryTier("an object with several views", (open) => {
  function setUp() {
    const lua = open();
    const object = {
      secret: 42,
      name: "Ada",
      me() {
        return this;
      },
      async later() {
        return this;
      },
      wrapped() {
        return { inner: [this] };
      },
      visit(callback: (value: unknown) => unknown) {
        return callback(this);
      },
      get self() {
        return this;
      },
    };
    const guest = lua.userdata(object, ["name", "me", "later", "wrapped", "visit", "self"]);
    lua.globals
      .set("guest", guest)
      .set("echo", (value: unknown) => value)
      .set("find", () => object);
    const admin = lua.userdata(object, ["name", "me"], { writable: ["secret"] });
    return { lua, object, admin };
  }

  test.for([
    "guest:me()",
    "guest.me()",
    "guest:later()",
    "guest:wrapped().inner[1]",
    "guest.self",
    "echo(guest)",
  ])("%s is the view that the script had", async (way) => {
    expect(await setUp().lua.runAsync(`return rawequal(${way}, guest)`)).toBe(true);
  });

  test.for(["find()", "echo({ guest })[1]", "guest:visit(function(it) return { it } end)[1]"])(
    "%s shows only what every view does",
    (way) => {
      const { lua, object } = setUp();
      expect(lua.run(`local it = ${way} return it.name, it.secret`, { results: "all" })).toEqual([
        "Ada",
        undefined,
      ]);
      expect(() => lua.run(`${way}.secret = 0`)).toThrow("cannot assign");
      expect(object.secret).toBe(42);
    },
  );

  test("the wider view keeps its own members", () => {
    const { lua, admin } = setUp();
    expect(lua.run("return (...):me().secret", { args: [admin] })).toBe(42);
  });
});
