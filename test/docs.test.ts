import { existsSync, readFileSync, readdirSync } from "node:fs";
import { dirname, join } from "node:path";
import { transformSync } from "esbuild";
import { expect, test } from "vitest";
import { node } from "./embed/node-process.ts";
import { ROOT, Workspace } from "./support/cli.ts";

const workspace = new Workspace();
const PAGES = ["README.md", ...readdirSync(join(ROOT, "docs")).map((name) => `docs/${name}`)]
  .filter((page) => page.endsWith(".md"))
  .map((page) => ({ page, text: readFileSync(join(ROOT, page), "utf8") }));

function samples(language) {
  const fenced = new RegExp(`^\`\`\`${language}\\n(.*?)^\`\`\``, "gms");
  return PAGES.flatMap(({ page, text }) =>
    [...text.matchAll(fenced)].map(([, code]) => ({ page, code })),
  );
}

test.each(samples("[jt]s"))("sample %# in $page prints what its comments say", async ({ code }) => {
  const expected = [...code.matchAll(/console\.log\(.*\); \/\/ (.*)/g)].map(
    ([, line]) => `${line}\n`,
  );
  const script = transformSync(code, { loader: "ts" }).code;
  expect(await node("--input-type=module", "-e", script)).toBe(expected.join(""));
});

/** In the table of `compare`, times begin at the seventh column. */
const withoutTimes = (line) => line.trim().split(/\s+/).slice(0, 6).join(" ");

test.each(samples("console"))("session %# in $page shows real output", ({ code }) => {
  const [command, ...shown] = code.trimEnd().split("\n");
  const { stdout, status } = workspace.shell(`cd "${ROOT}" && ${command.slice("$ ".length)}`);
  expect(status).toBe(0);
  expect(stdout.split("\n").slice(0, shown.length).map(withoutTimes)).toEqual(
    shown.map(withoutTimes),
  );
});

const anchorsOf = (text) =>
  [...text.matchAll(/^#+ (.*)/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, "")
      .replaceAll(" ", "-"),
  );

test.each(PAGES)("every anchor in $page is a heading", ({ page, text }) => {
  const broken = [...text.matchAll(/\]\(([\w./-]*)#([^)]+)/g)].filter(([, file, anchor]) => {
    const target = file ? readFileSync(join(ROOT, dirname(page), file), "utf8") : text;
    return !anchorsOf(target).includes(anchor);
  });
  expect(broken.map(([link]) => link)).toEqual([]);
});

test.each(PAGES)("every link in $page leads to a file", ({ page, text }) => {
  const targets = [...text.matchAll(/\]\((?!https?:|#)([^)#]+)/g)].map(([, target]) => target);
  expect(targets.filter((target) => !existsSync(join(ROOT, dirname(page), target)))).toEqual([]);
});
