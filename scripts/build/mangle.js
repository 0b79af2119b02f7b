// Shortens the names of class members, which no user's minifier can know to be private.

import { AsyncResource } from "node:async_hooks";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "acorn";
import { transform } from "esbuild";
import { walk } from "estree-walker";
import { minifySync } from "rolldown/utils";
import { DIST } from "./files.js";

const wordsOf = (text) => text.match(/[A-Za-z_]\w*/g) ?? [];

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
    "next",
    "return",
    "throw",
    ...objects.flatMap(Object.getOwnPropertyNames),
  ];
}

/** A name stays if it might be used as text: in a string, as an object's key, in Wasm, or by other code. */
export async function mangle(code, wasm) {
  const { imports, exports } = WebAssembly.Module;
  const wasmNames = [imports, exports]
    .flatMap((list) => list(new WebAssembly.Module(wasm)))
    .map(({ name }) => name);
  const members = new Set();
  const kept = new Set([...foreignNames(), ...wasmNames]);
  walk(parse(code, { ecmaVersion: "latest", sourceType: "module" }), {
    enter({ type, key, object, property, computed, value }, parent) {
      if (type === "MethodDefinition" && !computed) members.add(key.name);
      else if (object?.type === "ThisExpression" && !computed) members.add(property.name);
      else if (parent?.type === "ObjectExpression" && key) kept.add(key.name);
      else if (typeof value === "string")
        for (const word of /^[[{]/.test(value) ? wordsOf(value) : [value]) kept.add(word);
    },
  });
  const mangleProps = new RegExp(`^(${[...members].filter((name) => !kept.has(name)).join("|")})$`);
  const mangled = await transform(code, { mangleProps });
  // This minifier's output compresses better than esbuild's, even after that has been over it again.
  const keepNames = { class: true, function: false };
  const minified = minifySync("lite.js", mangled.code, { module: true, mangle: { keepNames } });
  // Node prints the line that an uncaught error comes from.
  return (
    await transform(minified.code, { minifyWhitespace: true, minifySyntax: true, lineLimit: 500 })
  ).code;
}
