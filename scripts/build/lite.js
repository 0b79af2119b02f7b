// `neap/lite` is the library without some of its parts.

import { relative } from "node:path";
import { deferral, rewriteDeferred, withEagerImports } from "./deferral.js";
import { ROOT } from "./files.js";

/** What to call each in the error that its use gives. */
const LEFT_OUT = {
  compiler: "compiled tier",
  generator: "kernel generator",
  snapshots: "snapshots",
  verifier: "heap verifier, which gcStress needs",
  files: "option fs",
  lfs: "built-in modules",
  array: "numeric arrays",
};

/** Whatever these defer is left out too. */
const REGISTRIES = ["stdlib/modules.ts", "stdlib/c-modules.ts"];

function leaveOut(source, importer) {
  const from = relative(ROOT, importer).replaceAll("\\", "/");
  const lite = JSON.stringify(`${ROOT}/src/embed/lite.ts`);
  return withEagerImports(
    rewriteDeferred(source, importer, (name, part) => {
      const feature = REGISTRIES.includes(from) ? "built-in modules" : LEFT_OUT[part];
      if (!feature) return undefined;
      const stub = `${name}$(${JSON.stringify(feature)}, ${from.startsWith("stdlib/")})`;
      return `import { leftOut as ${name}$ } from ${lite}; const ${name} = ${stub};`;
    }),
  );
}

export const leavingOut = deferral(leaveOut);
