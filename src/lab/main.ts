/** The entry of the lab's own bundle. */

export { LAB_USAGE, runLabCommand } from "./commands.ts";
