// Drops unused methods and shortens the names of members, which no user's minifier can know to be private.

import { AsyncResource } from "node:async_hooks";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "acorn";
import { transform } from "esbuild";
import { walk } from "estree-walker";
import { minifySync } from "rolldown/utils";
import { DIST } from "./files.js";

const wordsOf = (text) => text.match(/[A-Za-z_]\w*/g) ?? [];

/** The platform's names that are found on none of the objects below. */
const FOREIGN_KEYS = ["timeZone", "timeZoneName", "hourCycle", "ignoreBOM"];
/** Lua has no such names, so a key like this is not one that a script sees. */
const CAMEL_CASE = /^[a-z]+[A-Z]/;

const treeOf = (code) => parse(code, { ecmaVersion: "latest", sourceType: "module" });

/** The package's public names, and those of every object of the language, the web or Node that the engine uses. */
function foreignNames() {
  const declarations = readFileSync(join(DIST, "index.d.ts"), "utf8").replace(/\/\*.*?\*\//gs, "");
  const globals = [globalThis, WebAssembly, Intl].flatMap((scope) =>
    Object.getOwnPropertyNames(scope).flatMap((name) => (/^[A-Z]/.test(name) ? [scope[name]] : [])),
  );
  const instances = [globalThis, console, process, /x/, /x/.exec("x"), new Error("", { cause: 0 })];
  const others = [...instances, Object.getPrototypeOf(Uint8Array), AsyncResource];
  const objects = [...globals, ...others]
    .flatMap((each) => [each, each?.prototype])
    .filter(Boolean);
  return [
    ...wordsOf(declarations),
    ...FOREIGN_KEYS,
    "next",
    "return",
    "throw",
    ...objects.flatMap(Object.getOwnPropertyNames),
  ];
}

/** Removes the methods that nothing mentions, and then those that only they did. nearley assigns its own to prototypes. */
function withoutUnusedMethods(code, kept) {
  const used = new Set(kept);
  const methods = [];
  walk(treeOf(code), {
    enter(node, parent) {
      const { type, key, left, property, computed } = node;
      if (type === "MethodDefinition" && !computed) methods.push({ node, name: key.name, put: "" });
      else if (left?.object?.property?.name === "prototype" && node.right.body)
        methods.push({ node, name: left.property.name, put: "0" });
      else if (methods.at(-1)?.node !== parent) used.add((property ?? key)?.name);
    },
  });
  const unused = methods.filter(({ name }) => !used.has(name));
  if (unused.length === 0) return code;
  let [rest, copied] = ["", 0];
  for (const { node, put } of unused)
    if (node.start >= copied)
      [rest, copied] = [rest + code.slice(copied, node.start) + put, node.end];
  return withoutUnusedMethods(minify(rest + code.slice(copied), false), kept);
}

/** This minifier's output compresses better than esbuild's, even after that has been over it again. */
function minify(code, renames) {
  const mangle = renames && { keepNames: { class: true, function: false } };
  return minifySync("lite.js", code, { module: true, mangle }).code;
}

/** A name stays if it might be used as text: in a string, as a key that Lua could see, in Wasm, or by other code. */
export async function mangle(code, wasm) {
  const { imports, exports } = WebAssembly.Module;
  const wasmNames = [imports, exports]
    .flatMap((list) => list(new WebAssembly.Module(wasm)))
    .map(({ name }) => name);
  const members = new Set();
  const kept = new Set([...foreignNames(), ...wasmNames]);
  walk(treeOf(code), {
    enter({ key, object, property, computed, value }, parent) {
      if (parent?.type === "ClassBody" && key && !computed) members.add(key.name);
      else if (object?.type === "ThisExpression" && !computed) members.add(property.name);
      else if (parent?.type === "ObjectExpression" && key)
        (CAMEL_CASE.test(key.name) ? members : kept).add(key.name);
      else if (typeof value === "string")
        for (const word of /^[[{]/.test(value) ? wordsOf(value) : [value]) kept.add(word);
    },
  });
  const mangleProps = new RegExp(`^(${[...members].filter((name) => !kept.has(name)).join("|")})$`);
  const mangled = await transform(withoutUnusedMethods(code, kept), { mangleProps });
  // A console may show the line that an uncaught error comes from. Shorter lines would compress worse.
  return (
    await transform(minify(mangled.code, true), {
      minifyWhitespace: true,
      minifySyntax: true,
      lineLimit: 8000,
    })
  ).code;
}
