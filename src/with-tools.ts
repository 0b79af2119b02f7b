/** The build bundles `neap` and `neap/tools` as one program, so that they share an engine, and then divides it. */

export * from "./index.ts";
export * from "./tools/index.ts";
