// Compiled code imports the kernel's functions, so the compiler needs their names and types but not the code that
// writes them, which is larger than the compiler itself. This sets that code apart, for chunks.js to defer.

import { parse } from "acorn";
import { walk } from "estree-walker";

/** The last argument of each writes a Wasm function, and is called only when a module includes that. esbuild may number a name. */
const DEFINER = /^(define|generalPath|operation)\d*$/;
const SUFFIX = "$body";

export const isBody = (name) => name.endsWith(SUFFIX);

/** Declares each body as a constant of its own. One inside a function stays, since it may use that one's variables. */
export function withBodiesApart(code) {
  let count = 0;
  let copied = 0;
  const pieces = [];
  for (const statement of parse(code, { ecmaVersion: "latest", sourceType: "module" }).body) {
    const bodies = bodiesIn(statement).map((node) => ({ node, name: `$${count++}${SUFFIX}` }));
    pieces.push(code.slice(copied, statement.start));
    copied = statement.start;
    for (const { node, name } of bodies)
      pieces.push(`const ${name} = ${code.slice(node.start, node.end)};\n`);
    for (const { node, name } of bodies) {
      pieces.push(code.slice(copied, node.start), `(...given) => ${name}(...given)`);
      copied = node.end;
    }
  }
  return pieces.join("") + code.slice(copied);
}

function bodiesIn(statement) {
  const found = [];
  walk(statement, {
    enter(node, parent) {
      if (!/Function|Class/.test(node.type)) return;
      if (DEFINER.test(parent?.callee?.name) && node === parent.arguments.at(-1)) found.push(node);
      this.skip();
    },
  });
  return found;
}
