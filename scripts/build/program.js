// A bundle whose deferred imports are loaded at their first use, as files for Node or as one module for anywhere.
// Each chunk but the core is a function that gives the names which others use. `$load(n)` calls chunk n, once.

import { rmSync } from "node:fs";
import { join } from "node:path";
import { transform } from "esbuild";
import { bundle } from "./bundle.js";
import { divide } from "./chunks.js";
import { deferral, withMarkedImports } from "./deferral.js";
import { DIST, writeAtomically } from "./files.js";

/** Source takes time to scan. Top-level names stay, for stack traces and profiles. */
async function compact(code) {
  return (await transform(code, { minify: true, lineLimit: 200, target: "node20.19" })).code;
}

/** A chunk's statements, after what it takes from other chunks. It adds those names to their `offers`. */
function textOf(chunk, chunks, homes) {
  const taken = chunks.map(() => new Set());
  const statements = chunk.statements.map(({ text, references }) => {
    for (const { name, part, isShorthand, start, end } of references.toSorted(
      (a, b) => b.start - a.start,
    )) {
      const { chunk: home, isMutable } = homes.get(name);
      const source = chunks.indexOf(home);
      let use = name;
      if (home !== chunk) {
        home.offers.add(isMutable ? `get ${name}() { return ${name} }` : name);
        if (!part && !isMutable) taken[source].add(name);
        else use = `${isShorthand ? `${name}: ` : ""}($load(${source}).${name})`;
      }
      if (part || use !== name) text = text.slice(0, start) + use + text.slice(end);
    }
    return text;
  });
  const takings = taken.map((names, source) =>
    names.size > 0 ? `const { ${[...names]} } = $load(${source});` : "",
  );
  return [...takings, ...statements].join("\n");
}

/** The code of each chunk, and the names that the entry exports. */
async function link(entry, { plugins, ...options }) {
  const marked = [...plugins, deferral(withMarkedImports)];
  const { chunks, homes } = divide(
    await bundle(entry, { ...options, format: "esm", plugins: marked }),
  );
  const { statements } = chunks[0];
  const specifiers = statements.at(-1).node.specifiers ? statements.pop().node.specifiers : [];
  // The minifier would rename the top-level names of what it takes for a module.
  const isImport = ({ node }) => node.type === "ImportDeclaration";
  const imports = statements.filter(isImport).map(({ text }) => `${text}\n`);
  chunks[0].statements = statements.filter((each) => !isImport(each));
  for (const chunk of chunks) chunk.offers = new Set();
  const [core, ...others] = await Promise.all(
    chunks.map((each) => textOf(each, chunks, homes)).map(compact),
  );
  const offerOf = (index) => `{${[...chunks[index].offers]}}`;
  const loader = (loaders) =>
    `const $loaded = [];\nconst $chunks = [() => (${offerOf(0)}),\n${loaders.join(",\n")}];\n` +
    "const $load = (index) => ($loaded[index] ??= $chunks[index]($load));\n";
  return {
    /** `loaders` has the code for each other chunk's function. */
    core: (loaders) => imports.join("") + (loaders.length > 0 ? loader(loaders) : "") + core,
    chunks: others.map((code, at) => ({
      name: chunks[at + 1].owners.join("+"),
      code: `function ($load) {\n${code}return ${offerOf(at + 1)};\n}`,
    })),
    exports: specifiers.map(({ exported, local }) => [exported.name, local.name]),
  };
}

/** The text of an ES module that holds every chunk. */
export async function moduleOf(entry, options) {
  const { core, chunks, exports } = await link(entry, options);
  const names = exports.map(([name, local]) => `${local} as ${name}`);
  return `${core(chunks.map(({ code }) => code))}export { ${names} };\n`;
}

/**
 * Writes `name`.cjs, which requires each chunk from the folder `name`-parts, in a way that bundlers can follow. The
 * path has the build's digest too, so a process that outlives an upgrade cannot mix two builds. Gives the exported names.
 */
export async function writeCommonJs(name, digest, entry, options) {
  const { core, chunks, exports } = await link(entry, options);
  const write = (path, code) => writeAtomically(join(DIST, path), `"use strict";\n${code}`);
  const pathOf = (chunk) => `${name}-parts/${digest}/${chunk.name}.cjs`;
  rmSync(join(DIST, `${name}-parts`), { recursive: true, force: true });
  for (const chunk of chunks) write(pathOf(chunk), `module.exports = (${chunk.code});\n`);
  const loaders = chunks.map((chunk) => `() => require("./${pathOf(chunk)}")($load)`);
  const members = exports.map(([name, local]) => `${name}: ${local}`);
  write(`${name}.cjs`, `${core(loaders)}module.exports = { ${members} };\n`);
  return exports.map(([name]) => name);
}
