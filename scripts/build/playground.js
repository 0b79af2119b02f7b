// The playground: one page that holds its style, its script and the program of its workers.

import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { transform } from "esbuild";
import { bundle, importSource } from "./bundle.js";
import { DIST, ROOT, writeAtomically } from "./files.js";
import { prebuiltInBundle } from "./prebuilt.js";
import { nearleyWithoutFormatError } from "./stand-ins.js";

const read = (path) => readFileSync(join(ROOT, path), "utf8");

/** Each package that a bundle's comments name as the source of some code. */
function licencesOf(code) {
  const names = code.match(/(?<=^\s*\/\/ node_modules\/)(@[^/]+\/)?[^/]+/gm) ?? [];
  return names.map(
    (name) =>
      `${name}\n\n${read(`node_modules/${name}/LICENSE${name === "nearley" ? ".txt" : ""}`)}`,
  );
}

export async function buildPlayground() {
  const define = {
    BUILD_INFO: JSON.stringify({ version: JSON.parse(read("package.json")).version }),
  };
  const plugins = [
    ...(await prebuiltInBundle({ isForPages: true, isEager: true })),
    nearleyWithoutFormatError(),
  ];
  const options = { platform: "browser", format: "iife", define, plugins };
  const bundles = await Promise.all(
    ["worker", "page"].map((name) => bundle(`src/playground/${name}/main.ts`, options)),
  );
  // esbuild escapes `</script`. After a `<!--`, though, a browser may pass over the tag that ends the script.
  const [worker, page] = await Promise.all(
    bundles.map(async (code) =>
      (await transform(code, { minify: true })).code.replaceAll("<!--", "\\x3C!--"),
    ),
  );
  const { REPORT_STYLE } = await importSource(
    "style",
    'export { REPORT_STYLE } from "./src/lab/page.ts";',
  );
  const licences = [...new Set(bundles.flatMap(licencesOf))].join("\n\n");
  const parts = {
    "{{digest}}": `sha256-${createHash("sha256").update(page).digest("base64")}`,
    "<!-- {{style}} -->": `<style>${REPORT_STYLE}${read("src/playground/page/style.css")}</style>`,
    "<!-- {{scripts}} -->":
      `<script type="text/plain" id="licences">${licences}</script>\n` +
      `<script type="text/plain" id="worker">${worker}</script>\n<script>${page}</script>`,
  };
  const html = read("src/playground/page/index.html").replace(
    /(<!-- )?\{\{\w+\}\}( -->)?/g,
    (mark) => parts[mark],
  );
  writeAtomically(join(DIST, "playground.html"), html);
}
