// A bundle whose deferred imports are loaded at their first use, as files for Node or as one module for anywhere.
// Each chunk but the core is a function that gives the names which others use. `$load(n)` calls chunk n, once.
//
// `neap/tools` is more chunks of the same bundle. Its own file holds their functions, and hands them to the core.

import { rmSync } from "node:fs";
import { join } from "node:path";
import { transform } from "esbuild";
import { bundle } from "./bundle.js";
import { divide, isForTools } from "./chunks.js";
import { deferral, withMarkedImports } from "./deferral.js";
import { DIST, writeAtomically } from "./files.js";
import { builtinsAtFirstUse } from "./stand-ins.js";

/** Where the core keeps its loader for `neap/tools`. It is no export, so that users do not see it. */
const LOADER_KEY = 'Symbol.for("neap.chunks")';
/** In characters. */
const LEAST_DATA = 500;

/** Source takes time to scan. Top-level names stay, for stack traces and profiles. */
async function compact(code) {
  return (await transform(code, { minify: true, lineLimit: 200, target: "node20.19" })).code;
}

/** A chunk's statements, after what it takes from other chunks. It adds those names to their `offers`. */
function textOf(chunk, chunks, homes) {
  const taken = chunks.map(() => new Set());
  const statements = chunk.statements.map(({ text, references, constants }) => {
    const uses = [...references, ...constants].sort((a, b) => b.start - a.start);
    for (const { name, part, value, isShorthand, start, end } of uses) {
      const put = (code) =>
        (text = text.slice(0, start) + (isShorthand ? `${name}: ` : "") + code + text.slice(end));
      if (value !== undefined) {
        put(`(${Object.is(value, -0) ? "-0" : value})`);
        continue;
      }
      const { chunk: home, isMutable } = homes.get(name);
      const source = chunks.indexOf(home);
      if (home !== chunk) home.offers.add(isMutable ? `get ${name}() { return ${name} }` : name);
      if (home === chunk) {
        if (part) put(name);
      } else if (part || isMutable) put(`($load(${source}).${name})`);
      else taken[source].add(name);
    }
    return text;
  });
  const takings = taken.map((names, source) =>
    names.size > 0 ? `const { ${[...names]} } = $load(${source});` : "",
  );
  return [...takings, ...statements].join("\n");
}

