// Puts the values of constants such as `WORD` and `Field.line` where they are used. Until V8 has optimised a function,
// which in a short run is never, each use is a load or a property lookup. What nothing else then needs leaves the core.

import { walk } from "estree-walker";

/** These know nothing of the platform, so what they work out while they load is the same everywhere. */
const PORTABLE = /^(lang|src\/(wasm|value|heap|kernel|jit))\/|\bstatics\.ts$/;
const PLAIN_NODE = /^(Variable|Array|Object|Binary|Unary|Member|Property|Literal|Identifier)/;
/** A name like `SPARES` may be that of an object that changes. */
const [CONSTANT, ENUMERATION] = [/^[A-Z]/, /^[A-Z][a-z]/];

function hasNoCalls({ node }) {
  let isPlain = node.kind === "const";
  walk(node, { enter: ({ type }) => void (isPlain &&= PLAIN_NODE.test(type)) });
  return isPlain;
}

/** Runs the `loaded` statements, and those that only combine their values with literals. Gives the values by name. */
function evaluate(statements, loaded) {
  const known = new Set();
  const chosen = statements.filter((each) => {
    if (each.node.type === "ImportDeclaration") return false;
    const isKnown = ({ name, part }) => !part && (known.has(name) || each.declares.includes(name));
    if (!loaded.has(each) && !(each.references.every(isKnown) && hasNoCalls(each))) return false;
    const isConstant =
      each.node.kind === "const" && (!loaded.has(each) || PORTABLE.test(each.file));
    for (const name of isConstant ? each.declares : []) if (CONSTANT.test(name)) known.add(name);
    return true;
  });
  const code = `"use strict";\n${chosen.map(({ text }) => text).join("\n")}\nreturn { ${[...known]} };`;
  return new Map(Object.entries(new Function(code)()));
}

/**
 * By reference, the number that it stands for and the end of the text to replace. `withNeeds` gives all that some
 * statements need. Those of the `core` can run, since they load no part.
 */
export function findConstants(statements, core, withNeeds) {
  const values = evaluate(statements, withNeeds(core.filter(({ file }) => PORTABLE.test(file))));
  const found = new Map();
  for (const { references, declares } of statements) {
    for (const reference of references) {
      const { name, part, member, end } = reference;
      const whole = part || declares.includes(name) ? undefined : values.get(name);
      if (typeof whole === "number") found.set(reference, { value: whole, end });
      else if (member && typeof whole === "object" && ENUMERATION.test(name)) {
        const value = Object.getOwnPropertyDescriptor(whole, member.name)?.value;
        if (typeof value === "number") found.set(reference, { value, end: member.end });
      }
    }
  }
  return found;
}
