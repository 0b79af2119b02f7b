// Divides a bundle into chunks, so that code which only `import defer` leads to is loaded at its first use.
// esbuild does not bundle such imports, and its own splitting moves whole files and loads them asynchronously.
//
// The unit here is a top-level statement. What the entry uses goes in the first chunk, the core. Every other
// statement shares a chunk with those that the same parts (see parts.js) use. What nothing uses is left out.

import { parse } from "acorn";
import { walk } from "estree-walker";
import { isBody, withBodiesApart } from "./bodies.js";
import { findConstants } from "./constants.js";
import { DEFER } from "./deferral.js";
import { mainOwners, partOf, TOOLS } from "./parts.js";

/** These hand out addresses in order, so leaving a statement out would move the rest, unless it is marked as pure. */
const INDIVISIBLE = /\bstatics\.ts$/;
const PURE = /^const \w+ = (\/\* @__PURE__ |\{\};)/;
/** Whatever defines a Wasm function uses this file, and would bring many more into the core. */
const NEVER_IN_CORE = "src/wasm/function.ts";
/** In characters of source. */
const SMALLEST_SHARED_CHUNK = 1000;

/**
 * Gives the `chunks`, of which the core is first, and the statement that declares each name. A chunk has its
 * `statements` in order, and the parts that are its `owners`.
 */
export function divide(code) {
  const statements = readStatements(withBodiesApart(code));
  const homes = new Map(statements.flatMap((each) => each.declares.map((name) => [name, each])));
  // What the entry exports from src/tools is as if deferred, so that it stays out of the core.
  if (statements.at(-1).node.specifiers)
    for (const each of statements.at(-1).references)
      if (partOf(homes.get(each.name).file).startsWith(TOOLS)) each.part = TOOLS;
  const imports = statements.filter(({ node }) => node.type === "ImportDeclaration");
  const findCore = () => {
    findNeeds(statements, homes);
    return reachableFrom([...imports, statements.at(-1)], new Map());
  };
  const withNeeds = (roots) => reachableFrom(roots, new Map());
  const constants = findConstants(statements, [...findCore().keys()], withNeeds);
  for (const each of statements) {
    each.constants = each.references.flatMap((use) =>
      constants.has(use) ? { ...use, ...constants.get(use) } : [],
    );
    each.references = each.references.filter((use) => homes.has(use.name) && !constants.has(use));
  }

  const core = findCore();
  checkCore(core);
  const owned = new Map();
  const live = new Set(core.keys());
  for (const { references } of live) {
    for (const { part, name } of references.filter(({ part }) => part)) {
      if (!owned.has(part)) owned.set(part, new Set());
      for (const each of reachableFrom([homes.get(name)], core).keys()) {
        live.add(each);
        owned.get(part).add(each);
      }
    }
  }

  const ownersOf = (statement) =>
    mainOwners([...owned.keys()].filter((part) => owned.get(part).has(statement)).sort());
  return {
    chunks: group(
      statements.filter((each) => live.has(each)),
      ownersOf,
    ),
    homes,
  };
}

export const isForTools = ({ owners }) =>
  owners.length > 0 && owners.every((part) => part.startsWith(TOOLS));

function findNeeds(statements, homes) {
  const files = new Map(statements.map(({ file }) => [file, []]));
  for (const each of statements) {
    each.needs = each.references.flatMap(({ name, part }) => (!part && homes.get(name)) || []);
    files.get(each.file).push(each);
  }
  for (const contents of files.values()) tieTogether(contents);
}

/** A few constants that several parts share are not worth a file, so they join the core if that has all they need. */
function group(statements, ownersOf) {
  const core = { owners: [] };
  const chunks = new Map([["", core]]);
  for (const statement of statements) {
    const owners = ownersOf(statement);
    if (!chunks.has(owners.join())) chunks.set(owners.join(), { owners });
    statement.chunk = chunks.get(owners.join());
  }
  const contentsOf = (chunk) => statements.filter((each) => each.chunk === chunk);
  for (const chunk of [...chunks.values()].sort((a, b) => b.owners.length - a.owners.length)) {
    const contents = contentsOf(chunk);
    const isSmall = contents.map(({ text }) => text).join("").length < SMALLEST_SHARED_CHUNK;
    // A call might load a part.
    const isFree = contents.every(
      ({ node, needs }) =>
        node.declarations?.[0].init?.type !== "CallExpression" &&
        needs.every((each) => [core, chunk].includes(each.chunk)),
    );
    if (chunk.owners.length > 1 && isSmall && isFree && !isForTools(chunk))
      for (const each of contents) each.chunk = core;
  }
  for (const chunk of chunks.values()) chunk.statements = contentsOf(chunk);
  return [...chunks.values()].filter((chunk) => chunk.statements.length > 0);
}

