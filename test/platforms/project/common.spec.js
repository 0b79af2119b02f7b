const { readFileSync } = require("node:fs");
const neap = require("neap");
const { exercise, exerciseCompiler, EXPECTED, EXPECTED_OF_COMPILER } = require("./exercise.cjs");

test("the library works", async () => {
  expect(await exercise(neap)).toStrictEqual(EXPECTED);
  expect(await exerciseCompiler(neap)).toStrictEqual(EXPECTED_OF_COMPILER);
}, 60_000);

test("it takes the bytes that Node makes, in another realm", () => {
  const source = Buffer.from("return #...");
  expect(new neap.Lua().run(source, { args: [readFileSync(__filename)] })).toBeGreaterThan(100);
});

test("it reads files", () => {
  const lua = new neap.Lua({ libs: "all" });
  expect(lua.run("return io.open(...):read(5)", { args: [__filename] })).toBe("const");
});
