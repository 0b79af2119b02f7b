/** The built `neap/tools`, and a reader of LCOV. */

import type * as Tools from "../../src/tools/index.ts";

const BUNDLE = new URL("../../dist/node-tools.js", import.meta.url).href;

export const tools = (await import(BUNDLE)) as typeof Tools;

/** By file, the count of each line and of each function. */
export function readLcov(text: string) {
  const records = text.split("end_of_record\n").slice(0, -1);
  const pairs = (record: string, pattern: RegExp) =>
    Object.fromEntries(
      [...record.matchAll(pattern)].map(({ groups }) => [groups!.key, Number(groups!.count)]),
    );
  return Object.fromEntries(
    records.map((record) => [
      /^SF:(.*)/m.exec(record)![1],
      {
        lines: pairs(record, /^DA:(?<key>\d+),(?<count>\d+)$/gm),
        functions: pairs(record, /^FNDA:(?<count>\d+),(?<key>.*)$/gm),
      },
    ]),
  );
}