/** Maps each statement that the roots need to the first that needed it. */
function reachableFrom(roots, excluded) {
  const found = new Map(roots.filter((each) => !excluded.has(each)).map((each) => [each]));
  for (const user of found.keys())
    for (const each of user.needs)
      if (!excluded.has(each) && !found.has(each)) found.set(each, user);
  return found;
}

function checkCore(core) {
  const path = [];
  const intruder = [...core.keys()].find(({ file }) => file === NEVER_IN_CORE);
  for (let each = intruder; each; each = core.get(each))
    path.unshift(`${each.file} ${each.declares}`);
  if (intruder)
    throw new Error(
      `every start would load a generator of Wasm. Defer one of these:\n${path.join("\n")}`,
    );
}

/**
 * A statement that declares nothing runs with any other of its file, unless it only fills a namespace.
 * A variable stays with the code that sets it.
 */
function tieTogether(statements) {
  const fillers = statements.filter(({ text }) => text.startsWith("__export("));
  const effects = statements.filter((each) =>
    each.declares.length === 0
      ? !fillers.includes(each)
      : INDIVISIBLE.test(each.file) && !PURE.test(each.text),
  );
  for (const { declares, isMutable, needs } of statements) {
    const fills = ({ node }) => declares.includes(node.expression.arguments[0].name);
    const mentions = ({ references }) => references.some(({ name }) => declares.includes(name));
    needs.push(
      ...effects,
      ...fillers.filter(fills),
      ...(isMutable ? statements.filter(mentions) : []),
    );
  }
}

/** esbuild starts each file with a comment, and gives no inner variable the name of a top-level one. */
function readStatements(code) {
  const comments = [];
  const { body } = parse(code, {
    ecmaVersion: "latest",
    sourceType: "module",
    onComment: comments,
  });
  const headings = comments.filter(
    ({ start, type }) => type === "Line" && code[start - 1] === "\n",
  );
  const { modules, markers } = findDeferredModules(body);
  return body
    .filter((node) => !markers.has(node))
    .map((node) => ({
      node,
      text: code.slice(node.start, node.end),
      file: headings.findLast(({ start }) => start < node.start)?.value.trim() ?? "",
      isMutable: node.kind === "let" || node.kind === "var",
      declares: (node.declarations ?? [node])
        .flatMap(({ id }) => (id ? referencesIn(id) : []))
        .map(({ name }) => name),
      references: referencesIn(node, modules),
    }));
}

/** Reads `const local = DEFER("part", namespace)`, and esbuild's `__export(namespace, { member: () => name })`. */
function findDeferredModules(body) {
  const callsOf = (callee) =>
    body.flatMap((node) => {
      const call = node.expression ?? node.declarations?.[0].init;
      return call?.callee?.name === callee ? [{ node, args: call.arguments }] : [];
    });
  const namespaces = new Map(callsOf("__export").map((call) => [call.args[0].name, call]));
  const modules = new Map();
  const markers = new Set();
  for (const { node, args } of callsOf(DEFER)) {
    const namespace = namespaces.get(args[1].name);
    const members = namespace.args[1].properties.map(({ key, value }) => [
      key.name,
      value.body.name,
    ]);
    modules.set(node.declarations[0].id.name, { part: args[0].value, members: new Map(members) });
    markers.add(node);
  }
  return { modules, markers };
}

/** Each use of a name, with its place in the node's text. A member of a deferred module has its `part` too. */
function referencesIn(root, modules = new Map()) {
  const references = [];
  const placeOf = ({ start, end }) => ({ start: start - root.start, end: end - root.start });
  let depth = 0;
  walk(root, {
    leave: (node) => void (depth -= node.type.includes("Function")),
    enter(node, parent, key) {
      depth += node.type.includes("Function");
      const isLabel = ["key", "property", "label", "exported"].includes(key) && !parent.computed;
      if (node.type !== "Identifier" || isLabel) return;
      const { name } = node;
      const { part, members } = modules.get(name) ?? {};
      const member = key === "object" &&
        !parent.computed && { name: parent.property.name, end: placeOf(parent).end };
      if (isBody(name) && depth > 0) references.push({ part: "generator", name, ...placeOf(node) });
      else if (!part)
        references.push({ name, member, isShorthand: parent?.shorthand, ...placeOf(node) });
      else if (member && depth > 0)
        references.push({ part, name: members.get(member.name), ...placeOf(parent) });
      else
        throw new Error(
          `the deferred module '${name}' can only be used inside a function, as '${name}.member'`,
        );
    },
  });
  return references;
}
