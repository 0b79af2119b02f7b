import js from "@eslint/js";
import { defineConfig } from "eslint/config";
import globals from "globals";
import typescript from "typescript-eslint";

/** A layer may import those after it. */
const LAYERS =
  "cli playground lab tools embed stdlib runtime jit kernel heap value wasm lang".split(" ");
const TOP_LEVEL = new Set(["stdlib", "lang"]);
const USES_NODE = ["src/cli/**", "src/lab/**", "src/tools/debugger/**", "src/embed/node-host/**"];

const NO_NODE = {
  regex: "^node:",
  message:
    "Only cli, lab, the debugger and embed/node-host use Node, so that the engine runs in a browser.",
};

function importRule(layer, otherPatterns) {
  const above = LAYERS.slice(0, LAYERS.indexOf(layer));
  const upward = above.map((name) => ({
    regex: `^(\\.\\./)+(src/)?${name}/`,
    message: `Imports point one way: ${LAYERS.join(" → ")}.`,
  }));
  return { "no-restricted-imports": ["error", { patterns: [...upward, ...otherPatterns] }] };
}

function layerConfigs(layer) {
  const files = [`${TOP_LEVEL.has(layer) ? "" : "src/"}${layer}/**/*.ts`];
  return [
    { files, rules: importRule(layer, []) },
    { files, ignores: USES_NODE, rules: importRule(layer, [NO_NODE]) },
  ];
}

export default defineConfig(
  { ignores: ["dist/", "**/*.generated.*"] },
  js.configs.recommended,
  typescript.configs.recommended,
  { languageOptions: { globals: globals.node } },
  {
    files: ["{lang,src,stdlib,bench}/**/*.ts"],
    rules: {
      "@typescript-eslint/explicit-function-return-type": ["error", { allowExpressions: true }],
    },
  },
  {
    files: ["test/platforms/project/**"],
    languageOptions: { globals: globals.jest },
    rules: { "@typescript-eslint/no-require-imports": "off" },
  },
  LAYERS.flatMap(layerConfigs),
  {
    files: ["{lang,src,stdlib}/**/*.ts"],
    ignores: USES_NODE,
    rules: {
      "no-restricted-globals": [
        "error",
        ...["process", "Buffer"].map((name) => ({ name, message: NO_NODE.message })),
      ],
    },
  },
);
