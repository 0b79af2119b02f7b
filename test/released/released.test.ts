/** What was written against a release, or stored by one, keeps working. */

import { readFileSync } from "node:fs";
import { join } from "node:path";
import ts from "typescript";
import { expect, test } from "vitest";
import { neap } from "../support/built.ts";
import { ROOT, Workspace } from "../support/cli.ts";

const work = new Workspace();
const fixture = (name: string): Buffer =>
  readFileSync(new URL(`fixtures/${name}`, import.meta.url));
const SCRIPT = work.write("script.lua", fixture("script.lua"));

test("dumps load", () => {
  const lua = new neap.Lua({ libs: "all" });
  const sum = lua.run(fixture("script.lua"));
  expect(lua.run(fixture("chunk.dump"))).toBe(sum);
  expect(lua.run(fixture("stripped.dump"))).toBe(sum);
  const inner = `local area = load(...)
    debug.setupvalue(area, 1, _G) debug.setupvalue(area, 2, 1)
    return area(1), debug.getinfo(area, "S").linedefined`;
  expect(lua.run(inner, { args: [fixture("inner.dump")], results: "all" })).toEqual([Math.PI, 2]);
});

/** Every path to a value in some JSON, with that value's type. */
function fieldsOf(value: unknown, path = ""): string[] {
  if (value === null) return [];
  if (typeof value !== "object") return [`${path}: ${typeof value}`];
  const step = (key: string): string => (Array.isArray(value) ? "[]" : `.${key}`);
  return Object.entries(value).flatMap(([key, item]) => fieldsOf(item, path + step(key)));
}

test.for([
  ["stats", "--stats-json out.json"],
  ["compare", "compare --modes boxed,staged --runs 3 --json out.json"],
  ["profile", "profile --json out.json"],
])("the JSON of %s has every field", ([name, command]) => {
  expect(work.neap([...command.split(" "), SCRIPT]).status).toBe(0);
  const now = JSON.parse(readFileSync(work.path("out.json"), "utf8"));
  const released = JSON.parse(fixture(`${name}.json`).toString());
  expect(now.version).toBe(released.version);
  expect(fieldsOf(now)).toEqual(expect.arrayContaining([...new Set(fieldsOf(released))]));
});

/** Each exported name, its members, and the strings that these may be. */
function surfaceOf(declarations: string): string[] {
  const names: string[] = [];
  const visit = (node: ts.Node, path: string): void => {
    const { name } = node as ts.NamedDeclaration;
    const isMember =
      name !== undefined && !ts.isParameter(node) && !ts.isTypeParameterDeclaration(node);
    if (isMember && (ts.isPrivateIdentifier(name) || ts.isNamedTupleMember(node))) return;
    const own = isMember ? `${path}.${name.getText()}` : path;
    if (isMember) names.push(own);
    if (ts.isStringLiteral(node)) names.push(`${path} = ${node.text}`);
    node.forEachChild((child) => visit(child, own));
  };
  const file = ts.createSourceFile("index.d.ts", declarations, ts.ScriptTarget.Latest, true);
  for (const statement of file.statements)
    visit(statement, /^export/.test(statement.getText()) ? "export" : "");
  return names;
}

test("every export, member and option is still declared, and still there", () => {
  const released = surfaceOf(fixture("index.d.txt").toString());
  expect(released).toContain("export.LuaOptions.nurserySize");
  expect(surfaceOf(readFileSync(join(ROOT, "dist/index.d.ts"), "utf8"))).toEqual(
    expect.arrayContaining(released),
  );
  const values =
    "Lua LuaError LuaExitError LuaLimitError LuaReference LuaSyntaxError LuaTable multi";
  expect(Object.keys(neap)).toEqual(expect.arrayContaining(values.split(" ")));
});

test.for([
  "-e x=1 -l string -l s=string -v -E -W --",
  "--floats boxed --nursery-size 9 --tier compiled --stats --gc-stress --no-cache",
  "--sandbox --max-memory 64M --timeout 20s",
  "-i",
  "-",
  "--help",
  "--version",
  "disasm",
  "compare --modes boxed --runs 1 --live-heap 0,1M --nursery-size 9 --tier auto --timeout 20s --html out.html",
  "profile --floats nursery --nursery-size 9 --timeout 20s",
])("the command line takes %s", (flags) => {
  expect(work.neap([...flags.split(" "), SCRIPT]).status).toBe(0);
});

test("every float mode and command of the lab is there", () => {
  const modes =
    "staged boxed nursery wide-stack self1 self2 self2-zero self3 self4 mantissa exponent nan nun single";
  for (const command of [["modes"], ["inspect", "1.5"]]) {
    expect(work.neap(command).stdout.split(/\s+/)).toEqual(
      expect.arrayContaining(modes.split(" ")),
    );
  }
});
