import { readFileSync } from "node:fs";
import type { Result, RunOptions, Workspace } from "../support/cli.ts";

export function widthOf(text: string): number {
  return Math.max(...text.split("\n").map((line) => line.length));
}

export function readJson<Shape>(workspace: Workspace, name: string): Shape {
  return JSON.parse(readFileSync(workspace.path(name), "utf8")) as Shape;
}

/** Runs a command on `source`, with flags that are separated by spaces, and reads its JSON. */
export function runWithJson<Shape>(
  workspace: Workspace,
  command: string,
  source: string,
  options: RunOptions & { args?: string[] } = {},
): Result & { json: Shape } {
  const script = workspace.write("script.lua", source);
  const argv = [...command.split(" "), "--json", "out.json", script, ...(options.args ?? [])];
  return { ...workspace.neap(argv, options), json: readJson(workspace, "out.json") };
}