/** Has the statements that only spell out much data take it from `$data`, and gives that. */
function takeData(statements) {
  const data = [];
  for (const each of statements) {
    const { init } = each.node.declarations?.[0] ?? {};
    const isJson = /^const \w+ = JSON\.parse\(/.test(each.text);
    const { value } = (isJson ? init.arguments[0] : init) ?? {};
    if (typeof value !== "string" || value.length < LEAST_DATA) continue;
    each.text = `const ${each.declares} = $data[${data.length}];`;
    Object.assign(each, { references: [], constants: [] });
    data.push(isJson ? JSON.parse(value) : value);
  }
  return data;
}

/** The code of each chunk, and the names that the entry exports. */
async function link(entry, { plugins, hasDataApart, ...options }) {
  const marked = [...plugins, builtinsAtFirstUse, deferral(withMarkedImports)];
  const { chunks, homes } = divide(
    await bundle(entry, { ...options, format: "esm", plugins: marked }),
  );
  const { statements } = chunks[0];
  const specifiers = statements.at(-1).node.specifiers ? statements.pop().node.specifiers : [];
  // The minifier would rename the top-level names of what it takes for a module.
  const isImport = ({ node }) => node.type === "ImportDeclaration";
  const imports = statements.filter(isImport).map(({ text }) => `${text}\n`);
  chunks[0].statements = statements.filter((each) => !isImport(each));
  const data = hasDataApart && takeData(statements);
  for (const chunk of chunks) chunk.offers = new Set();
  const exports = specifiers.map(({ exported, local }) => {
    const { chunk } = homes.get(local.name);
    if (chunk !== chunks[0]) chunk.offers.add(local.name);
    return { name: exported.name, local: local.name, source: chunks.indexOf(chunk) };
  });
  const toolExports = exports.filter(({ source }) => source > 0);
  const isApart = (index) => toolExports.length > 0 && isForTools(chunks[index]);
  const [core, ...others] = await Promise.all(
    chunks.map((each) => textOf(each, chunks, homes)).map(compact),
  );
  const offerOf = (index) => `{${[...chunks[index].offers]}}`;
  const loader = (loaders) =>
    `const $loaded = [];\nconst $chunks = [() => (${offerOf(0)}),\n` +
    `${loaders.map((code, at) => (isApart(at + 1) ? "null" : code)).join(",\n")}];\n` +
    "const $load = (index) => ($loaded[index] ??= $chunks[index]($load));\n";
  const door = `Object.defineProperty(Lua, ${LOADER_KEY}, { value: [$chunks, $load] });\n`;
  return {
    /** `loaders` has the code for each other chunk's function. */
    core: (loaders) =>
      imports.join("") +
      (loaders.length > 0 ? loader(loaders) : "") +
      core +
      (toolExports.length > 0 ? door : ""),
    /** Declares the exports of `neap/tools`, given the core's `Lua`. */
    tools: (loaders) =>
      [
        `const [$chunks, $load] = Lua[${LOADER_KEY}];`,
        ...loaders.flatMap((code, at) => (isApart(at + 1) ? `$chunks[${at + 1}] = ${code};` : [])),
        ...toolExports.map(
          ({ name, local, source }) => `const ${name} = $load(${source}).${local};`,
        ),
        "",
      ].join("\n"),
    data,
    toolNames: toolExports.map(({ name }) => name),
    chunks: others.map((code, at) => ({
      name: chunks[at + 1].owners.join("+"),
      code: `function ($load) {\n${code}return ${offerOf(at + 1)};\n}`,
    })),
    exports: exports.filter(({ source }) => source === 0).map(({ name, local }) => [name, local]),
  };
}

function moduleText({ core, chunks, exports }) {
  const names = exports.map(([name, local]) => `${local} as ${name}`);
  return `${core(chunks.map(({ code }) => code))}export { ${names} };\n`;
}

/** The text of an ES module that holds every chunk. */
export async function moduleOf(entry, options) {
  return moduleText(await link(entry, options));
}

/** Writes the ES modules `name`.js and, with the chunks that only `neap/tools` uses, `name`-tools.js. */
export async function writeModules(name, entry, options) {
  const linked = await link(entry, options);
  const tools = linked.tools(linked.chunks.map(({ code }) => code));
  writeAtomically(join(DIST, `${name}.js`), moduleText(linked));
  writeAtomically(
    join(DIST, `${name}-tools.js`),
    `import { Lua } from "./${name}.js";\n${tools}export { ${linked.toolNames} };\n`,
  );
}

/**
 * Writes `name`.cjs, which requires each chunk from the folder `name`-parts, in a way that bundlers can follow. The
 * path has the build's digest too, so a process that outlives an upgrade cannot mix two builds. Gives the exported names
 * of that file, and of `name`-tools.cjs.
 */
export async function writeCommonJs(name, digest, entry, options) {
  const { core, tools, toolNames, chunks, exports, data } = await link(entry, {
    ...options,
    hasDataApart: true,
  });
  const write = (path, code) => writeAtomically(join(DIST, path), `"use strict";\n${code}`);
  const pathOf = (chunk) => `${name}-parts/${digest}/${chunk.name}.cjs`;
  rmSync(join(DIST, `${name}-parts`), { recursive: true, force: true });
  for (const chunk of chunks) write(pathOf(chunk), `module.exports = (${chunk.code});\n`);
  const loaders = chunks.map((chunk) => `() => require("./${pathOf(chunk)}")($load)`);
  const members = exports.map(([name, local]) => `${name}: ${local}`);
  // V8 reads JSON faster than source, even if that is only a string.
  const dataPath = `${name}-data.json`;
  writeAtomically(join(DIST, dataPath), JSON.stringify(data));
  write(
    `${name}.cjs`,
    `const $data = require("./${dataPath}");\n${core(loaders)}module.exports = { ${members} };\n`,
  );
  if (toolNames.length > 0)
    write(
      `${name}-tools.cjs`,
      `const { Lua } = require("./${name}.cjs");\n${tools(loaders)}module.exports = { ${toolNames} };\n`,
    );
  return { names: exports.map(([name]) => name), toolNames };
}
