/** Declarations for the Lua language server. */

import type { Engine } from "../../embed/engine.ts";
import { type Check, describe, fields, listOf, ofType, wrongType } from "../../embed/options.ts";
import { LuaTable } from "../../embed/values/table.ts";
import { pushValue } from "../../embed/values/to-lua.ts";
import { Budget } from "../../runtime/limits/budget.ts";
import type { Annotation, DeclarationOptions, TypeAnnotation } from "../types.ts";
import { isIdentifier } from "./model.ts";
import { Survey } from "./survey.ts";
import { Writer } from "./writer.ts";

const text = ofType("string");

const type: Check = (value, name) => {
  text(value, name);
  if (!/^[^\p{Cc}\u2028\u2029]+$/u.test(value as string))
    throw wrongType(name, "a type on one line", value);
};

const typeOr =
  (other: Check): Check =>
  (value, name) =>
    (typeof value === "string" ? type : other)(value, name);

const recordOf =
  (check: Check, isKey?: (key: string) => boolean): Check =>
  (value, name) => {
    if (typeof value !== "object" || value === null || Array.isArray(value))
      throw wrongType(name, "an object", value);
    for (const [key, each] of Object.entries(value)) {
      if (isKey && !isKey(key))
        throw new TypeError(`${name} has ${describe(key)}, which is no name in Lua`);
      check(each, `${name}[${describe(key)}]`);
    }
  };

const isParameter = (key: string): boolean => key === "..." || isIdentifier(key.replace(/\?$/, ""));

const annotation = fields<Annotation>({
  type,
  description: text,
  params: recordOf(typeOr(fields<TypeAnnotation>({ type, description: text })), isParameter),
  returns: typeOr(listOf(type)),
});

const checkOptions = fields<DeclarationOptions>({
  env(value, name) {
    if (!(value instanceof LuaTable)) throw wrongType(name, "a LuaTable", value);
  },
  annotations: recordOf(typeOr(annotation)),
});

export function declare(engine: Engine, options: DeclarationOptions): string {
  checkOptions(options, "options");
  const survey = new Survey(engine);
  const writer = new Writer(options.annotations);
  // No script runs, so no script's limits apply.
  engine.enter({ budget: new Budget() }, () => {
    survey.addClasses();
    survey.addGlobals(pushValue(engine, options.env ?? engine.globals, "options.env"));
  });
  const declarations = writer.write(survey.model);
  const [unknown] = writer.unused;
  if (unknown === undefined) return declarations;
  throw new TypeError(
    `options.annotations has ${describe(unknown)}, which is nothing that a script can reach`,
  );
}
