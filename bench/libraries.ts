/** Other people's libraries, which the drivers in `libraries/` run from checkouts that the user has made. */
import { existsSync, readFileSync } from "node:fs";
import { resolve } from "node:path";
import type { Program } from "./programs.ts";

const INDEX = "bench/libraries/index.json";

interface Library {
  readonly name: string;
  readonly repo: string;
  readonly revision: string;
}

/** Each driver runs in the subfolder of its name. */
export function librariesIn(checkouts: string): Program[] {
  return (JSON.parse(readFileSync(INDEX, "utf8")) as Library[]).map(({ name }) => ({
    name,
    group: "libraries",
    file: `bench/libraries/${name}.lua`,
    folder: resolve(checkouts, name),
  }));
}

export function requireCheckout({ name, folder }: Program): void {
  if (folder !== undefined && !existsSync(folder)) {
    throw new Error(
      `${folder} is missing: it should be the checkout that ${INDEX} names for ${name}`,
    );
  }
}
