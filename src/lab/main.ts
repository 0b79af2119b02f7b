/** The entry of the lab's own bundle. It holds the commands and `neap/lab`, and is the program of their child processes. */

import { runJob } from "./jobs.ts";

export { LAB_USAGE, runLabCommand } from "./commands.ts";
export * as library from "./index.ts";

if (typeof require === "function" && require.main === module)
  void runJob(process.argv[2], process.argv[3]);
