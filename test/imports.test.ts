import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { SOURCE_FILES } from "./support/source-files.ts";

const LARGEST_CIRCLE = 6;

const FILES = [...SOURCE_FILES.keys()];

/** Type imports count too. */
const IMPORTS = new Map(
  [...SOURCE_FILES].map(([file, text]) => {
    const paths = text.matchAll(/(?:from |import\(|require\()"(\.[^"]+)"/g);
    return [file, [...paths].map(([, path]) => join(dirname(file), path))];
  }),
);

function reachableFrom(start: string): Set<string> {
  const found = new Set([start]);
  for (const file of found) for (const next of IMPORTS.get(file) ?? []) found.add(next);
  return found;
}

test(`no circle of imports has more than ${LARGEST_CIRCLE} files`, () => {
  const reach = new Map(FILES.map((file) => [file, reachableFrom(file)]));
  expect(reach.get(join("src", "index.ts"))!.size).toBeGreaterThan(100);
  const circles = FILES.map((file) =>
    FILES.filter((other) => reach.get(file)!.has(other) && reach.get(other)!.has(file)),
  );
  expect(circles.find((circle) => circle.length > LARGEST_CIRCLE)).toBeUndefined();
});
