/** The entry of the lab's own bundle, which `compare` also starts as a program for each run. */

import { runChild } from "./child.ts";

export { LAB_USAGE, runLabCommand } from "./commands.ts";

if (typeof require === "function" && require.main === module) runChild(process.argv[2]);
