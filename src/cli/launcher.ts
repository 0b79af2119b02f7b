/** The `neap` executable. It stays small and plain, so that an old Node can parse it. */

const PROGRAM = "./cli.cjs";

// eslint-disable-next-line @typescript-eslint/no-require-imports
if (typeof process.getBuiltinModule === "function") require(PROGRAM);
else {
  console.error(`neap: Node ${process.versions.node} is too old; it takes 20.19, or 22.3 or later`);
  process.exitCode = 1;
}
